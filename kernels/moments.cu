// sum += e and squares += e², where e = x + centre − origin, in float64.

INLINE void moments(double* sum, double* squares, float* x, float* centre, bool centre_varies, float* origin) {
  for (Offset i = threadIdx.x; i < (Offset)STEPS * PITCH; i += THREADS) {
    const double e = (double)x[i] + (double)centre[centre_varies ? i : i % PITCH] - (double)origin[i];
    sum[i] += e;
    squares[i] += e * e;
  }
}
