// A chain runs on one block, or on several that the card holds at once. The grid has a column for
// each chain. How many blocks it has is known only at the launch, and no result may depend on it.
//
// Every thread of the chain calls a step's function, and the chain meets between steps.
// None of these functions needs any state of the caller's.

INLINE int chain_block() { return MOST_BLOCKS > 1 ? blockIdx.y : 0; }
INLINE int chain_blocks() { return MOST_BLOCKS > 1 ? gridDim.y : 1; }

// A thread's index among all those of its chain: THREADS of them in each block, block after block.
INLINE int chain_thread() { return chain_block() * THREADS + threadIdx.x; }
INLINE int chain_threads() { return chain_blocks() * THREADS; }

// Each chain counts arrivals in a cache line of its own. Those at one barrier add up to 2³¹, so the
// last turns the top bit over, and leaves the other bits at 0 for the next barrier or launch.
constexpr int COUNTER_PITCH = 32;
__device__ unsigned arrivals[MOST_BLOCKS > 1 ? MOST_SPLIT_CHAINS * COUNTER_PITCH : 1];

INLINE void wait_for_blocks() {
  constexpr unsigned TOP = 1u << 31;
  unsigned* const counter = arrivals + blockIdx.x * COUNTER_PITCH;
  __threadfence();  // the block's writes come before its arrival
  const unsigned side = atomicAdd(counter, chain_block() > 0 ? 1u : TOP + 1u - chain_blocks()) & TOP;
  while ((*(volatile unsigned*)counter & TOP) == side) {
#if __CUDA_ARCH__ >= 700
    __nanosleep(20);
#endif
  }
  __threadfence();  // and its reads after all have arrived
}

// A barrier for all the threads of a chain. After it, each sees what any wrote to device memory before it.
INLINE void meet_chain() {
  __syncthreads();
  if (chain_blocks() == 1) return;
  if (threadIdx.x == 0) wait_for_blocks();
  __syncthreads();
}
