// A block holds one chain. It is cut into TEAMS teams of TEAM lanes; a team takes one row (a
// particle or a time step) at a time, and each lane up to PARTS parts of it.
// Every sum has a fixed order, so a chain's results depend on nothing but its stream.

constexpr unsigned WHOLE_WARP = 0xffffffffu;
constexpr int TEAMS = THREADS / TEAM;

INLINE int team() { return threadIdx.x / TEAM; }
INLINE int lane() { return threadIdx.x % TEAM; }
INLINE bool in_first_warp() { return threadIdx.x < 32; }

#define FOR_ROWS(row, count) _Pragma("unroll 1") for (int row = team(); row < (count); row += TEAMS)
#define FOR_PARTS(k, d)                                   \
  _Pragma("unroll (PARTS <= HELD_PARTS ? PARTS : 1)")     \
  for (int k = 0; k < PARTS; k++)                         \
    if (const int d = WIDTH * (lane() + k * TEAM); d < DIM)

// The lanes that stay together in FOR_ROWS over count rows.
INLINE unsigned team_mask(int count) {
  if (count % (32 / TEAM) == 0) return WHOLE_WARP;
  return (WHOLE_WARP >> (32 - TEAM)) << (threadIdx.x % 32 - lane());
}

INLINE float team_sum(unsigned mask, float x) {
#pragma unroll
  for (int gap = TEAM / 2; gap > 0; gap /= 2) x += __shfl_xor_sync(mask, x, gap);
  return x;
}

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
