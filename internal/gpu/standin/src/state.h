// The settings and counters that the libraries share with the test, which may be another process.
#pragma once
#include <dlfcn.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <mutex>
#include <string>
#include <vector>

// In the order of the Call constants of ../config.go.
enum Call { callInit, callRetain, callAlloc, callAllocPinned, callCompile, callLoad, callLaunch, callCopy, callWait, callExecute, callKinds };

// The file "state", laid out as the type state of ../state.go.
struct State {
  int64_t devices, memory, multiprocessors, arch, driverVersion, order, seed, sanitize, eager;
  int64_t failAt[callKinds];
  int64_t calls[callKinds];
  int64_t bytesToDevice, bytesToHost;
  int64_t liveBytes, peakBytes, liveBuffers, livePinned, liveHandles, liveContexts;
  int64_t null, watchdog, noPinning, noCooperation, registers;
  char registersOf[32];
  int64_t driverCalls, bindings, threadChanges, pinnedBytes, cooperativeLaunches, blocks;
};

inline int64_t add(int64_t &counter, int64_t change) { return __atomic_add_fetch(&counter, change, __ATOMIC_RELAXED); }

__attribute__((format(printf, 1, 2))) inline std::string format(const char *pattern, ...) {
  char text[1024];
  va_list args;
  va_start(args, pattern);
  vsnprintf(text, sizeof text, pattern, args);
  va_end(args);
  return text;
}

// The folder that GPMALA_STANDIN names. It changes from test to test.
struct Session {
  std::string folder;
  State *state;

  // Counts a call, and tells whether it is the one that must fail.
  bool injected(Call kind) { return add(state->calls[kind], 1) == state->failAt[kind]; }

  void recordViolation(const std::string &text) {
    int file = open((folder + "/violations").c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0600);
    if (write(file, text.c_str(), text.size() + 1) < 0) perror(text.c_str());
    close(file);
  }

  static Session *current() {
    static std::mutex mutex;
    static Session *session;
    std::lock_guard<std::mutex> lock(mutex);
    const char *folder = getenv("GPMALA_STANDIN");
    if (!folder) return nullptr;
    if (session && session->folder == folder) return session;
    int file = open((std::string(folder) + "/state").c_str(), O_RDWR | O_CLOEXEC);
    if (file < 0) return nullptr;
    void *memory = mmap(nullptr, sizeof(State), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
    return memory == MAP_FAILED ? nullptr : session = new Session{folder, static_cast<State *>(memory)};
  }
};

// The folder of the built stand-in, with a trailing slash.
static std::string home() {
  Dl_info info;
  dladdr(reinterpret_cast<void *>(home), &info);
  std::string path = info.dli_fname;
  return path.substr(0, path.rfind('/') + 1);
}

inline std::string readAll(int file) {
  std::string text;
  char chunk[1 << 14];
  for (ssize_t n; (n = pread(file, chunk, sizeof chunk, text.size())) > 0;) text.append(chunk, n);
  return text;
}

inline std::string readFile(const std::string &path) {
  int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  std::string text = readAll(file);
  close(file);
  return text;
}

// Starts a command with its errors going to log and, unless it is -1, input as its standard input.
// It gets a process group of its own, as Ctrl-C does not stop a real device or compiler either.
inline pid_t spawn(const std::vector<std::string> &command, int input, int log) {
  std::vector<char *> argv;
  for (auto &word : command) argv.push_back(const_cast<char *>(word.c_str()));
  argv.push_back(nullptr);
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  if (input >= 0) posix_spawn_file_actions_adddup2(&files, input, STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&files, log, STDERR_FILENO);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  pid_t pid;
  int error = posix_spawnp(&pid, argv[0], &files, &attributes, argv.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  if (error) dprintf(log, "cannot run %s: %s\n", argv[0], strerror(error));
  return error ? -1 : pid;
}

// Gives the wait status, which is 0 for success.
inline int reap(pid_t pid) {
  int status = -1;
  while (pid > 0 && waitpid(pid, &status, 0) < 0 && errno == EINTR) {}
  return status;
}

// An image is this line, the size of a shared object in 8 bytes, and the object.
inline std::string imageHeader(int arch, bool sanitize) { return format("gpmala stand-in sm_%d sanitize=%d\n", arch, sanitize); }
