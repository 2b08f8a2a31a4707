// What a compiled program and the device process know of each other. It includes nothing.
#pragma once

struct uint3 { unsigned x, y, z; };

namespace standin {

using Slot = unsigned long long;
constexpr int maxParameters = 64;
constexpr int lanesPerWarp = 32;

struct Site {
  const char *file;
  int line;
};

enum class Meeting { block, warp, shuffle, shuffleUp, shuffleDown, shuffleXor, ballot };

// A program exports one of these for each kernel, as standin_kernel_NAME.
struct KernelInfo {
  void (*run)(const Slot *);
  int maxThreads;
  int parameters;
  int sizes[maxParameters];
};

// Waits for all threads of the block, and counts those whose vote is true.
int meetBlock(bool vote, Site);
// Waits for the lanes in mask. A shuffle gives the value of the lane that operand and width pick.
Slot meetWarp(Meeting, unsigned mask, Slot value, int operand, int width, Site);
// Lets all other resident threads run.
void sleep();
[[noreturn]] void trap(const char *why, Site);

// The rest serves programs translated from PTX.

// Such a program exports a list of these as standin_variables, which ends with a null name.
struct Variable {
  const char *name;
  char *begin;
  Slot size;
  bool shared;
};

enum class Space { generic, global, shared, local };
// A cached read is ld.global.nc, which may miss any write of its own launch.
enum class Access : char { read, cachedRead, write, volatileRead, volatileWrite, atomic };
enum class Rounding { nearest, towardZero, down, up };

// Checks an access for alignment, bounds and races. Bit i of used tells whether byte i matters.
char *reach(Space, Slot address, unsigned size, unsigned used, Access, const Site &);
void fence();
void setRounding(Rounding);
void fillWithPoison(void *begin, Slot size);
// The running thread's local arrays come and go as on a stack.
void pushLocal(char *begin, Slot size);
void popLocal();

}  // namespace standin
