// out_t = s/(a_t s + b_t), where s = out_{t+1} + c_t, backwards from zero: the variances of the twist.

INLINE void riccati(float* out, float* a, float* b, float* c) {
  for (int d = threadIdx.x; d < DIM; d += THREADS) {
    float last = 0.0f;
#pragma unroll 1
    for (int t = STEPS - 1; t >= 0; t--) {
      const float s = last + path_row(c, t)[d];
      path_row(out, t)[d] = last = s / (path_row(a, t)[d] * s + path_row(b, t)[d]);
    }
  }
}
