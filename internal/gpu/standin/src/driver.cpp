// The stand-in for libcuda: the entry points that package cuda uses. The rest are absent.
#include <atomic>

#include "driver_stream.h"

#define API extern "C" __attribute__((visibility("default"))) Result

namespace {

struct Module : Handle {
  uint64_t remote;
};

struct Function : Handle {
  Module *module;
  Found found;
  int64_t registers;
};

struct Machine {
  Session *session;
  std::vector<Context> devices;
};

constexpr int threadsPerSM = 1536, blocksPerSM = 16, registersPerSM = 65536;
std::atomic<Machine *> machine;
thread_local Context *current;
thread_local std::vector<Context *> covered;  // those under the current one, on the thread's stack
thread_local Failure lastFailure;

template <class Body> Result guarded(Body body) try {
  if (!machine) throw Failure{NOT_INITIALIZED, "cuInit has not succeeded"};
  body(*machine);
  return SUCCESS;
} catch (const Failure &failure) {
  if (failure.violation) machine.load()->session->recordViolation(failure.text);
  lastFailure = failure;
  return failure.result;
}

template <class Body> Result onDevice(int device, Body body) {
  return guarded([&](Machine &m) {
    require(device >= 0 && size_t(device) < m.devices.size(), INVALID_DEVICE, "no such device");
    std::lock_guard<std::mutex> lock(m.devices[device].mutex);
    body(m.devices[device]);
  });
}

template <class Body> Result inContext(Body body) {
  return guarded([&](Machine &) {
    require(current, INVALID_CONTEXT, "no context is current on this thread");
    std::lock_guard<std::mutex> lock(current->mutex);
    current->countCall();
    require(current->retained, INVALID_CONTEXT, "the current context was released");
    if (!current->fault.empty()) throw Failure{LAUNCH_FAILED, current->fault};
    body(*current);
  });
}

void bind(Machine &m, Context *context) { current = context, add(m.session->state->bindings, 1); }

void requireIdle(Context &c) { require(c.queuedWork == 0, INVALID_VALUE, "something was freed while work was queued"); }

Function &loadedFunction(Context &c, Function *function) {
  c.get(c.get(function).module);
  return *function;
}

int deviceAttribute(const State &state, int attribute) {
  switch (attribute) {
    case 16: return state.multiprocessors;
    case 17: return state.watchdog;
    case 39: return threadsPerSM;
    case 75: return state.arch / 10;
    case 76: return state.arch % 10;
    case 95: return !state.noCooperation;
  }
  throw Failure{INVALID_VALUE, "the stand-in lacks this device attribute", true};
}

void checkLimits(uint3 grid, uint3 block, int maxThreads) {
  require(grid.x && grid.y && grid.z && grid.x < 1u << 31 && grid.y < 1 << 16 && grid.z < 1 << 16, INVALID_VALUE,
          "a grid is outside 1 to (2^31-1, 65535, 65535)");
  require(block.x && block.y && block.z && block.x <= 1024 && block.y <= 1024 && block.z <= 64, INVALID_VALUE,
          "a block is outside 1 to (1024, 1024, 64)");
  require(block.x * block.y * block.z <= unsigned(std::min(maxThreads, 1024)), INVALID_VALUE,
          "a block has more threads than 1024 or the kernel's launch bounds");
}

Result queueFill(uint64_t device, uint32_t word, uint64_t size, uint64_t alignment, Stream *stream) {
  return inContext([&](Context &c) {
    require(device % alignment == 0, INVALID_VALUE, "a fill is misaligned");
    requireDevice(c, device, size);
    c.get(stream).enqueue(c, [=, &c] { c.send({Op::fill, device, size, word}); });
  });
}

// The blocks that one multiprocessor holds.
int residentBlocks(const Function &function, int threads) {
  int blocks = threads <= function.found.info.maxThreads ? std::min(blocksPerSM, threadsPerSM / 32 / ((threads + 31) / 32)) : 0;
  return function.registers ? std::min<int>(blocks, registersPerSM / (function.registers * threads)) : blocks;
}

Result queueLaunch(Function *function, uint3 grid, uint3 block, bool cooperative, bool hasOptions, Stream *stream, void **arguments) {
  return inContext([&](Context &c) {
    c.inject(callLaunch, LAUNCH_OUT_OF_RESOURCES);
    auto &[kernel, info] = loadedFunction(c, function).found;
    Launch launch{kernel, grid, block, cooperative, Order(c.state().order), uint64_t(c.state().seed) * 0x9e3779b97f4a7c15 + c.launches++};
    checkLimits(grid, block, info.maxThreads);
    require(!hasOptions, INVALID_VALUE, "the stand-in has no dynamic shared memory or extra launch options");
    int64_t blocks = int64_t(grid.x) * grid.y * grid.z;
    if (cooperative) {
      require(!c.state().noCooperation, NOT_SUPPORTED, "the device has no cooperative launch");
      require(blocks <= c.state().multiprocessors * residentBlocks(*function, block.x * block.y * block.z), COOPERATIVE_LAUNCH_TOO_LARGE,
              "the blocks of a cooperative launch cannot all be resident");
    }
    for (int i = 0; i < info.parameters; i++) {
      require(size_t(info.sizes[i]) <= sizeof(standin::Slot), INVALID_VALUE, "a parameter is larger than 8 bytes");
      memcpy(&launch.slots[i], arguments[i], info.sizes[i]);
    }
    add(c.state().cooperativeLaunches, cooperative), add(c.state().blocks, blocks);
    c.get(stream).enqueue(c, [launch, &c] {
      if (c.session->injected(callExecute)) c.crash("injected failure", false);
      c.send({Op::launch}, &launch, sizeof launch);
    });
  });
}

}  // namespace

API cuDriverGetVersion(int *version) {
  Session *session = Session::current();
  *version = session ? session->state->driverVersion : 0;
  return SUCCESS;
}

API cuInit(unsigned) {
  Session *session = Session::current();
  if (!session) return (lastFailure = {UNKNOWN, "GPMALA_STANDIN names no stand-in folder"}).result;
  if (session->injected(callInit)) return (lastFailure = {UNKNOWN, "injected failure"}).result;
  if (session->state->devices == 0) return NO_DEVICE;
  if (machine && machine.load()->session == session) return SUCCESS;
  auto *fresh = new Machine{session, std::vector<Context>(session->state->devices)};
  for (auto &device : fresh->devices) device.session = session;
  machine = fresh;
  return SUCCESS;
}

API cuGetErrorName(Result result, const char **name) {
#define X(label, code) \
  if (result == code) return *name = "CUDA_ERROR_" #label, SUCCESS;
  RESULTS(X)
#undef X
  return INVALID_VALUE;
}

// Unlike the real one, this tells what went wrong in the thread's last failure.
API cuGetErrorString(Result result, const char **text) {
  *text = result == lastFailure.result ? lastFailure.text.c_str() : "failed";
  return SUCCESS;
}

API cuDeviceGetCount(int *count) { return guarded([&](Machine &m) { *count = m.devices.size(); }); }
API cuDeviceGet(int *device, int ordinal) { return onDevice(ordinal, [&](Context &) { *device = ordinal; }); }
API cuDeviceGetName(char *name, int size, int device) { return onDevice(device, [&](Context &) { snprintf(name, size, "Stand-in GPU %d", device); }); }
API cuDeviceTotalMem_v2(size_t *bytes, int device) { return onDevice(device, [&](Context &c) { *bytes = c.state().memory; }); }
API cuDeviceGetAttribute(int *value, int which, int device) { return onDevice(device, [&](Context &c) { *value = deviceAttribute(c.state(), which); }); }

API cuDevicePrimaryCtxRetain(Context **context, int device) {
  return onDevice(device, [&](Context &c) {
    c.inject(callRetain, OUT_OF_MEMORY);
    if (c.retained == 0) c.start();
    c.retained++;
    *context = &c;
  });
}

API cuDevicePrimaryCtxRelease_v2(int device) {
  return onDevice(device, [&](Context &c) {
    require(c.retained, INVALID_CONTEXT, "a context was released more often than retained");
    if (--c.retained == 0) c.stop();
  });
}

API cuCtxSetCurrent(Context *context) { return guarded([&](Machine &m) { bind(m, context); }); }
API cuCtxPushCurrent_v2(Context *context) { return guarded([&](Machine &m) { covered.push_back(current), bind(m, context); }); }

API cuCtxPopCurrent_v2(Context **context) {
  return guarded([&](Machine &) {
    require(!covered.empty(), INVALID_CONTEXT, "a context was popped on a thread that pushed none");
    *context = current, current = covered.back();
    covered.pop_back();
  });
}

API cuCtxSynchronize() { return inContext([&](Context &c) { countWait(c), waitForAll(c); }); }

API cuMemGetInfo_v2(size_t *free, size_t *total) {
  return inContext([&](Context &c) { *total = c.state().memory, *free = *total - c.usedBytes; });
}

API cuMemAlloc_v2(uint64_t *address, size_t size) {
  return inContext([&](Context &c) {
    require(size > 0, INVALID_VALUE, "an allocation is empty");
    c.inject(callAlloc, OUT_OF_MEMORY);
    if (size > size_t(c.state().memory - c.usedBytes) || !(*address = c.allocate(size))) throw Failure{OUT_OF_MEMORY, "out of memory"};
    c.buffers[*address] = {size};
    c.usedBytes += size;
    add(c.state().liveBuffers, 1);
    int64_t live = add(c.state().liveBytes, size), peak = c.state().peakBytes;
    while (live > peak && !__atomic_compare_exchange_n(&c.state().peakBytes, &peak, live, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {}
  });
}

API cuMemFree_v2(uint64_t address) {
  return inContext([&](Context &c) {
    require(c.buffers.count(address), INVALID_VALUE, "what was freed is not a device allocation of the current context");
    requireIdle(c);
    if (!c.state().null) c.send({Op::release, address});
    int64_t size = c.buffers.extract(address).mapped().size;
    c.usedBytes -= size;
    add(c.state().liveBytes, -size);
    add(c.state().liveBuffers, -1);
  });
}

API cuMemHostAlloc(void **host, size_t size, unsigned flags) {
  return inContext([&](Context &c) {
    require(size > 0 && flags == 0, INVALID_VALUE, "a pinned allocation is empty or has flags");
    if (c.session->injected(callAllocPinned) || c.state().noPinning) {
      c.pinningRefused = true;
      throw Failure{OUT_OF_MEMORY, "no memory can be pinned"};
    }
    void *memory = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) throw Failure{OUT_OF_MEMORY, "out of memory"};
    fillWords(static_cast<char *>(*host = memory), size, c.state().null ? 0 : poison);
    c.pinned[uint64_t(memory)] = {size};
    add(c.state().livePinned, 1);
    add(c.state().pinnedBytes, size);
  });
}

API cuMemFreeHost(void *host) {
  return inContext([&](Context &c) {
    require(c.pinned.count(uint64_t(host)), INVALID_VALUE, "what was freed is not a pinned allocation of the current context");
    requireIdle(c);
    c.unpin(uint64_t(host));
  });
}

API cuMemcpyHtoDAsync_v2(uint64_t device, const void *host, size_t size, Stream *stream) {
  return inContext([&](Context &c) { c.inject(callCopy, UNKNOWN), queueUpload(c, c.get(stream), device, host, size); });
}

API cuMemcpyDtoHAsync_v2(void *host, uint64_t device, size_t size, Stream *stream) {
  return inContext([&](Context &c) { c.inject(callCopy, UNKNOWN), queueDownload(c, c.get(stream), host, device, size); });
}

API cuMemcpyDtoDAsync_v2(uint64_t to, uint64_t from, size_t size, Stream *stream) {
  return inContext([&](Context &c) {
    c.inject(callCopy, UNKNOWN);
    requireDevice(c, to, size);
    requireDevice(c, from, size);
    require(to + size <= from || from + size <= to, INVALID_VALUE, "a copy overlaps itself");
    c.get(stream).enqueue(c, [=, &c] { c.send({Op::copy, to, size, from}); });
  });
}

API cuMemsetD8Async(uint64_t device, unsigned char byte, size_t count, Stream *stream) { return queueFill(device, byte * 0x01010101u, count, 1, stream); }
API cuMemsetD32Async(uint64_t device, unsigned word, size_t count, Stream *stream) { return queueFill(device, word, 4 * count, 4, stream); }

API cuStreamCreate(Stream **stream, unsigned) { return inContext([&](Context &c) { *stream = c.make<Stream>(); }); }
API cuStreamDestroy_v2(Stream *stream) { return inContext([&](Context &c) { c.destroy(stream); }); }
API cuStreamSynchronize(Stream *stream) { return inContext([&](Context &c) { countWait(c), waitFor(c, {stream, c.get(stream).end()}); }); }

API cuStreamWaitEvent(Stream *stream, Event *event, unsigned) {
  return inContext([&](Context &c) { c.get(stream).enqueue(c, [&c, mark = c.get(event).mark] { mark.reach(c); }); });
}

API cuEventCreate(Event **event, unsigned) { return inContext([&](Context &c) { *event = c.make<Event>(); }); }
API cuEventDestroy_v2(Event *event) { return inContext([&](Context &c) { c.destroy(event); }); }
API cuEventRecord(Event *event, Stream *stream) { return inContext([&](Context &c) { c.get(event).mark = {stream, c.get(stream).end()}; }); }
API cuEventSynchronize(Event *event) { return inContext([&](Context &c) { countWait(c), waitFor(c, c.get(event).mark); }); }

// The first query finds the work undone and does it, so that polling ends.
API cuEventQuery(Event *event) {
  return inContext([&](Context &c) {
    bool reached = c.get(event).mark.reached();
    waitFor(c, event->mark);
    if (!reached) throw Failure{NOT_READY, "not ready"};
  });
}

API cuModuleLoadData(Module **module, const char *image) {
  return inContext([&](Context &c) {
    c.inject(callLoad, INVALID_IMAGE);
    std::string header = imageHeader(c.state().arch, c.state().sanitize);
    if (strncmp(image, header.c_str(), header.size()))
      throw Failure{NO_BINARY_FOR_GPU, "the image is not a stand-in cubin for this architecture and sanitizer setting"};
    uint64_t size;
    memcpy(&size, image + header.size(), sizeof size);
    uint64_t remote = c.ask({Op::load, 0, size}, image + header.size() + sizeof size);
    (*module = c.make<Module>())->remote = remote;
  });
}

API cuModuleUnload(Module *module) { return inContext([&](Context &c) { requireIdle(c), c.destroy(module); }); }

API cuModuleGetFunction(Function **function, Module *module, const char *name) {
  return inContext([&](Context &c) {
    Found found = c.ask<Found>({Op::find, c.get(module).remote, strlen(name)}, name);
    if (!found.kernel) throw Failure{NOT_FOUND, "no extern \"C\" kernel has this name"};
    *function = c.make<Function>(false);
    (*function)->module = module;
    (*function)->found = found;
    (*function)->registers = !*c.state().registersOf || !strcmp(name, c.state().registersOf) ? c.state().registers : 0;
  });
}

API cuFuncGetAttribute(int *value, int attribute, Function *function) {
  return inContext([&](Context &c) {
    require(attribute == 0, INVALID_VALUE, "the stand-in lacks this function attribute");
    *value = loadedFunction(c, function).found.info.maxThreads;
  });
}

API cuFuncGetParamInfo(Function *function, size_t index, size_t *offset, size_t *size) {
  return inContext([&](Context &c) {
    auto &info = loadedFunction(c, function).found.info;
    if (index >= size_t(info.parameters)) throw Failure{INVALID_VALUE, "no such parameter"};
    *offset = index * sizeof(standin::Slot), *size = info.sizes[index];
  });
}

API cuOccupancyMaxActiveBlocksPerMultiprocessor(int *blocks, Function *function, int threads, size_t) {
  return inContext([&](Context &c) {
    require(threads > 0, INVALID_VALUE, "a block is empty");
    *blocks = residentBlocks(loadedFunction(c, function), threads);
  });
}

API cuLaunchKernel(Function *function, unsigned gridX, unsigned gridY, unsigned gridZ, unsigned blockX, unsigned blockY, unsigned blockZ,
                   unsigned dynamicShared, Stream *stream, void **arguments, void **extra) {
  return queueLaunch(function, {gridX, gridY, gridZ}, {blockX, blockY, blockZ}, false, dynamicShared || extra, stream, arguments);
}

API cuLaunchCooperativeKernel(Function *function, unsigned gridX, unsigned gridY, unsigned gridZ, unsigned blockX, unsigned blockY, unsigned blockZ,
                              unsigned dynamicShared, Stream *stream, void **arguments) {
  return queueLaunch(function, {gridX, gridY, gridZ}, {blockX, blockY, blockZ}, true, dynamicShared, stream, arguments);
}
