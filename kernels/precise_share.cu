// The regularised incomplete gamma and beta functions, which give the mass of a prior that is cut to a range.

namespace precise {

constexpr double LARGEST_SHAPE = 1e8;

// 1/(b_0 + a_1/(b_1 + a_2/(b_2 + …))), by Lentz's method. term(n, a, b) sets a_n and b_n.
template <class F> INLINE double fraction(double first, F term) {
  constexpr double TINY = 1e-300;
  const auto off_zero = [](double x) { return fabs(x) < TINY ? TINY : x; };
  double value = off_zero(first), above = value, below = 0.0;
#pragma unroll 1
  for (int n = 1; n < 200000; n++) {
    double a, b;
    term(n, a, b);
    above = off_zero(b + a / above), below = 1.0 / off_zero(b + a * below);
    value *= above * below;
    if (!(fabs(above * below - 1.0) > 1e-15)) break;
  }
  return 1.0 / value;
}

// Below a + 1, xᵃe⁻ˣ/Γ(a) Σ xⁿ/(a (a + 1) … (a + n)). Above it, 1 less Legendre's fraction.
APART double gamma_share(double a, double x) {
  if (!(a > 0.0 && a < LARGEST_SHAPE && x >= 0.0 && x < infinity())) return not_a_number();
  const double front = exp(a * log(x) - x - lgamma(a));
  if (x > a + 1.0) {
    return 1.0 - front * fraction(x + 1.0 - a, [&](int n, double& top, double& bottom) { top = n * (a - n), bottom = x + 1.0 - a + 2.0 * n; });
  }
  double sum = 0.0;
#pragma unroll 1
  for (double term = 1.0 / a, last = a; term > 1e-17 * sum; last += 1.0, term *= x / last) sum += term;
  return front * sum;
}

// The fraction converges below the mode, and I_x(a, b) = 1 − I_{1−x}(b, a).
APART double beta_share(double a, double b, double x) {
  if (!(a > 0.0 && a < LARGEST_SHAPE && b > 0.0 && b < LARGEST_SHAPE && x >= 0.0 && x <= 1.0)) return not_a_number();
  const double front = exp(a * log(x) + b * log1p(-x) + lgamma(a + b) - lgamma(a) - lgamma(b));
  const bool mirrored = x * (a + b + 2.0) > a + 1.0;
  const double p = mirrored ? b : a, q = mirrored ? a : b, y = mirrored ? 1.0 - x : x;
  const double share = front / p * fraction(1.0, [&](int n, double& top, double& bottom) {
    const double m = n / 2;
    top = (n % 2 ? -(p + m) * (p + q + m) : m * (q - m)) * y / ((p + n - 1.0) * (p + n)), bottom = 1.0;
  });
  return mirrored ? 1.0 - share : share;
}

}  // namespace precise
