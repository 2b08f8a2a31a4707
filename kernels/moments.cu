// sum += e and squares += e², where e = x + centre − origin, in float64.

template <int COUNT>
INLINE void moments(double* sum, double* squares, float* x, float* centre, bool centre_varies, float* origin) {
  for (Offset i = chain_thread(); i < (Offset)STEPS * PITCH(COUNT); i += chain_threads()) {
    const double e = (double)x[i] + (double)centre[centre_varies ? i : i % PITCH(COUNT)] - (double)origin[i];
    sum[i] += e;
    squares[i] += e * e;
  }
}
