// A crew is the threads that share one stretch of a recursion: one thread, a warp, or a whole block.

template <int COUNT> struct Crew {
  static constexpr int SIZE = COUNT, LANES = SIZE < 32 ? SIZE : 32, WARPS = SIZE / LANES;

  static INLINE int index() { return threadIdx.x / SIZE; }
  static INLINE int rank() { return threadIdx.x % SIZE; }
  static INLINE int warp() { return rank() / LANES; }
  static INLINE int lane() { return threadIdx.x % LANES; }
  static INLINE bool leads() { return rank() == 0; }

  static INLINE void meet() {
    if constexpr (WARPS > 1) __syncthreads();
    else if constexpr (LANES > 1) __syncwarp(WHOLE_WARP);
  }

  // Follows FOR_LANES. Each warp adds up all the terms, so a sum needs neither memory nor a barrier.
  static INLINE double sum(double x) {
#pragma unroll
    for (int gap = LANES / 2; gap > 0; gap /= 2) x += __shfl_xor_sync(WHOLE_WARP, x, gap);
    return x;
  }
};

// These loops need the function's Crew under the name Hands. The first shares its turns among
// the whole crew, the second among its warps, and the third among the lanes of each warp.
#define FOR_EVERY(i, first, count, stride) _Pragma("unroll 1") for (int i = (first); i < (count); i += (stride))
#define FOR_HANDS(i, count) FOR_EVERY(i, Hands::rank(), count, Hands::SIZE)
#define FOR_WARPS(i, count) FOR_EVERY(i, Hands::warp(), count, Hands::WARPS)
#define FOR_LANES(i, count) FOR_EVERY(i, Hands::lane(), count, Hands::LANES)

// In these, each thread takes every turn.
#define FOR_UP(i, count) FOR_EVERY(i, 0, count, 1)
#define FOR_DOWN(i, count) _Pragma("unroll 1") for (int i = (count) - 1; i >= 0; i--)
