// The stand-in for libnvrtc. It compiles CUDA source, or the real NVRTC's PTX of it, as host C++,
// and keeps the result by its hash.
#include <sys/stat.h>

#include <algorithm>

#include "nvrtc_kernels.h"
#include "nvrtc_ptx.h"

#define API extern "C" __attribute__((visibility("default"))) Result

// The values of nvrtcResult that the stand-in gives.
enum Result { SUCCESS = 0, OUT_OF_MEMORY = 1, INVALID_INPUT = 3, INVALID_OPTION = 5, COMPILATION = 6, INTERNAL_ERROR = 11 };

namespace {

constexpr int archs[] = {50, 52, 53, 60, 61, 62, 70, 72, 75, 80, 86, 87, 89, 90, 100, 101, 103, 120, 121};

// Options of NVRTC that mean nothing on the host.
const char *const ignoredOptions[] = {
    "--ptxas-options=", "--no-cache", "--fmad=", "-fmad=", "--ftz=", "--prec-div=", "--prec-sqrt=", "--use_fast_math",
    "--maxrregcount=", "--restrict", "-lineinfo", "--generate-line-info", "--extra-device-vectorization", "-default-device",
    "--device-as-default-execution-space", "--diag-suppress=", "--disable-warnings", "--std=", "-std="};

// Turns NVRTC's options into the host preprocessor's, and finds the architecture.
bool translate(const Words &options, Words &macros, int &arch, std::string &log) {
  for (auto &option : options) {
    if (startsWith(option, "-D") || startsWith(option, "-U")) {
      macros.push_back(option);
    } else if (startsWith(option, "--define-macro=")) {
      macros.push_back("-D" + option.substr(option.find('=') + 1));
    } else if (sscanf(option.c_str(), "--gpu-architecture=sm_%d", &arch) != 1 &&
               std::none_of(std::begin(ignoredOptions), std::end(ignoredOptions), [&](auto *known) { return startsWith(option, known); })) {
      log = "the stand-in does not know the option " + option;
      return false;
    }
  }
  macros.insert(macros.end(), {"-D__CUDACC__", "-D__CUDACC_RTC__", format("-D__CUDA_ARCH__=%d0", arch)});
  return true;
}

Words compileFlags(bool sanitize) {
  Words flags = programFlags();
  flags.push_back("-Og");  // most programs take longer to compile than to run
  flags.insert(flags.end(), {"-fwhole-program", "-D__launch_bounds__(...)=", "-D__global__=__attribute__((visibility(\"default\"), externally_visible))"});
  if (__GNUC__ >= 12) flags.push_back("-ftrivial-auto-var-init=pattern");
  if (sanitize) flags.insert(flags.end(), {"-g1", "-fsanitize=address,undefined,bounds-strict,float-cast-overflow", "-fno-sanitize-recover=all"});
  return flags;
}

std::string quoted(const std::string &name) {
  std::string text = "\"";
  for (char c : name) text += c == '"' || c == '\\' || c == '\n' ? '_' : c;
  return text + '"';
}

// Preprocesses, lists the kernels and compiles.
bool build(Program &program, Words macros, bool sanitize, const std::string &path) {
  Workshop shop;
  if (!shop.usable) return program.log = "cannot write to " + home(), false;
  std::string source = shop.file("source.cpp"), expanded = shop.file("expanded.cpp"), object = shop.file("program.so");
  macros.insert(macros.end(), {"-E", "-include", home() + "builtins.h", source, "-o", expanded});
  bool ok = writeFile(source, "#line 1 " + quoted(program.name) + "\n" + program.source + "\n") && runCompiler(macros, program.log);
  if (ok) {
    std::string text = readFile(expanded);
    for (size_t i; (i = text.find("static static ")) != text.npos;) text.erase(i, strlen("static "));  // was static __shared__
    Words flags = compileFlags(sanitize);
    flags.insert(flags.end(), {expanded, "-o", object, "-lm", "-lc", "-lgcc"});
    if (sanitize) flags.push_back("-lubsan");
    ok = writeFile(expanded, text + describeKernels(text)) && runCompiler(flags, program.log) && !rename(object.c_str(), path.c_str());
  }
  return ok;
}

// Gives the path of the compiled source, or "" with the reason in the log.
std::string objectFromSource(Program &program, const Words &macros, bool sanitize) {
  Words key = macros;
  key.insert(key.end(), {sanitize ? "sanitized" : "plain", program.name, program.source});
  std::string path = home() + "programs/" + hash(key) + ".so";
  return !access(path.c_str(), R_OK) || build(program, macros, sanitize, path) ? path : "";
}

Result copyOut(char *to, const std::string &text, size_t size) { return memcpy(to, text.c_str(), size), SUCCESS; }

}  // namespace

API nvrtcVersion(int *major, int *minor) { return *major = 12, *minor = 9, SUCCESS; }
API nvrtcGetNumSupportedArchs(int *count) { return *count = std::size(archs), SUCCESS; }
API nvrtcGetSupportedArchs(int *list) { return memcpy(list, archs, sizeof archs), SUCCESS; }

API nvrtcCreateProgram(Program **program, const char *source, const char *name, int headers, const char **, const char **) {
  if (!source || !name || headers) return INVALID_INPUT;
  *program = new Program{source, name};
  return SUCCESS;
}

API nvrtcDestroyProgram(Program **program) { return delete *program, *program = nullptr, SUCCESS; }

API nvrtcCompileProgram(Program *program, int count, const char **options) {
  Session *session = Session::current();
  if (!session) return INTERNAL_ERROR;
  if (session->injected(callCompile)) return OUT_OF_MEMORY;
  Words macros;
  int arch = 0;
  if (!translate({options, options + count}, macros, arch, program->log)) return INVALID_OPTION;
  bool sanitize = session->state->sanitize;
  PTXTools tools(*session);
  std::string path = tools.named() ? objectFromPTX(*program, {options, options + count}, tools) : objectFromSource(*program, macros, sanitize);
  if (path.empty()) return COMPILATION;
  std::string object = readFile(path);
  uint64_t size = object.size();
  program->image = imageHeader(arch, sanitize) + std::string(reinterpret_cast<char *>(&size), sizeof size) + object;
  return SUCCESS;
}

API nvrtcGetProgramLogSize(Program *program, size_t *size) { return *size = program->log.size() + 1, SUCCESS; }
API nvrtcGetProgramLog(Program *program, char *log) { return copyOut(log, program->log, program->log.size() + 1); }
API nvrtcGetCUBINSize(Program *program, size_t *size) { return *size = program->image.size(), SUCCESS; }
API nvrtcGetCUBIN(Program *program, char *image) { return copyOut(image, program->image, program->image.size()); }
