// Builds a program from its PTX: the real NVRTC, then the translator of ../ptx, then g++.
#pragma once
#include <sys/stat.h>

#include "nvrtc_build.h"

namespace {

// The files that Session.RunPTX of ../translate.go leaves in the session's folder.
struct PTXTools {
  std::string nvrtc, translator;

  explicit PTXTools(const Session &session) : nvrtc(readFile(session.folder + "/real-nvrtc")), translator(readFile(session.folder + "/translator")) {}
  bool named() const { return !nvrtc.empty(); }
};

struct RealNVRTC {
  void *library;

  template <class... A> int call(const char *name, A... arguments) const { return reinterpret_cast<int (*)(A...)>(dlsym(library, name))(arguments...); }

  // NVRTC asks for its builtins by bare name, and in a wheel's folder the loader would not find them.
  bool open(const std::string &path, std::string &log) {
    if (!(library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL))) return log = dlerror(), false;
    int major, minor;
    call("nvrtcVersion", &major, &minor);
    dlopen((path.substr(0, path.rfind('/') + 1) + format("libnvrtc-builtins.so.%d.%d", major, minor)).c_str(), RTLD_NOW | RTLD_LOCAL);
    return true;
  }

  std::string text(void *program, const std::string &getter) const {
    size_t size = 0;
    if (call((getter + "Size").c_str(), program, &size) || size == 0) return "";
    std::string text(size, 0);
    call(getter.c_str(), program, text.data());
    return text.c_str();
  }

  bool compile(Program &program, const Words &options, std::string &ptx) const {
    std::vector<const char *> pointers;
    for (auto &option : options) pointers.push_back(option.c_str());
    void *real, *none = nullptr;
    if (call("nvrtcCreateProgram", &real, program.source.c_str(), program.name.c_str(), 0, none, none)) return program.log = "NVRTC made no program", false;
    bool ok = call("nvrtcCompileProgram", real, int(pointers.size()), pointers.data()) == 0;
    program.log = text(real, "nvrtcGetProgramLog");
    if (ok) ptx = text(real, "nvrtcGetPTX");
    call("nvrtcDestroyProgram", &real);
    return ok;
  }
};

// The same options, but stopping at the PTX, and with the lines of the source.
Words optionsForPTX(const Words &options) {
  const std::string card = "--gpu-architecture=sm_";
  Words kept{"-lineinfo"};
  for (auto &option : options) {
    if (startsWith(option, card.c_str())) kept.push_back("--gpu-architecture=compute_" + option.substr(card.size()));
    else if (!startsWith(option, "--ptxas-options") && option != "--no-cache" && option != "-lineinfo") kept.push_back(option);
  }
  return kept;
}

// Gives the path of the PTX, or "". The library's path and size stand for its version.
std::string emitPTX(Program &program, const Words &options, const std::string &library, Workshop &shop) {
  struct stat info {};
  stat(library.c_str(), &info);
  Words key = options;
  key.insert(key.end(), {library, std::to_string(info.st_size), program.name, program.source});
  std::string path = home() + "programs/" + hash(key) + ".ptx", partial = shop.file("program.ptx"), ptx;
  if (!access(path.c_str(), R_OK)) return path;
  RealNVRTC nvrtc;
  bool ok = nvrtc.open(library, program.log) && nvrtc.compile(program, options, ptx);
  return ok && writeFile(partial, ptx) && !rename(partial.c_str(), path.c_str()) ? path : "";
}

// Gives the path of the compiled translation, or "" with the reason in the log.
std::string objectFromPTX(Program &program, const Words &options, const PTXTools &tools) {
  Workshop shop;
  if (!shop.usable) return program.log = "cannot write to " + home(), "";
  std::string ptx = emitPTX(program, optionsForPTX(options), tools.nvrtc, shop), source = shop.file("translated.cpp"), object = shop.file("program.so");
  if (ptx.empty() || !runCommand({tools.translator, "-standin-translate", ptx, source}, program.log)) return "";
  std::string path = home() + "programs/" + hash({"translated", readFile(source)}) + ".so";
  if (!access(path.c_str(), R_OK)) return path;
  Words flags = programFlags();
  flags.insert(flags.end(), {"-O0", "-fwrapv", "-frounding-math", "-include", home() + "ptx.h", source, "-o", object, "-lm", "-lc", "-lgcc"});
  return runCompiler(flags, program.log) && !rename(object.c_str(), path.c_str()) ? path : "";
}

}  // namespace
