// out_t = offset_t + gain_t out_{t−1} from zero, or from out_{t+1} if backward.

INLINE int in_order(int i, bool backward) { return backward ? STEPS - 1 - i : i; }

// A thread takes a component. It loads several steps at once, since only the sums are serial.
INLINE void scan(float* out, float* offset, float* gain, bool backward) {
  constexpr int AHEAD = 8;
  for (int d = threadIdx.x; d < DIM; d += THREADS) {
    float last = 0.0f;
#pragma unroll 1
    for (int first = 0; first < STEPS; first += AHEAD) {
      float offsets[AHEAD], gains[AHEAD];
#pragma unroll
      for (int i = 0; i < AHEAD; i++) {
        const int t = in_order(min(first + i, STEPS - 1), backward);
        offsets[i] = path_row(offset, t)[d], gains[i] = path_row(gain, t)[d];
      }
#pragma unroll
      for (int i = 0; i < AHEAD; i++) {
        last = offsets[i] + gains[i] * last;
        if (first + i < STEPS) path_row(out, in_order(first + i, backward))[d] = last;
      }
    }
  }
}

// Here each gain is a matrix, and a team takes one of its rows.
template <int COUNT, class Team> INLINE void matrix_scan(float* out, float* offset, float* gain, bool backward) {
  const unsigned mask = Team::mask(COUNT);
#pragma unroll 1
  for (int i = 0; i < STEPS; i++) {
    const int t = in_order(i, backward);
    FOR_ROWS(row, COUNT) {
      float sum = 0.0f;
      FOR_PARTS(k, d, COUNT) {
        const Part last = i > 0 ? part(path_row<COUNT>(out, in_order(i - 1, backward)), d) : Part(0.0f);
        sum += sum_part<COUNT>(part(path_row<COUNT>(matrix_at<COUNT>(gain, t), row), d) * last, d);
      }
      sum = Team::sum(mask, sum);
      if (Team::lane() == 0) path_row<COUNT>(out, t)[row] = path_row<COUNT>(offset, t)[row] + sum;
    }
    __syncthreads();
  }
}
