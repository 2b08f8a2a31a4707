// A chain runs on one block, or on several that the card holds at once. The grid has a column for
// each chain. How many blocks it has is known only at the launch, and no result may depend on it.
//
// Every thread of the chain calls a step's function, and the chain meets between steps.
// None of these functions needs any state of the caller's.

INLINE int chain_block() { return 0; }
INLINE int chain_blocks() { return 1; }

// A thread's index among all those of its chain: THREADS of them in each block, block after block.
INLINE int chain_thread() { return chain_block() * THREADS + threadIdx.x; }
INLINE int chain_threads() { return chain_blocks() * THREADS; }

// A barrier for all the threads of a chain. After it, each sees what any wrote to device memory before it.
INLINE void meet_chain() { __syncthreads(); }
