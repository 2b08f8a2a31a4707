// out_s = Σ_t x_t x_tᵀ over the s-th SPAN of steps, in float64.

template <int SPAN> INLINE void products(double* out, float* x) {
  constexpr Offset CELLS = (Offset)DIM * PITCH(DIM);
  for (Offset cell = chain_thread(); cell < ((STEPS - 1) / SPAN + 1) * CELLS; cell += chain_threads()) {
    const int first = cell / CELLS * SPAN, i = cell % CELLS / PITCH(DIM), j = cell % PITCH(DIM);
    double sum = 0.0;
#pragma unroll 4
    for (int t = first; t < min(first + SPAN, STEPS); t++) sum += (double)path_row(x, t)[i] * (double)path_row(x, t)[j];
    out[cell] = sum;
  }
}
