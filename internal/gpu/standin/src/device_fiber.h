// Fibers: stacks between which one host thread switches.
#pragma once
#include <stdint.h>
#include <sys/mman.h>
#include <ucontext.h>

#include <vector>

#include "device_fault.h"

#if defined(__x86_64__)

// Ten times as fast as swapcontext, which makes a system call.
extern "C" void standin_switch(void **from, void *to);
asm(R"(.pushsection .text
standin_switch:
  push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
  mov %rsp, (%rdi)
  mov %rsi, %rsp
  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
  ret
.popsection)");

struct Registers {
  void *stackPointer;

  // Six registers to pop, the entry to return to, and a null caller that ends a backtrace.
  void prepare(char *stack, size_t size, void (*entry)()) {
    void **frame = reinterpret_cast<void **>(stack + size) - 8;
    for (int i = 0; i < 8; i++) frame[i] = i == 6 ? reinterpret_cast<void *>(entry) : nullptr;
    stackPointer = frame;
  }
  void switchTo(Registers &next) { standin_switch(&stackPointer, next.stackPointer); }
};

#else

struct Registers {
  ucontext_t context;

  void prepare(char *stack, size_t size, void (*entry)()) {
    getcontext(&context);
    context.uc_stack = {stack, 0, size};
    makecontext(&context, entry, 0);
  }
  void switchTo(Registers &next) { swapcontext(&context, &next.context); }
};

#endif

struct Fiber : Registers {
  static constexpr size_t stackSize = 512 << 10, guardSize = 64 << 10;
  // Each guard costs two of the mappings that a process may have.
  static constexpr size_t mostGuards = 8 << 10;

  // The tops of the stacks are staggered, or they would all fight for the same cache sets.
  void start(size_t number, void (*entry)()) {
    static std::vector<char *> stacks;
    while (stacks.size() <= number) {
      void *region = mmap(nullptr, guardSize + stackSize, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
      if (region == MAP_FAILED || (stacks.size() < mostGuards && mprotect(region, guardSize, PROT_NONE))) fault("no memory for a stack: %m");
      stacks.push_back(static_cast<char *>(region) + guardSize);
    }
    prepare(stacks[number], stackSize - number % 32 * 320, entry);
  }
};
