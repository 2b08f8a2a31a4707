// Operations across the components of a vector v, or across particles.

// Component i of a map: Σ value(term) for starts_i ≤ term < starts_{i+1}, in order.
template <int COUNT, class F> INLINE Part add_terms(const int* starts, int d, F value) {
  return tabulate<COUNT>(d, [&](int i) {
    float sum = 0.0f;
#pragma unroll 1
    for (int term = starts[i], end = starts[i + 1]; term < end; term++) sum += value(term);
    return sum;
  });
}

// (M v)_d = Σ_j M_{dj} v_j.
template <int COUNT> INLINE Part times(float* matrix, float* v, int d) {
  Part out = 0.0f;
#pragma unroll 2
  for (int j = 0; j < COUNT; j += WIDTH) {
    const Part x = part(v, j);
    out = out + tabulate<COUNT>(d, [&](int i) { return sum_part<COUNT>(part(path_row<COUNT>(matrix, i), j) * x, j); });
  }
  return out;
}

// (Mᵀ v)_d = Σ_j M_{jd} v_j.
template <int COUNT> INLINE Part transpose_times(float* matrix, const float* v, int d) {
  Part out = 0.0f;
#pragma unroll 4
  for (int j = 0; j < COUNT; j++) out = out + part(path_row<COUNT>(matrix, j), d) * v[j];
  return out;
}

// Puts Σ_n row n in row PARTICLES. All who share the step call it, between two barriers.
template <int STRIDE> INLINE void sum_particles(Buffer<STRIDE> buffer) {
  for (int d = step_block() * THREADS + threadIdx.x; d < DIM; d += step_blocks() * THREADS) {
    float sum = 0.0f;
#pragma unroll 8
    for (int n = 0; n < PARTICLES; n++) sum += buffer[n][d];
    buffer[PARTICLES][d] = sum;
  }
}
