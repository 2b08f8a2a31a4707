// Device memory. An allocation ends within 15 bytes of a gap that faults, and the poison left on
// both sides of it is checked after every kernel.
#pragma once
#include <signal.h>
#include <stddef.h>
#include <string.h>
#include <sys/mman.h>

#include <algorithm>
#include <vector>

#include "device_fault.h"
#include "protocol.h"

extern "C" __attribute__((weak)) void __asan_poison_memory_region(const void *, size_t);

static uint64_t roundUp(uint64_t n, uint64_t unit) { return (n + unit - 1) / unit * unit; }

static bool isPoisoned(const char *begin, const char *end) {
  for (; begin < end; begin++)
    if (*begin != char(poison >> 8 * (uintptr_t(begin) % 4))) return false;
  return true;
}

struct Allocation {
  char *pages, *begin, *end, *pagesEnd;
};

static std::vector<Allocation> allocations;
constexpr uint64_t gapSize = 16 << 20;
constexpr ptrdiff_t checkedMargin = 256;

static char *allocate(uint64_t size) {
  uint64_t span = roundUp(size, getpagesize());
  void *region = mmap(nullptr, gapSize + span + gapSize, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  char *pages = static_cast<char *>(region) + gapSize;
  if (region == MAP_FAILED || mprotect(pages, span, PROT_READ | PROT_WRITE)) return nullptr;
  char *begin = pages + span - roundUp(size, 16);
  Allocation a{pages, begin, begin + size, pages + span};
  fillWords(pages, span, poison);
  if (__asan_poison_memory_region) {
    __asan_poison_memory_region(a.pages, a.begin - a.pages);
    __asan_poison_memory_region(a.end, a.pagesEnd - a.end);
  }
  allocations.push_back(a);
  return begin;
}

// The addresses are never used again, so a stale pointer faults.
static void release(char *begin) {
  auto a = std::find_if(allocations.begin(), allocations.end(), [&](auto &a) { return a.begin == begin; });
  mmap(a->pages, a->pagesEnd - a->pages, PROT_NONE, MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  allocations.erase(a);
}

static void checkMargins() {
  for (auto &a : allocations) {
    if (!isPoisoned(a.end, a.pagesEnd)) fault("overrun: a write just past an allocation of %td bytes", a.end - a.begin);
    if (!isPoisoned(a.begin - std::min(checkedMargin, a.begin - a.pages), a.begin))
      fault("overrun: a write just before an allocation of %td bytes", a.end - a.begin);
  }
}

static void onBadAddress(int, siginfo_t *info, void *) {
  char *address = static_cast<char *>(info->si_addr);
  for (auto &a : allocations)
    if (address >= a.pages - gapSize && address < a.pagesEnd + gapSize)
      fault("overrun: thread %u touched byte %td of an allocation of %td bytes", threadIdx.x, address - a.begin, a.end - a.begin);
  fault("illegal or misaligned address %p, by thread %u", address, threadIdx.x);
}

// Under the address sanitizer its own handler stays, as it names the source line.
static void catchBadAddresses() {
  if (__asan_poison_memory_region) return;
  static char stack[1 << 16];
  stack_t alternate{stack, 0, sizeof stack};
  sigaltstack(&alternate, nullptr);
  struct sigaction action {};
  action.sa_sigaction = onBadAddress;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  sigaction(SIGSEGV, &action, nullptr);
  sigaction(SIGBUS, &action, nullptr);
}
