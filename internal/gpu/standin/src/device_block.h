// Runs a block, with a fiber for each thread. A warp runs as far as it can
// before the next one starts, and so does a lane, which is what exposes a missing barrier.
#pragma once
#include "device_fiber.h"
#include "device_race.h"

using standin::lanesPerWarp;
using standin::Meeting;
using standin::Site;
using standin::Slot;

enum class Status { ready, atWarp, atBlock, asleep, finished };

struct LocalArray {
  const char *begin, *end;
};

struct Thread {
  Status status;
  Meeting meeting;
  Site site;
  unsigned mask;
  int lane, source;
  Slot given, received;
  uint3 index;
  Fiber fiber;
  std::vector<LocalArray> localArrays;  // of a program translated from PTX
};

static Launch launch;
static Thread *threads;  // of the running block
static int threadCount;
static Registers scheduler;
static Thread *queue[lanesPerWarp + 1];  // the lanes about to run, and then null
static Thread **running;

static uint64_t randomBelow(uint64_t n) {
  launch.seed = launch.seed * 6364136223846793005u + 1442695040888963407u;
  return (launch.seed >> 32) * n >> 32;
}

template <class T> static void arrange(T *items, uint64_t count) {
  if (launch.order == reverse) std::reverse(items, items + count);
  if (launch.order == shuffled)
    for (uint64_t i = count; i > 1; i--) std::swap(items[i - 1], items[randomBelow(i)]);
}

static uint3 unflatten(uint64_t i, uint3 size) { return {unsigned(i % size.x), unsigned(i / size.x % size.y), unsigned(i / size.x / size.y)}; }

// Stops the running thread and starts the next in the queue.
static Slot pauseAs(Status status) {
  Thread *self = *running, *next = *++running;
  self->status = status;
  if (next) threadIdx = next->index;
  self->fiber.switchTo(next ? next->fiber : scheduler);
  return self->received;
}

static void threadMain() {
  reinterpret_cast<Kernel *>(launch.kernel)->info->run(launch.slots);
  pauseAs(Status::finished);
}

int standin::meetBlock(bool vote, Site site) {
  (*running)->site = site;
  (*running)->given = vote;
  return pauseAs(Status::atBlock);
}

void standin::sleep() { pauseAs(Status::asleep); }

// The lane that a shuffle reads, by the rules of PTX's shfl.sync.
static int sourceLane(Meeting meeting, int lane, int operand, int width) {
  int first = lane & -width, last = first + width - 1;
  operand &= lanesPerWarp - 1;
  switch (meeting) {
    case Meeting::shuffle: return first + (operand & (width - 1));
    case Meeting::shuffleUp: return lane - operand >= first ? lane - operand : lane;
    case Meeting::shuffleDown: return lane + operand <= last ? lane + operand : lane;
    case Meeting::shuffleXor: return (lane ^ operand) <= last ? lane ^ operand : lane;
    default: return lane;
  }
}

Slot standin::meetWarp(Meeting meeting, unsigned mask, Slot value, int operand, int width, Site site) {
  Thread &self = **running;
  if (!(mask >> self.lane & 1)) trap("a lane is missing from its own mask", site);
  if (width < 1 || width > lanesPerWarp || (width & (width - 1))) trap("a shuffle's width is not a power of 2 up to 32", site);
  self.meeting = meeting;
  self.site = site;
  self.mask = mask;
  self.given = value;
  self.source = sourceLane(meeting, self.lane, operand, width);
  return pauseAs(Status::atWarp);
}

static bool sameSite(Site a, Site b) { return a.line == b.line && (a.file == b.file || !strcmp(a.file, b.file)); }

// Lanes may reach __syncwarp in different branches; anything else must be one and the same call.
static bool meets(const Thread &a, const Thread &b) {
  return b.status == Status::atWarp && a.meeting == b.meeting && a.mask == b.mask && (a.meeting == Meeting::warp || sameSite(a.site, b.site));
}

[[noreturn]] static void diverged(const char *what, const Thread &waiting, const Thread &other) {
  std::string where = other.status == Status::finished ? "has returned" : "waits at line " + std::to_string(other.site.line);
  fault("%s:%d: divergent %s: thread %td waits here, but thread %td %s", waiting.site.file, waiting.site.line, what,
        &waiting - threads, &other - threads, where.c_str());
}

struct Warp {
  Thread *lanes;
  int size;

  const Thread *absentee(const Thread &waiting) const {
    for (int i = 0; i < size; i++)
      if ((waiting.mask >> i & 1) && !meets(waiting, lanes[i])) return &lanes[i];
    return nullptr;
  }

  // A value from a lane that takes no part is undefined, so it is poison.
  void exchange(unsigned mask, Meeting meeting) {
    if (size < lanesPerWarp) mask &= (1u << size) - 1;
    if (meeting == Meeting::warp && races) races->order.meetLanes(lanes - threads, mask);
    Slot ballot = 0;
    for (int i = 0; meeting == Meeting::ballot && i < size; i++) ballot |= (lanes[i].given << i) & mask & (1u << i);
    for (int i = 0; i < size; i++) {
      if (!(mask >> i & 1)) continue;
      Thread &t = lanes[i];
      t.received = meeting == Meeting::ballot ? ballot : mask >> t.source & 1 ? lanes[t.source].given : Slot(poison) << 32 | poison;
      t.status = Status::ready;
    }
  }

  bool runReadyLanes() {
    int count = 0;
    for (int i = 0; i < size; i++)
      if (lanes[i].status == Status::ready) queue[count++] = &lanes[i];
    if (count == 0) return false;
    arrange(queue, count);
    queue[count] = nullptr;
    running = queue;
    threadIdx = queue[0]->index;
    scheduler.switchTo(queue[0]->fiber);
    return true;
  }

  // Runs until every lane has returned or waits for the block. It is false if one has gone to sleep, which the next call wakes.
  bool run() {
    while (runReadyLanes())
      for (Thread *t = lanes; t < lanes + size; t++)
        if (t->status == Status::atWarp && !absentee(*t)) exchange(t->mask, t->meeting);
    bool anySleeps = false;
    for (Thread *t = lanes; t < lanes + size; t++)
      if (t->status == Status::asleep) t->status = Status::ready, anySleeps = true;
    for (Thread *t = lanes; t < lanes + size && !anySleeps; t++)
      if (t->status == Status::atWarp) diverged("warp operation", *t, *absentee(*t));
    return !anySleeps;
  }
};

// Lets the threads past the barrier at which all must be waiting. It is false once all have returned.
static bool passBarrier() {
  Thread *end = threads + threadCount;
  Thread *first = std::find_if(threads, end, [](auto &t) { return t.status == Status::atBlock; });
  if (first == end) return false;
  Slot votes = 0;
  for (Thread *t = threads; t < end; t++) {
    if (t->status != Status::atBlock || !sameSite(t->site, first->site)) diverged("barrier", *first, *t);
    votes += t->given;
  }
  for (Thread *t = threads; t < end; t++) t->received = votes, t->status = Status::ready;
  if (races) races->order.meetBlock();
  return true;
}

// The block's threads take the stacks from the given one on.
static void startThreads(uint64_t firstStack) {
  for (int i = 0; i < threadCount; i++) {
    threads[i].status = Status::ready;
    threads[i].lane = i % lanesPerWarp;
    threads[i].index = unflatten(i, blockDim);
    threads[i].fiber.start(firstStack + i, threadMain);
  }
}

enum class Progress { pastBarrier, asleep, finished };

// Runs the block up to its next barrier, unless some thread goes to sleep on the way.
static Progress advanceBlock() {
  Warp warps[1024 / lanesPerWarp];
  int count = 0;
  for (int i = 0; i < threadCount; i += lanesPerWarp) warps[count++] = {threads + i, std::min(lanesPerWarp, threadCount - i)};
  arrange(warps, count);
  bool anySleeps = false;
  for (int i = 0; i < count; i++) anySleeps |= !warps[i].run();
  return anySleeps ? Progress::asleep : passBarrier() ? Progress::pastBarrier : Progress::finished;
}
