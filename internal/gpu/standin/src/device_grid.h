// Runs a grid. The blocks of a plain launch run one at a time. Those of a cooperative launch are all
// resident, and each gives way to the next at every barrier. Were one to run on, it could arrive at a
// second barrier among blocks before the others had left the first, which would order them and hide a race.
#pragma once
#include <list>
#include <numeric>

#include "device_block.h"

// A resident block. The program has one copy of each shared variable, which the blocks take in turns.
struct Block {
  uint64_t number;
  std::vector<Thread> own;
  std::vector<char> shared;
  RaceDetector::Parked history;
  bool started = false;

  void enter(const Module &module, uint64_t place) {
    blockIdx = unflatten(number, gridDim);
    threads = own.data();
    if (!std::exchange(started, true)) {
      poisonShared(module);
      if (races) races->startBlock(number);
      return startThreads(place * threadCount);
    }
    const char *saved = shared.data();
    for (auto &variable : module.shared) memcpy(variable.begin, saved, variable.size), saved += variable.size;
    if (races) races->exchange(history);
  }

  void leave(const Module &module) {
    shared.clear();
    for (auto &variable : module.shared) shared.insert(shared.end(), variable.begin, variable.begin + variable.size);
    if (races) races->exchange(history);
  }
};

// Runs some blocks side by side, until all have returned.
static void runTogether(const Kernel &kernel, const uint64_t *numbers, uint64_t count) {
  constexpr int patience = 1 << 10;
  std::list<Block> blocks;
  for (uint64_t i = 0; i < count; i++) blocks.push_back({numbers[i], std::vector<Thread>(threadCount)});
  const Block *present = nullptr;
  for (int idleRounds = 0; !blocks.empty(); idleRounds++) {
    if (idleRounds > patience) fault("threads sleep for ever: what they wait for is not resident, or never comes");
    uint64_t place = 0;
    for (auto block = blocks.begin(); block != blocks.end(); place++) {
      if (present != &*block) block->enter(*kernel.module, place);
      present = &*block;
      Progress progress = advanceBlock();
      if (progress != Progress::asleep) idleRounds = 0;
      if (progress == Progress::finished) {
        if (block->number == 0) checkSharedSize(kernel);
        block = blocks.erase(block), present = nullptr;
        continue;
      }
      if (blocks.size() > 1) block->leave(*kernel.module), present = nullptr;
      block++;
    }
  }
}

static void runGrid() {
  const Kernel &kernel = *reinterpret_cast<Kernel *>(launch.kernel);
  runningKernel = kernel.name.c_str();
  gridDim = launch.grid;
  blockDim = launch.block;
  threadCount = blockDim.x * blockDim.y * blockDim.z;
  std::vector<uint64_t> blocks(uint64_t(gridDim.x) * gridDim.y * gridDim.z);
  std::iota(blocks.begin(), blocks.end(), 0);
  arrange(blocks.data(), blocks.size());
  if (kernel.module->variables) races.emplace(kernel.module->variables, threadCount);
  uint64_t resident = launch.cooperative ? blocks.size() : 1;
  for (uint64_t first = 0; first < blocks.size(); first += resident) runTogether(kernel, &blocks[first], resident);
  races.reset();
  checkMargins();
  fflush(stdout);
  runningKernel = "";
}
