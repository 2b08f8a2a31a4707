// Operations across the components of a vector v, or across particles.

// v_{(d + shift) mod D}, for 0 ≤ shift < D.
INLINE Part roll(const float* v, int shift, int d) {
  return tabulate(d, [=](int i) { return v[i + shift < DIM ? i + shift : i + shift - DIM]; });
}

// (M v)_d = Σ_j M_{dj} v_j.
INLINE Part times(float* matrix, float* v, int d) {
  Part out = 0.0f;
#pragma unroll 2
  for (int j = 0; j < DIM; j += WIDTH) {
    const Part x = part(v, j);
    out = out + tabulate(d, [&](int i) { return sum_part(part(path_row(matrix, i), j) * x, j); });
  }
  return out;
}

// (Mᵀ v)_d = Σ_j M_{jd} v_j.
INLINE Part transpose_times(float* matrix, const float* v, int d) {
  Part out = 0.0f;
#pragma unroll 4
  for (int j = 0; j < DIM; j++) out = out + part(path_row(matrix, j), d) * v[j];
  return out;
}

// Puts Σ_n row n in row PARTICLES. The whole block calls it, between two barriers.
INLINE void sum_particles(Buffer buffer) {
  for (int d = threadIdx.x; d < DIM; d += THREADS) {
    float sum = 0.0f;
#pragma unroll 8
    for (int n = 0; n < PARTICLES; n++) sum += buffer[n][d];
    buffer[PARTICLES][d] = sum;
  }
}
