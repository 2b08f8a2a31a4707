// A primary context: its resources, its device process, and the rules that every call obeys.
#pragma once
#include <deque>
#include <functional>
#include <map>
#include <memory>

#include "protocol.h"
#include "state.h"

// The values of CUresult that the stand-in gives.
#define RESULTS(X)                                                                                              \
  X(INVALID_VALUE, 1) X(OUT_OF_MEMORY, 2) X(NOT_INITIALIZED, 3) X(NO_DEVICE, 100) X(INVALID_DEVICE, 101)        \
  X(INVALID_IMAGE, 200) X(INVALID_CONTEXT, 201) X(NO_BINARY_FOR_GPU, 209) X(INVALID_HANDLE, 400) X(NOT_FOUND, 500) \
  X(NOT_READY, 600) X(LAUNCH_OUT_OF_RESOURCES, 701) X(LAUNCH_FAILED, 719) X(COOPERATIVE_LAUNCH_TOO_LARGE, 720) \
  X(NOT_SUPPORTED, 801) X(UNKNOWN, 999)
#define X(name, code) name = code,
enum Result { SUCCESS = 0, RESULTS(X) };
#undef X

// Thrown to end a call. A violation is the caller's fault, and fails the test even if the error is dropped.
struct Failure {
  Result result;
  std::string text;
  bool violation = false;
};

inline void require(bool condition, Result result, const char *rule) {
  if (!condition) throw Failure{result, rule, true};
}

struct Handle {
  virtual ~Handle() = default;
  bool alive = true;
};

struct Range {
  uint64_t size;
  int queuedCopies = 0;    // of pinned memory
  uint64_t downloads = 0;  // into pinned memory, so far
};

struct Context {
  Session *session;
  std::mutex mutex;
  int retained = 0;
  pid_t process = -1;
  int socket = -1, log = -1;
  std::string fault;  // once set, every call fails
  std::map<uint64_t, Range> buffers, pinned;
  std::map<void *, std::unique_ptr<Handle>> handles;  // kept when dead, so that no address returns
  int64_t usedBytes = 0, liveHandles = 0, queuedWork = 0, launches = 0;
  pthread_t lastCaller = 0;
  bool pinningRefused = false;
  Range pageable{};

  State &state() { return *session->state; }

  void countCall() {
    add(state().driverCalls, 1);
    if (lastCaller && lastCaller != pthread_self()) add(state().threadChanges, 1);
    lastCaller = pthread_self();
  }

  // Gives 0 if there is no room. A null device only hands out addresses.
  uint64_t allocate(uint64_t size) {
    if (!state().null) return ask({Op::allocate, 0, size});
    uint64_t end = buffers.empty() ? 0 : buffers.rbegin()->first + buffers.rbegin()->second.size;
    return (end / 256 + 1) * 256;
  }

  void unpin(uint64_t address) {
    int64_t size = pinned.extract(address).mapped().size;
    munmap(reinterpret_cast<void *>(address), size);
    add(state().livePinned, -1);
    add(state().pinnedBytes, -size);
  }

  void inject(Call kind, Result result) {
    if (session->injected(kind)) throw Failure{result, "injected failure"};
  }

  void start() {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends)) throw Failure{UNKNOWN, "no socket for the device process"};
    std::vector<std::string> command{home() + "device"};
    if (state().sanitize)
      command.insert(command.begin(), {"env", "LD_PRELOAD=" + readFile(home() + "libasan.path"),
                                       "ASAN_OPTIONS=detect_leaks=0:detect_stack_use_after_return=0:detect_odr_violation=0:print_legend=0"});
    log = memfd_create("device log", MFD_CLOEXEC);
    process = spawn(command, ends[1], log);
    socket = ends[0];
    close(ends[1]);
    add(state().liveContexts, 1);
  }

  // Takes back everything. After a fault nothing could be freed, so nothing counts as leaked.
  void stop() {
    if (fault.empty() && (!buffers.empty() || !pinned.empty() || liveHandles))
      session->recordViolation(format("leak: a context was released with %zu buffers, %zu pinned buffers and %ld other handles",
                                      buffers.size(), pinned.size(), liveHandles));
    close(socket);
    reap(process);
    close(log);
    while (!pinned.empty()) unpin(pinned.begin()->first);
    add(state().liveBytes, -usedBytes);
    add(state().liveBuffers, -int64_t(buffers.size()));
    add(state().liveHandles, -liveHandles);
    add(state().liveContexts, -1);
    buffers.clear(), handles.clear(), fault.clear();
    usedBytes = liveHandles = queuedWork = launches = 0;
    lastCaller = 0, pinningRefused = false, pageable = {};
  }

  [[noreturn]] void crash(const std::string &text, bool violation) {
    fault = text;
    throw Failure{LAUNCH_FAILED, text, violation};
  }

  [[noreturn]] void processDied() {
    shutdown(socket, SHUT_RDWR);
    int status = reap(process);
    process = -1;
    std::string report = readAll(log);
    report = report.substr(0, report.find("Shadow bytes around"));
    crash(report.empty() ? format("the device process ended with wait status %d", status) : report, true);
  }

  void send(Request request, const void *payload = nullptr, uint64_t size = 0) {
    if (!sendAll(socket, &request, sizeof request) || !sendAll(socket, payload, size)) processDied();
  }

  void receive(void *data, uint64_t size) {
    if (!receiveAll(socket, data, size)) processDied();
  }

  template <class T = uint64_t> T ask(Request request, const void *payload = nullptr) {
    T answer;
    send(request, payload, payload ? request.size : 0);
    receive(&answer, sizeof answer);
    return answer;
  }

  template <class T> T *make(bool counted = true) {
    T *handle = new T;
    handles[handle].reset(handle);
    if (counted) liveHandles++, add(state().liveHandles, 1);
    return handle;
  }

  template <class T> T &get(T *handle) {
    auto found = handles.find(handle);
    require(found != handles.end() && found->second->alive && dynamic_cast<T *>(found->second.get()), INVALID_HANDLE,
            "a handle is null, destroyed or of another context");
    return *handle;
  }

  template <class T> void destroy(T *handle) {
    get(handle).alive = false;
    liveHandles--, add(state().liveHandles, -1);
  }
};

// The allocation that holds all of the bytes.
inline Range &holding(std::map<uint64_t, Range> &ranges, uint64_t address, uint64_t size, const char *rule) {
  auto after = ranges.upper_bound(address);
  require(after != ranges.begin(), INVALID_VALUE, rule);
  auto &[begin, range] = *std::prev(after);
  require(size <= range.size && address - begin <= range.size - size, INVALID_VALUE, rule);
  return range;
}
