// What it takes to build a program, from its source or from its PTX.
#pragma once
#include "state.h"

struct Program {
  std::string source, name, log, image;
};

namespace {

using Words = std::vector<std::string>;

bool startsWith(const std::string &text, const char *prefix) { return text.rfind(prefix, 0) == 0; }

bool runCommand(const Words &command, std::string &log) {
  int output = memfd_create("compiler log", MFD_CLOEXEC);
  int status = reap(spawn(command, -1, output));
  log += readAll(output);
  close(output);
  return status == 0;
}

bool runCompiler(Words arguments, std::string &log) {
  arguments.insert(arguments.begin(), {"g++", "-std=gnu++17", "-nostdinc"});
  return runCommand(arguments, log);
}

// The flags of every program, from source or from PTX.
Words programFlags() {
  return {"-fPIC", "-shared", "-nodefaultlibs", "-pipe", "-fvisibility=hidden", "-fno-exceptions", "-fno-rtti", "-fno-gnu-unique",
          "-fno-strict-aliasing", "-fno-math-errno", "-ffp-contract=off", "-fno-zero-initialized-in-bss", "-fno-stack-protector",
          "-w", "-fmax-errors=8"};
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

// A folder for unfinished files. Only a finished one is moved to its place in the cache.
struct Workshop {
  std::string folder = home() + "partial-XXXXXX";
  bool usable = mkdtemp(folder.data());
  Words files;

  std::string file(const char *name) { return files.emplace_back(folder + "/" + name); }

  ~Workshop() {
    for (auto &file : files) remove(file.c_str());
    remove(folder.c_str());
  }
};

}  // namespace
