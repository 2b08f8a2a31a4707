// What the functions of Precise steps call: float64 arithmetic by one block, with every sum in a fixed order.

// One copy of each long function keeps the kernels short, and its registers out of theirs.
#define APART [[maybe_unused]] static __device__ __noinline__

// Deals cells to threads, or to whole warps, from a first warp on, so that short loops run side by side.
#define FOR_CELLS(count, first_warp) \
  _Pragma("unroll 1") for (int i = (threadIdx.x + THREADS - 32 * (first_warp)) % THREADS; i < (count); i += THREADS)
#define FOR_CELLS_BY_WARPS(count, first_warp) \
  _Pragma("unroll 1") for (int i = (threadIdx.x + THREADS - 32 * (first_warp)) % THREADS / 32; i < (count); i += THREADS / 32)

namespace precise {

INLINE double infinity() { return __longlong_as_double(0x7ff0000000000000ll); }
INLINE double not_a_number() { return __longlong_as_double(0x7ff8000000000000ll); }

// No pass holds its buffers during a Precise step, which keeps its addresses and short values in their place.
template <class Frame> INLINE Frame& frame() { return *reinterpret_cast<Frame*>(shared_rows); }

// The place of a cell among padded rows.
template <int COUNT, int STRIDE> INLINE int padded(int i) { return i / COUNT * STRIDE + i % COUNT; }

INLINE double lesser(double a, double b) { return a < b ? a : b; }
INLINE double greater(double a, double b) { return a > b ? a : b; }
INLINE double limit(double a, double b) { return a > -b ? lesser(a, b) : -b; }
INLINE double positive(double a) { return a > 0.0 ? 1.0 : 0.0; }
INLINE double keep(double condition, double a) { return condition != 0.0 ? a : 0.0; }
INLINE double either(double condition, double a, double b) { return condition != 0.0 ? a : b; }
INLINE double fabs(double a) { return ::fabs(a); }
INLINE double sqrt(double a) { return ::sqrt(a); }

APART double exp(double a) { return ::exp(a); }
APART double expm1(double a) { return ::expm1(a); }
APART double log(double a) { return ::log(a); }
APART double log1p(double a) { return ::log1p(a); }
APART double sin(double a) { return ::sin(a); }
APART double cos(double a) { return ::cos(a); }
APART double erf(double a) { return ::erf(a); }
APART double lgamma(double a) { return a == -infinity() ? a : ::lgamma(a); }

// ψ(x) = ψ(1 − x) − π cot πx = ψ(x + 1) − 1/x, and from 10 on its asymptotic series.
APART double digamma(double x) {
  double sum = 0.0;
  if (x < 0.0) {
    if (x == floor(x)) return not_a_number();
    sum = -3.14159265358979323846 * cospi(x) / sinpi(x), x = 1.0 - x;
  }
#pragma unroll 1
  for (; x < 10.0; x += 1.0) sum -= 1.0 / x;
  const double r = 1.0 / (x * x);
  return sum + log(x) - 0.5 / x - r * (1.0 / 12 - r * (1.0 / 120 - r * (1.0 / 252 - r * (1.0 / 240 - r * (1.0 / 132)))));
}

APART double normal(Stream stream, unsigned purpose, int component) {
  const Words words = stream.words(purpose, 0, 0, component / 4);
  const bool high = component & 2;
  const float2 pair = box_muller(high ? words.at[2] : words.at[0], high ? words.at[3] : words.at[1]);
  return component & 1 ? pair.y : pair.x;
}

struct Sum {
  static INLINE double none() { return 0.0; }
  static INLINE double join(double a, double b) { return a + b; }
};

struct Largest {
  static INLINE double none() { return -infinity(); }
  static INLINE double join(double a, double b) { return greater(b, a); }
};

// Joins the terms from ≤ k < to in one thread.
template <class Way, int STRIDE = 1, class F> INLINE double fold(int from, int to, F term) {
  double result = Way::none();
#pragma unroll 4
  for (int k = from; k < to; k += STRIDE) result = Way::join(result, term(k));
  return result;
}

// The same by a whole warp.
template <class Way, class F> INLINE void fold_by_warp(double* out, int from, int to, F term) {
  const int lane = threadIdx.x % 32;
  double result = fold<Way, 32>(from + lane, to, term);
#pragma unroll
  for (int gap = 16; gap > 0; gap /= 2) result = Way::join(result, __shfl_xor_sync(WHOLE_WARP, result, gap));
  if (lane == 0) *out = result;
}

// Column j of X = L⁻¹: X_ij = (δ_ij − Σ_{j≤k<i} L_ik X_kj)/L_ii. cell(k) is the k-th cell of L, row by row.
template <class F> INLINE void invert_column(double* out, int side, int j, F cell) {
#pragma unroll 1
  for (int i = 0; i < side; i++) {
    const double known = fold<Sum>(j, i, [&](int k) { return cell(i * side + k) * out[k * side + j]; });
    out[i * side + j] = i < j ? 0.0 : ((i == j ? 1.0 : 0.0) - known) / cell(i * side + i);
  }
}

// Jacobi's method turns planes (p, q) until no cell off the diagonal of A matters: A ← JᵀAJ, U ← UJ.
// The planes of a round share no index, so all turn at once, and the rounds of a sweep take every plane.
struct Jacobi {
  static constexpr int MOST_SWEEPS = 60;

  int side;
  double* work;  // the upper triangle of A, then U, then a cosine and a sine for each plane of a round

  struct Plane { int p, q; };

  INLINE int planes() const { return (side + 1) / 2; }
  INLINE int rounds() const { return 2 * planes() - 1; }
  INLINE double& a(int i, int j) const { return work[min(i, j) * side + max(i, j)]; }
  INLINE double& u(int i, int j) const { return work[(side + i) * side + j]; }
  INLINE double& cosine(int k) const { return work[2 * side * side + 2 * k]; }
  INLINE double& sine(int k) const { return work[2 * side * side + 2 * k + 1]; }

  // The pairings of a tournament. If the side is odd, the first plane has q = side, and does not turn.
  INLINE Plane plane(int round, int k) const {
    return {(round + k) % rounds(), k == 0 ? rounds() : (round + rounds() - k) % rounds()};
  }

  static INLINE void turn(double& x, double& y, double cosine, double sine) {
    const double first = cosine * x - sine * y;
    y = sine * x + cosine * y, x = first;
  }

  // Finds the smaller angle that clears a_pq, turns the plane's own cells, and says whether it is not 0.
  INLINE bool aim(int round, int k) const {
    const auto [p, q] = plane(round, k);
    double tangent = 0.0;
    if (q < side) {
      const double off = a(p, q);
      if (fabs(off) > 0x1p-54 * sqrt(fabs(a(p, p))) * sqrt(fabs(a(q, q)))) {
        const double ratio = (a(q, q) - a(p, p)) / (2.0 * off);
        tangent = copysign(1.0, ratio) / (fabs(ratio) + sqrt(1.0 + ratio * ratio));
        a(p, p) -= tangent * off, a(q, q) += tangent * off, a(p, q) = 0.0;
      }
    }
    const double secant = sqrt(1.0 + tangent * tangent);
    cosine(k) = 1.0 / secant, sine(k) = tangent / secant;
    return tangent != 0.0;
  }

  // Turns the four cells where the rows of one plane cross the columns of a later one.
  INLINE void turn_crossing(int round, int k, int later) const {
    const auto [p, q] = plane(round, k);
    const auto [r, s] = plane(round, later);
    double pr = a(p, r), ps = a(p, s);
    turn(pr, ps, cosine(later), sine(later));
    if (q < side) {
      double qr = a(q, r), qs = a(q, s);
      turn(qr, qs, cosine(later), sine(later));
      turn(pr, qr, cosine(k), sine(k));
      turn(ps, qs, cosine(k), sine(k));
      a(q, r) = qr, a(q, s) = qs;
    }
    a(p, r) = pr, a(p, s) = ps;
  }

  INLINE bool sweep() const {
    bool turned = false;
#pragma unroll 1
    for (int round = 0; round < rounds(); round++) {
      bool turns = false;
      FOR_CELLS(planes(), 0) turns |= aim(round, i);
      if (!__syncthreads_or(turns)) continue;
      turned = true;
      FOR_CELLS(planes() * planes(), 0) {
        if (i / planes() < i % planes()) turn_crossing(round, i / planes(), i % planes());
      }
      FOR_CELLS(side * planes(), 0) {
        const int row = i / planes(), k = i % planes();
        if (const auto [p, q] = plane(round, k); q < side) turn(u(row, p), u(row, q), cosine(k), sine(k));
      }
      __syncthreads();
    }
    return turned;
  }

  // Writes column j of U and its eigenvalue at their rank, with the sign that graph.Eigen asks for.
  INLINE void publish(double* out, int j, double leading_share) const {
    const int rank = fold<Sum>(0, side, [&](int k) { return a(k, k) < a(j, j) || (a(k, k) == a(j, j) && k < j) ? 1.0 : 0.0; });
    const double largest = fold<Largest>(0, side, [&](int k) { return fabs(u(k, j)); });
    int leader = 0;
    while (fabs(u(leader, j)) < leading_share * largest) leader++;
    const double sign = copysign(1.0, u(leader, j));
#pragma unroll 1
    for (int i = 0; i < side; i++) out[i * side + rank] = sign * u(i, j);
    out[side * side + rank] = a(j, j);
  }
};

// All threads call it, each saying whether the cells that it put in A are finite.
APART void diagonalise(double* out, Jacobi jacobi, double leading_share, bool finite) {
  const int side = jacobi.side;
  if (!__syncthreads_and(finite)) {
    FOR_CELLS(side * side + side, 0) out[i] = not_a_number();
    return;
  }
#pragma unroll 1
  for (int left = Jacobi::MOST_SWEEPS; left > 0 && jacobi.sweep(); left--) {}
  FOR_CELLS(side, 0) jacobi.publish(out, i, leading_share);
}

// out holds U, Λ and then room for Jacobi's work.
template <class F> INLINE void eigen(double* out, int side, double leading_share, F cell) {
  const Jacobi jacobi{side, out + side * side + side};
  bool finite = true;
  FOR_CELLS(side * side, 0) {
    finite &= fabs(jacobi.work[i] = cell(i)) < infinity();
    jacobi.u(i / side, i % side) = i / side == i % side ? 1.0 : 0.0;
  }
  diagonalise(out, jacobi, leading_share, finite);
}

}  // namespace precise
