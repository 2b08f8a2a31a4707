// Which earlier accesses of a launch a thread is sure to come after, by the memory model of PTX.
// A barrier orders its block, and __syncwarp its lanes; shuffles and votes order nothing. Any two
// threads are ordered by a fence and then an atomic or volatile write in one, and a read of that
// write and then a fence in the other. Threads run one at a time, so one clock serves them all.
#pragma once
#include <stdint.h>

#include <algorithm>
#include <map>
#include <vector>

#include "abi.h"

using standin::lanesPerWarp;
using Time = uint64_t;

// For some threads and whole blocks, the time before which all their accesses are known.
struct Knowledge {
  static constexpr int wholeBlock = -1;
  std::map<std::pair<uint64_t, int>, Time> before;

  void learn(uint64_t block, int thread, Time time) {
    Time &known = before[{block, thread}];
    known = std::max(known, time);
  }

  void learn(const Knowledge &other) {
    for (auto &[who, time] : other.before) learn(who.first, who.second, time);
  }

  bool covers(uint64_t block, int thread, Time time) const {
    for (int who : {wholeBlock, thread})
      if (auto found = before.find({block, who}); found != before.end() && time < found->second) return true;
    return false;
  }
};

class Ordering {
  struct View {
    Time lanes[lanesPerWarp] = {};  // what it knows of its own warp
    Knowledge acquired;             // what it knows through fences
    Knowledge observed;             // what its next fence will acquire
    Knowledge released;             // what it knew at its last fence
  };

  int threads;
  std::vector<View> views;
  Knowledge acquiredByBlock;
  std::map<const char *, Knowledge> published;  // by the address of a flag or counter
  Time lastBarrier = 0;

 public:
  Time now = 0;
  uint64_t block = 0;

  explicit Ordering(int threads) : threads(threads) {}

  void startBlock(uint64_t number) {
    block = number, lastBarrier = ++now, acquiredByBlock = {};
    views.assign(threads, View{});
  }

  // What a block knows, while another runs.
  struct Parked {
    std::vector<View> views;
    Knowledge acquiredByBlock;
    Time lastBarrier;
    uint64_t block;
  };

  void exchange(Parked &other) {
    std::swap(views, other.views), std::swap(acquiredByBlock, other.acquiredByBlock);
    std::swap(lastBarrier, other.lastBarrier), std::swap(block, other.block);
    now++;
  }

  void meetBlock() {
    lastBarrier = ++now;
    for (View &view : views) acquiredByBlock.learn(view.acquired), view.acquired = {};
  }

  void meetLanes(int firstThread, unsigned mask) {
    View joint;
    now++;
    for (unsigned left = mask; left; left &= left - 1) {
      const View &view = views[firstThread + __builtin_ctz(left)];
      for (int i = 0; i < lanesPerWarp; i++) joint.lanes[i] = mask >> i & 1 ? now : std::max(joint.lanes[i], view.lanes[i]);
      joint.acquired.learn(view.acquired);
    }
    for (unsigned left = mask; left; left &= left - 1) {
      View &view = views[firstThread + __builtin_ctz(left)];
      std::copy_n(joint.lanes, lanesPerWarp, view.lanes);
      view.acquired = joint.acquired;
    }
  }

  void fence(int thread) {
    View &view = views[thread];
    view.acquired.learn(view.observed);
    view.released = view.acquired;
    view.released.learn(acquiredByBlock);
    view.released.learn(block, Knowledge::wholeBlock, lastBarrier);
    view.released.learn(block, thread, ++now);
    for (int i = 0; i < lanesPerWarp; i++)
      if (view.lanes[i] > lastBarrier) view.released.learn(block, (thread & -lanesPerWarp) + i, view.lanes[i]);
  }

  void observe(int thread, const char *address) {
    if (auto found = published.find(address); found != published.end()) views[thread].observed.learn(found->second);
  }

  void publish(int thread, const char *address) { published[address].learn(views[thread].released); }
  void forget(const char *begin, const char *end) { published.erase(published.lower_bound(begin), published.lower_bound(end)); }

  bool follows(int thread, uint64_t otherBlock, int other, Time time) const {
    const View &view = views[thread];
    if (otherBlock == block) {
      if (time < lastBarrier || other == thread) return true;
      if (other / lanesPerWarp == thread / lanesPerWarp && time < view.lanes[other % lanesPerWarp]) return true;
    }
    return view.acquired.covers(otherBlock, other, time) || acquiredByBlock.covers(otherBlock, other, time);
  }
};
