// The device's side of a program translated from PTX, whose every access to memory comes through here.
#pragma once
#include <fenv.h>

#include "device_grid.h"

using standin::Space;

static int runningThread() { return *running - threads; }

void standin::fillWithPoison(void *begin, Slot size) { fillWords(static_cast<char *>(begin), size, poison); }
void standin::popLocal() { (*running)->localArrays.pop_back(); }

void standin::pushLocal(char *begin, Slot size) {
  fillWithPoison(begin, size);
  (*running)->localArrays.push_back({begin, begin + size});
}

void standin::fence() { races->order.fence(runningThread()); }

void standin::setRounding(Rounding rounding) {
  constexpr int modes[] = {FE_TONEAREST, FE_TOWARDZERO, FE_DOWNWARD, FE_UPWARD};
  fesetround(modes[int(rounding)]);
}

static bool isLocal(const char *begin, const char *end) {
  auto &arrays = (*running)->localArrays;
  return std::any_of(arrays.begin(), arrays.end(), [&](auto &a) { return begin >= a.begin && end <= a.end; });
}

[[noreturn]] static void outOfBounds(Space space, const char *address, const Region *before, Site site) {
  if (space == Space::local) standin::trap("overrun: an access outside the thread's local arrays", site);
  if (!before || uint64_t(address - before->end) > gapSize) standin::trap("illegal address", site);
  standin::trap(("overrun: an access at byte " + std::to_string(address - before->begin) + " of " + before->description()).c_str(), site);
}

char *standin::reach(Space space, Slot address, unsigned size, unsigned used, Access access, const Site &site) {
  if (address % size) trap("misaligned address", site);
  char *begin = reinterpret_cast<char *>(address), *end = begin + 32 - __builtin_clz(used);
  if ((space == Space::local || space == Space::generic) && isLocal(begin, end)) return begin;
  Region *region = races->regionBefore(begin);
  if (space == Space::local || !region || end > region->end) outOfBounds(space, begin, region, site);
  if (space != Space::generic && region->shared != (space == Space::shared)) trap("an address is in the wrong state space", site);
  races->visit(*region, begin, used, access, runningThread(), site);
  return begin;
}
