// out = Σ_t x_t x_tᵀ, in float64.

INLINE void products(double* out, float* x) {
  for (Offset cell = threadIdx.x; cell < (Offset)DIM * DIM; cell += THREADS) {
    const int i = cell / DIM, j = cell % DIM;
    double sum = 0.0;
#pragma unroll 4
    for (int t = 0; t < STEPS; t++) sum += (double)path_row(x, t)[i] * (double)path_row(x, t)[j];
    path_row(out, i)[j] = sum;
  }
}
