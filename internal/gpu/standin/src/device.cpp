// One device, as a process: it holds the device's memory and runs its kernels. So a sanitizer can
// be loaded here alone, and a kernel's crash reaches the host as an error, as it does from a GPU.
#include <sys/time.h>

#include "device_ptx.h"

static void receive(void *data, uint64_t size) {
  if (!receiveAll(STDIN_FILENO, data, size)) _exit(0);
}

static std::string receiveText(uint64_t size) {
  std::string text(size, 0);
  receive(text.data(), size);
  return text;
}

template <class T> static void answer(T value) { sendAll(STDIN_FILENO, &value, sizeof value); }

static void serve(const Request &request) {
  char *address = reinterpret_cast<char *>(request.address);
  switch (request.op) {
    case Op::allocate: return answer(allocate(request.size));
    case Op::release: return release(address);
    case Op::write: return receive(address, request.size);
    case Op::read: return void(sendAll(STDIN_FILENO, address, request.size));
    case Op::copy: return void(memcpy(address, reinterpret_cast<char *>(request.value), request.size));
    case Op::fill: return fillWords(address, request.size, request.value);
    case Op::load: return answer(load(receiveText(request.size)));
    case Op::find: return answer(find(reinterpret_cast<Module *>(address), receiveText(request.size)));
    case Op::launch: return receive(&launch, sizeof launch), runGrid();
    case Op::ping: return answer(uint64_t(0));
  }
}

// A kernel that never ends must not outlive the host.
static void followHost() {
  static pid_t host = getppid();
  signal(SIGALRM, [](int) { getppid() == host ? void() : _exit(1); });
  itimerval everySecond{{1, 0}, {1, 0}};
  setitimer(ITIMER_REAL, &everySecond, nullptr);
}

int main() {
  followHost();
  catchBadAddresses();
  signal(SIGFPE, [](int) { fault("integer division by zero, by thread %u", threadIdx.x); });
  for (Request request;;) {
    receive(&request, sizeof request);
    serve(request);
  }
}
