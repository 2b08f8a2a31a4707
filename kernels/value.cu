// What the runs of graph.Whitening, whose comment has the formulas, do to one value.
//
// Given the window Y, a value is k (r + s² u) + g·Y + s √k z, with g = k (f − s² c). Every run
// but Eliminate is affine in its state, and a value's g is its share of the gain.

enum Kind { ELIMINATE, COLOUR, WHITEN, PULL_NORMALS, PULL_INPUTS };

// The compiler cannot see this of a function's arguments.
template <class V> INLINE V* in_device_memory(V* pointer) {
  __builtin_assume(__isGlobal(pointer));
  return pointer;
}

struct Track {
  float* values;
  int pitch;
  INLINE float& operator()(int t, int d) const { return values[(Offset)t * pitch + d]; }
};

struct Tracks { Track factor, curvature, slope, scale, offset, normal, innovation, deviation; };

struct Whitening {
  Tracks values, adjoints;
  Track shrinkage;
  double* work;
  const int* indices;
};

// A List is some records in the array of indices.
template <class Record> struct List {
  int start, count;
  INLINE const Record& at(const int* indices, int i) const { return reinterpret_cast<const Record*>(indices + start)[i]; }
};

// The scalars that are kept for each step and member: p, u, k, √k, and the whole adjoint of y.
enum { SAVED_PRECISION, SAVED_PULL, SAVED_SHRINKAGE, SAVED_ROOT, SAVED_ADJOINT, SAVED_SCALARS };

// The adjoints of y, e, m and v, where v is u − p m − c·Y.
struct Adjoints { double by_y, by_e, by_v, by_m; };

// The products of f and c with Y, with l, the adjoint of ω, and through the adjoint of Ω with each other.
struct Products { double fy, cy, lf, lc, ff, fc, cc; };

// The adjoints of s, r, p and u, and the value itself.
struct Pulled { double by_s, by_r, by_p, by_u, y; };

struct Value {
  double p, u, k, root, s, r;

  // Only rounding makes the diagonal negative.
  static INLINE Value eliminated(double diagonal, double u, double s, double r) {
    const double p = diagonal < 0.0 ? 0.0 : diagonal, k = 1.0 / (1.0 + s * s * p);
    return {p, u, k, sqrt(k), s, r};
  }

  static INLINE Value recalled(const Whitening& w, Cells saved, int t, int d) {
    return {saved[SAVED_PRECISION], saved[SAVED_PULL], saved[SAVED_SHRINKAGE], saved[SAVED_ROOT], w.values.scale(t, d), w.values.offset(t, d)};
  }

  INLINE void save(const Whitening& w, Cells saved, int t, int d) const {
    saved[SAVED_PRECISION] = p, saved[SAVED_PULL] = u, saved[SAVED_SHRINKAGE] = k, saved[SAVED_ROOT] = root;
    w.shrinkage(t, d) = (float)k;
  }

  INLINE double mean() const { return k * (r + s * s * u); }
  INLINE double variance() const { return s * s * k; }

  // Colours or whitens the value, and gives y.
  template <Kind KIND> INLINE double draw(const Whitening& w, int t, int d, double fy, double cy) const {
    const double m = r + fy, centre = s * k * (u - p * m - cy);
    double e, y;
    if constexpr (KIND == WHITEN) {
      y = w.values.deviation(t, d), e = (y - m) / s;
      w.values.normal(t, d) = (float)((e - centre) / root);
    } else {
      e = centre + root * w.values.normal(t, d), y = m + s * e;
      w.values.deviation(t, d) = (float)y;
    }
    w.values.innovation(t, d) = (float)e;
    return y;
  }

  INLINE Adjoints adjoints(double by_y, double own_by_e) const {
    const double by_e = own_by_e + s * by_y, by_v = s * k * by_e;
    return {by_y, by_e, by_v, by_y - p * by_v};
  }

  INLINE void save_adjoints(const Whitening& w, Cells saved, int t, int d, const Adjoints& a) const {
    saved[SAVED_ADJOINT] = a.by_y, w.adjoints.normal(t, d) = (float)(root * a.by_e);
  }

  // The adjoint of an entry of f, from that place's entries of Y, l, and the adjoint of Ω times f and c.
  INLINE double by_factor(const Adjoints& a, double y, double l, double times_f, double times_c) const {
    return a.by_m * y + k * (2.0 * (p * times_f + times_c) + (u - p * r) * l);
  }

  INLINE Pulled pull(const Adjoints& a, double z, const Products& products) const {
    const auto [fy, cy, lf, lc, ff, fc, cc] = products;
    const double m = r + fy, v = u - p * m - cy, noise = root * z, e = s * k * v + noise;
    // This is k² times the adjoint of k.
    const double by_k = k * (k * (s * v * a.by_e + p * ff + 2.0 * fc - s * s * cc + (u - p * r) * lf - (r + s * s * u) * lc) + 0.5 * (noise * a.by_e + 1.0));
    return {a.by_y * e + k * v * a.by_e - 2.0 * s * (k * (cc + u * lc) + p * by_k), a.by_m - k * (p * lf + lc),
            k * (ff - r * lf) - m * a.by_v - s * s * by_k, a.by_v + k * (lf - s * s * lc), m + s * e};
  }
};
