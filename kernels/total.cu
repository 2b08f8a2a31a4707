// Sums of ROWS rows of terms, in float64: out_{s,d} = Σ terms_{t,d} for d < COUNT, over the s-th SPAN of rows.
// A block takes some columns of a span. Each of GROUPS threads adds every GROUPS-th row, and the first adds their sums.

__shared__ double group_sums[THREADS];

template <int A, int B> constexpr int LEAST = A < B ? A : B;

template <int ROWS, int SPAN, int COUNT, int STRIDE, class V, class T> INLINE void total(V* out, const T* terms) {
  constexpr int GROUPS = LEAST<LEAST<32, (SPAN + 3) / 4>, THREADS / LEAST<COUNT, 32>>, COLUMNS = LEAST<COUNT, THREADS / GROUPS>;
  constexpr int SPANS = (ROWS - 1) / SPAN + 1, BANDS = (COUNT - 1) / COLUMNS + 1;
  const int group = threadIdx.x / COLUMNS;
#pragma unroll 1
  for (int unit = chain_block(); unit < SPANS * BANDS; unit += chain_blocks()) {
    const int span = unit / BANDS, d = unit % BANDS * COLUMNS + threadIdx.x % COLUMNS;
    double sum = 0.0;
    if (d < COUNT && group < GROUPS) {
#pragma unroll 4
      for (int t = span * SPAN + group; t < min(span * SPAN + SPAN, ROWS); t += GROUPS) sum += (double)terms[(Offset)t * STRIDE + d];
    }
    group_sums[threadIdx.x] = sum;
    __syncthreads();
    if (d < COUNT && group == 0) {
#pragma unroll 4
      for (int other = 1; other < GROUPS; other++) sum += group_sums[threadIdx.x + other * COLUMNS];
      out[(Offset)span * COUNT + d] = (V)sum;
    }
    __syncthreads();
  }
}
