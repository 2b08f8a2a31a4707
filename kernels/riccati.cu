// out_t = s/(a_t s + b_t), where s = out_{t+1} + c_t, backwards from zero: the variances of the twist.

// x ↦ (a x + b)/(c x + d). With variances no entry is negative, so nothing cancels.
struct MoebiusMap {
  using State = float;
  double a = 1.0, b = 0.0, c = 0.0, d = 1.0;

  // Without noise b stays 0, and d may underflow.
  INLINE float operator()(float x) const {
    const double above = a * x + b;
    return above == 0.0 ? 0.0f : (float)(above / (c * x + d));
  }

  // Only the entries' ratios matter, so they are scaled to a sum of 1.
  INLINE MoebiusMap after(const MoebiusMap& first) const {
    const MoebiusMap m{a * first.a + b * first.c, a * first.b + b * first.d, c * first.a + d * first.c, c * first.b + d * first.d};
    const double scale = 1.0 / (fabs(m.a) + fabs(m.b) + fabs(m.c) + fabs(m.d));
    return {scale * m.a, scale * m.b, scale * m.c, scale * m.d};
  }
};

template <int COUNT> struct RiccatiRule {
  static constexpr bool BACKWARD = true;
  using Element = MoebiusMap;
  struct Input { float a, b, c; };

  float *out, *a, *b, *c;

  INLINE Input read(int d, int t) const { return {path_row<COUNT>(a, t)[d], path_row<COUNT>(b, t)[d], path_row<COUNT>(c, t)[d]}; }
  INLINE Element element(const Input& in) const { return {1.0, in.c, capped(in.a), capped(in.a) * in.c + capped(in.b)}; }

  INLINE float run(const Input& in, float last, int d, int t) const {
    const float s = last + in.c;
    return path_row<COUNT>(out, t)[d] = s / (in.a * s + in.b);
  }
};
