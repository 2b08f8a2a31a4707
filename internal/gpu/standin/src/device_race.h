// Finds races within a launch: two accesses to a byte, not both reads and not both atomic or
// volatile, that nothing orders. It needs no wrong result, and no unlucky order of the threads.
#pragma once
#include <memory>
#include <optional>
#include <tuple>
#include <utility>

#include "device_module.h"
#include "device_order.h"

using standin::Access;

static bool writes(Access access) { return access == Access::write || access == Access::volatileWrite || access == Access::atomic; }
static bool isStrong(Access access) { return access == Access::volatileRead || access == Access::volatileWrite || access == Access::atomic; }

static const char *describe(Access access) {
  const char *names[] = {"read", "cached read", "write", "volatile read", "volatile write", "atomic update"};
  return names[int(access)];
}

// The same access to some bytes of a word, by some lanes of a warp.
struct Visit {
  Time time;
  const standin::Site *site;
  uint64_t block;
  unsigned lanes;
  uint16_t firstThread;
  uint8_t bytes;
  Access access;
  uint32_t earlier;  // the next in its list, or 0

  int thread() const { return firstThread + __builtin_ctz(lanes); }
};

// The visits to a word that no later one stands for, as lists with the newest first.
struct History {
  uint32_t reads, writes;
};

struct Free {
  void operator()(History *words) const { free(words); }
};
using Histories = std::unique_ptr<History[], Free>;

// An allocation or a variable.
struct Region {
  const char *begin, *end, *name;
  bool shared;
  Histories words;

  History &historyOf(const char *word) {
    if (!words) words.reset(static_cast<History *>(calloc((end - begin + 3) / 4, sizeof(History))));
    if (!words) fault("no memory for the history of %td bytes", end - begin);
    return words[(word - begin) / 4];
  }

  std::string description() const {
    return name ? (shared ? "shared variable " : "global variable ") + std::string(name) : "an allocation of " + std::to_string(end - begin) + " bytes";
  }
};

class RaceDetector {
  std::vector<Region> regions;  // in the order of their addresses
  std::vector<Visit> visits{1};
  uint32_t unused = 0;  // a list of visits to use again
  int poller = -1, polls = 0;

  // No other thread runs until this one meets a barrier, sleeps or returns, so a wait for one would never end.
  void refuseSpinning(int thread, standin::Site site) {
    constexpr int patience = 1 << 20;
    polls = std::exchange(poller, thread) == thread ? polls + 1 : 0;
    if (polls > patience) standin::trap("a thread spins on a flag, but the stand-in runs blocks and threads in turn", site);
  }

  // A thread of the earlier visit that the later one may overtake, or −1.
  int unordered(const Visit &earlier, const Visit &later) const {
    for (unsigned left = earlier.lanes; left; left &= left - 1) {
      int other = earlier.firstThread + __builtin_ctz(left);
      if (!order.follows(later.thread(), earlier.block, other, earlier.time)) return other;
    }
    return -1;
  }

  void check(uint32_t list, const Visit &visit, const Region &region, const char *word) const {
    for (; list; list = visits[list].earlier) {
      const Visit &earlier = visits[list];
      if (!(earlier.bytes & visit.bytes) || (isStrong(earlier.access) && isStrong(visit.access))) continue;
      int other = visit.access == Access::cachedRead ? earlier.thread() : unordered(earlier, visit);
      if (other < 0) continue;
      fault("race on byte %td of %s: the %s at %s:%d by thread %d of block %lu, and the %s at %s:%d by thread %d",
            word - region.begin + __builtin_ctz(earlier.bytes & visit.bytes), region.description().c_str(), describe(earlier.access),
            earlier.site->file, earlier.site->line, other, earlier.block, describe(visit.access), visit.site->file, visit.site->line, visit.thread());
    }
  }

  // Whether all that would race with the earlier visit also races with the later. An atomic update follows the write that it reads.
  bool standsFor(const Visit &later, const Visit &earlier) const {
    if ((earlier.bytes & ~later.bytes) || (isStrong(later.access) && !isStrong(earlier.access))) return false;
    return later.access == Access::write || (later.access == Access::atomic && earlier.access == Access::atomic) || unordered(earlier, later) < 0;
  }

  // Threads that poll a flag take turns, so what a strong access stands for may lie anywhere in the list.
  void prune(uint32_t &list, const Visit &visit) {
    for (uint32_t *link = &list; *link;) {
      if (standsFor(visit, visits[*link])) {
        uint32_t dropped = std::exchange(*link, visits[*link].earlier);
        visits[dropped].earlier = std::exchange(unused, dropped);
      } else if (isStrong(visit.access)) {
        link = &visits[*link].earlier;
      } else {
        return;
      }
    }
  }

  void record(uint32_t &list, Visit visit) {
    prune(list, visit);
    auto key = [](const Visit &v) { return std::tie(v.time, v.site, v.firstThread, v.bytes, v.access); };
    if (list && key(visits[list]) == key(visit)) return void(visits[list].lanes |= visit.lanes);
    if (!unused) unused = visits.size(), visits.emplace_back();
    visit.earlier = std::exchange(list, unused);
    unused = std::exchange(visits[list], visit).earlier;
  }

  void visitWord(Region &region, const char *word, const Visit &visit) {
    History &history = region.historyOf(word);
    check(history.writes, visit, region, word);
    if (!writes(visit.access)) return record(history.reads, visit);
    check(history.reads, visit, region, word);
    if (visit.access == Access::write) prune(history.reads, visit);
    record(history.writes, visit);
  }

 public:
  Ordering order;

  RaceDetector(const standin::Variable *variables, int threads) : order(threads) {
    for (auto &a : allocations) regions.push_back({a.begin, a.end, nullptr, false});
    for (auto *v = variables; v->name; v++) regions.push_back({v->begin, v->begin + v->size, v->name, v->shared});
    std::sort(regions.begin(), regions.end(), [](auto &a, auto &b) { return a.begin < b.begin; });
  }

  void startBlock(uint64_t block) {
    order.startBlock(block);
    poller = -1;
    for (Region &region : regions)
      if (region.shared) region.words.reset(), order.forget(region.begin, region.end);
  }

  // What belongs to a block, while another runs.
  struct Parked {
    Ordering::Parked order;
    std::vector<Histories> shared;
  };

  void exchange(Parked &other) {
    order.exchange(other.order);
    poller = -1;
    size_t i = 0;
    for (Region &region : regions) {
      if (!region.shared) continue;
      if (i == other.shared.size()) other.shared.emplace_back();
      std::swap(region.words, other.shared[i++]);
    }
  }

  // The last region that starts at or before an address.
  Region *regionBefore(const char *address) {
    auto after = std::upper_bound(regions.begin(), regions.end(), address, [](auto *at, auto &region) { return at < region.begin; });
    return after == regions.begin() ? nullptr : &after[-1];
  }

  // Bit i of used stands for byte i from the address on.
  void visit(Region &region, const char *address, uint64_t used, Access access, int thread, const standin::Site &site) {
    Visit visit{order.now, &site, order.block, 1u << thread % lanesPerWarp, uint16_t(thread & -lanesPerWarp), 0, access};
    int skew = uintptr_t(address) % 4;
    used <<= skew;
    for (const char *word = address - skew; used; word += 4, used >>= 4)
      if ((visit.bytes = used & 15)) visitWord(region, word, visit);
    if (access == Access::write || access == Access::volatileWrite) order.forget(address, address + 1);
    if (access == Access::volatileRead || access == Access::atomic) refuseSpinning(thread, site), order.observe(thread, address);
    if (access == Access::volatileWrite || access == Access::atomic) order.publish(thread, address);
  }
};

// It exists while a kernel runs that was translated from PTX.
static std::optional<RaceDetector> races;
