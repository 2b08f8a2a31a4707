// Each function cuts a block into teams of a size that suits its widest vector; a team takes one row
// (a particle or a time step) at a time, and each lane some parts of it. A few long rows are cut into slices.
// Every sum has a fixed order, so a chain's results depend on nothing but its stream.

constexpr unsigned WHOLE_WARP = 0xffffffffu;

INLINE bool in_first_warp() { return threadIdx.x < 32; }

template <int LANES> struct Teams {
  static constexpr int SIZE = LANES;

  static INLINE int index() { return threadIdx.x / SIZE; }
  // Among all the chain's teams. The warps are dealt to the blocks in turn, so that even a few rows reach many.
  static INLINE int place() { return ((threadIdx.x / 32 * chain_blocks() + chain_block()) * 32 + threadIdx.x % 32) / SIZE; }
  static INLINE int lane() { return threadIdx.x % SIZE; }

  // The lanes that stay together in a loop over count rows.
  static INLINE unsigned mask(int count) {
    if (count % (32 / SIZE) == 0) return WHOLE_WARP;
    return (WHOLE_WARP >> (32 - SIZE)) << (threadIdx.x % 32 - lane());
  }

  static INLINE float sum(unsigned mask, float x) {
#pragma unroll
    for (int gap = SIZE / 2; gap > 0; gap /= 2) x += __shfl_xor_sync(mask, x, gap);
    return x;
  }

  // Adds up the sums that a row's slices have left.
  static INLINE float sum_slices(const float* sums, int slices) {
    float x = 0.0f;
    for (int i = lane(); i < slices; i += SIZE) x += sums[i];
    return sum(WHOLE_WARP, x);
  }
};

// These loops need the function's Teams under the name Team. The first shares its rows within a block, and the next two within the chain.
#define FOR_ROWS(row, count) _Pragma("unroll 1") for (int row = Team::index(); row < (count); row += THREADS / Team::SIZE)
#define FOR_CHAIN_ROWS(row, count) _Pragma("unroll 1") for (int row = Team::place(); row < (count); row += chain_threads() / Team::SIZE)
#define FOR_SLICES(row, count, slices) \
  FOR_CHAIN_ROWS(task, (count) * (slices)) if (const int row = task / (slices), slice = task % (slices); true)
#define FOR_SLICE_PARTS(d, count, turns) \
  _Pragma("unroll 1") for (int k = 0; k < (turns); k++) if (const int d = WIDTH * (Team::lane() + (slice * (turns) + k) * Team::SIZE); d < (count))
#define FOR_PARTS(k, d, count)                                                      \
  if (constexpr int PARTS = (PITCH(count) / WIDTH - 1) / Team::SIZE + 1; PARTS > 0) \
    _Pragma("unroll (PARTS <= HELD_PARTS ? PARTS : 1)")                             \
    for (int k = 0; k < PARTS; k++)                                                 \
      if (const int d = WIDTH * (Team::lane() + k * Team::SIZE); d < (count))

INLINE float warp_max(float x) {
#pragma unroll
  for (int gap = 16; gap > 0; gap /= 2) x = greater(x, __shfl_xor_sync(WHOLE_WARP, x, gap));
  return x;
}

// In the first warp, combines the values of all lanes up to this one.
template <class F> INLINE float warp_scan(float x, F combine) {
#pragma unroll
  for (int gap = 1; gap < 32; gap *= 2) {
    const float before = __shfl_up_sync(WHOLE_WARP, x, gap);
    if (threadIdx.x >= gap) x = combine(before, x);
  }
  return x;
}
