// out_d = Σ_t terms_{t,d} for d < COUNT, in float64. Each of GROUPS threads adds every GROUPS-th
// step, and the first adds their sums.

__shared__ double group_sums[THREADS];

template <int COUNT, int STRIDE, class V> INLINE void total(V* out, const float* terms) {
  constexpr int COLUMNS = COUNT < THREADS ? COUNT : THREADS, GROUPS = THREADS / COLUMNS < 32 ? THREADS / COLUMNS : 32;
  const int group = threadIdx.x / COLUMNS;
  for (int first = 0; first < COUNT; first += COLUMNS) {
    const int d = first + threadIdx.x % COLUMNS;
    double sum = 0.0;
    if (d < COUNT && group < GROUPS) {
#pragma unroll 4
      for (int t = group; t < STEPS; t += GROUPS) sum += (double)terms[(Offset)t * STRIDE + d];
    }
    group_sums[threadIdx.x] = sum;
    __syncthreads();
    if (d < COUNT && group == 0) {
#pragma unroll 4
      for (int other = 1; other < GROUPS; other++) sum += group_sums[threadIdx.x + other * COLUMNS];
      out[d] = (V)sum;
    }
    __syncthreads();
  }
}
