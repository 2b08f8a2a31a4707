// The stand-in for libnvrtc. It compiles CUDA source as host C++, and keeps the result by its hash.
#include <sys/stat.h>

#include <algorithm>

#include "nvrtc_kernels.h"
#include "state.h"

#define API extern "C" __attribute__((visibility("default"))) Result

// The values of nvrtcResult that the stand-in gives.
enum Result { SUCCESS = 0, OUT_OF_MEMORY = 1, INVALID_INPUT = 3, INVALID_OPTION = 5, COMPILATION = 6, INTERNAL_ERROR = 11 };

struct Program {
  std::string source, name, log, image;
};

namespace {

using Words = std::vector<std::string>;

constexpr int archs[] = {50, 52, 53, 60, 61, 62, 70, 72, 75, 80, 86, 87, 89, 90, 100, 101, 103, 120, 121};

// Options of NVRTC that mean nothing on the host.
const char *const ignoredOptions[] = {
    "--ptxas-options=", "--no-cache", "--fmad=", "-fmad=", "--ftz=", "--prec-div=", "--prec-sqrt=", "--use_fast_math",
    "--maxrregcount=", "--restrict", "-lineinfo", "--generate-line-info", "--extra-device-vectorization", "-default-device",
    "--device-as-default-execution-space", "--diag-suppress=", "--disable-warnings", "--std=", "-std="};

bool startsWith(const std::string &text, const char *prefix) { return text.rfind(prefix, 0) == 0; }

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
  Words flags{"-fPIC", "-shared", "-nodefaultlibs", "-pipe", "-fvisibility=hidden", "-fno-exceptions", "-fno-rtti", "-fno-gnu-unique",
              "-fno-strict-aliasing", "-fno-math-errno", "-ffp-contract=off", "-fno-zero-initialized-in-bss", "-fno-stack-protector",
              "-fwhole-program", "-w", "-fmax-errors=8", "-D__launch_bounds__(...)=",
              "-D__global__=__attribute__((visibility(\"default\"), externally_visible))"};
  if (__GNUC__ >= 12) flags.push_back("-ftrivial-auto-var-init=pattern");
  if (!sanitize) flags.push_back("-O1");
  if (sanitize) flags.insert(flags.end(), {"-Og", "-g1", "-fsanitize=address,undefined,bounds-strict,float-cast-overflow", "-fno-sanitize-recover=all"});
  return flags;
}

bool runCompiler(Words arguments, std::string &log) {
  arguments.insert(arguments.begin(), {"g++", "-std=gnu++17", "-nostdinc"});
  int output = memfd_create("compiler log", MFD_CLOEXEC);
  int status = reap(spawn(arguments, -1, output));
  log += readAll(output);
  close(output);
  return status == 0;
}

bool writeFile(const std::string &path, const std::string &text) {
  FILE *file = fopen(path.c_str(), "we");
  if (!file) return false;
  bool written = fwrite(text.data(), 1, text.size(), file) == text.size();
  return fclose(file) == 0 && written;
}

// FNV-1a, 128 bits.
std::string hash(const Words &parts) {
  unsigned __int128 state = (unsigned __int128)0x6c62272e07bb0142 << 64 | 0x62b821756295c58d;
  for (auto &part : parts)
    for (unsigned char byte : part + '\0') state = (state ^ byte) * (((unsigned __int128)1 << 88) + 0x13b);
  return format("%016lx%016lx", uint64_t(state >> 64), uint64_t(state));
}

std::string quoted(const std::string &name) {
  std::string text = "\"";
  for (char c : name) text += c == '"' || c == '\\' || c == '\n' ? '_' : c;
  return text + '"';
}

// Preprocesses, lists the kernels and compiles. Only a finished object is moved to its path.
bool build(Program &program, Words macros, bool sanitize, const std::string &path) {
  std::string folder = home() + "partial-XXXXXX";
  if (!mkdtemp(folder.data())) return program.log = "cannot write to " + home(), false;
  std::string source = folder + "/source.cpp", expanded = folder + "/expanded.cpp", object = folder + "/program.so";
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
  for (auto &file : {source, expanded, object, folder}) remove(file.c_str());
  return ok;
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
  std::string header = imageHeader(arch, sanitize);
  Words key = macros;
  key.insert(key.end(), {header, program->name, program->source});
  std::string path = home() + "programs/" + hash(key) + ".so";
  if (access(path.c_str(), R_OK) && !build(*program, macros, sanitize, path)) return COMPILATION;
  std::string object = readFile(path);
  uint64_t size = object.size();
  program->image = header + std::string(reinterpret_cast<char *>(&size), sizeof size) + object;
  return SUCCESS;
}

API nvrtcGetProgramLogSize(Program *program, size_t *size) { return *size = program->log.size() + 1, SUCCESS; }
API nvrtcGetProgramLog(Program *program, char *log) { return copyOut(log, program->log, program->log.size() + 1); }
API nvrtcGetCUBINSize(Program *program, size_t *size) { return *size = program->image.size(), SUCCESS; }
API nvrtcGetCUBIN(Program *program, char *image) { return copyOut(image, program->image, program->image.size()); }
