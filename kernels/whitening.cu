// The runs of graph.Whitening, whose comment has the formulas. Each is for one block, and one crew.
// No two terms of a list have the same place, so lanes may add them to a vector at once.

#define FOR_UP(i, count) FOR_EVERY(i, 0, count, 1)
#define FOR_DOWN(i, count) _Pragma("unroll 1") for (int i = (count) - 1; i >= 0; i--)

template <class Hands> INLINE void add_sites(const Whitening& w, const Block& b, const Window<Hands>& window, int t) {
  FOR_HANDS(i, b.curvatures.count) {
    const Pair& pair = b.curvatures.at(w.indices, i);
    const int first = pair.first.cell(t), second = pair.second.cell(t);
    const double value = w.values.curvature(t, pair.row);
    window.row(first)[second] += value;
    if (first != second) window.row(second)[first] += value;
  }
  FOR_HANDS(i, b.slopes.count) {
    const Term& term = b.slopes.at(w.indices, i);
    window.vector(LINEAR)[term.place.cell(t)] += w.values.slope(t, term.row);
  }
  Hands::meet();
}

template <class Hands> INLINE void eliminate(const Whitening& w, const Block& b) {
  const Window<Hands> window(w, b);
  const Cells linear = window.vector(LINEAR), f = window.vector(FACTORS);
  window.clear(WINDOW_VECTORS + window.size);
  FOR_DOWN(t, STEPS) {
    add_sites(w, b, window, t);
    FOR_DOWN(index, window.members) {
      const Member& member = b.members.at(w.indices, index);
      const Cells saved = window.saved(t, index), c = saved.from(SAVED_SCALARS);
      const int q = member.place.cell(t), d = member.component;
      const double diagonal = window.row(q)[q], p = diagonal < 0.0 ? 0.0 : diagonal, u = linear[q];
      const double s = w.values.scale(t, d), r = w.values.offset(t, d), k = 1.0 / (1.0 + s * s * p);
      FOR_HANDS(j, window.size) {
        f[j] = 0.0, c[j] = j == q ? 0.0 : window.row(q)[j];
        if (j != q) window.row(q)[j] = window.row(j)[q] = 0.0;
      }
      Hands::meet();
      FOR_HANDS(i, member.factors.count) {
        const Term& term = member.factors.at(w.indices, i);
        f[term.place.cell(t)] = w.values.factor(t, term.row);
      }
      if (Hands::leads()) {
        window.row(q)[q] = linear[q] = 0.0, w.shrinkage(t, d) = (float)k;
        saved[SAVED_PRECISION] = p, saved[SAVED_PULL] = u, saved[SAVED_SHRINKAGE] = k, saved[SAVED_ROOT] = sqrt(k);
      }
      Hands::meet();
      FOR_WARPS(i, window.size) {
        if (f[i] == 0.0 && c[i] == 0.0) continue;
        const double times_f = k * (p * f[i] + c[i]), times_c = k * (f[i] - s * s * c[i]);
        FOR_LANES(j, window.size) window.row(i)[j] += times_f * f[j] + times_c * c[j];
      }
      FOR_HANDS(j, window.size) linear[j] += k * ((u - p * r) * f[j] - (r + s * s * u) * c[j]);
      Hands::meet();
    }
  }
}

template <class Hands, bool WHITEN> INLINE void run_forwards(const Whitening& w, const Block& b) {
  const Window<Hands> window(w, b);
  const Cells held = window.vector(HELD);
  window.clear(HELD + 1);
  FOR_UP(t, STEPS) FOR_UP(index, window.members) {
    const Member& member = b.members.at(w.indices, index);
    const Cells saved = window.saved(t, index);
    const int d = member.component;
    const double s = w.values.scale(t, d), m = w.values.offset(t, d) + window.dot_factors(w, member, t, held);
    const double centre = s * saved[SAVED_SHRINKAGE] * (saved[SAVED_PULL] - saved[SAVED_PRECISION] * m - window.dot(saved.from(SAVED_SCALARS), held));
    Hands::meet();
    if (Hands::leads()) {
      double e, y;
      if constexpr (WHITEN) {
        y = w.values.deviation(t, d), e = (y - m) / s;
        w.values.normal(t, d) = (float)((e - centre) / saved[SAVED_ROOT]);
      } else {
        e = centre + saved[SAVED_ROOT] * w.values.normal(t, d), y = m + s * e;
        w.values.deviation(t, d) = (float)y;
      }
      w.values.innovation(t, d) = (float)e, held[member.place.cell(t)] = y;
    }
    Hands::meet();
  }
}

template <class Hands> INLINE void colour(const Whitening& w, const Block& b) { run_forwards<Hands, false>(w, b); }
template <class Hands> INLINE void whiten(const Whitening& w, const Block& b) { run_forwards<Hands, true>(w, b); }

template <class Hands> INLINE void pull_normals(const Whitening& w, const Block& b) {
  const Window<Hands> window(w, b);
  const Cells held = window.vector(HELD);
  window.clear(HELD + 1);
  FOR_DOWN(t, STEPS) FOR_DOWN(index, window.members) {
    const Member& member = b.members.at(w.indices, index);
    const Cells saved = window.saved(t, index), c = saved.from(SAVED_SCALARS);
    const int q = member.place.cell(t), d = member.component;
    const double s = w.values.scale(t, d), by_y = held[q] + w.adjoints.deviation(t, d), by_e = w.adjoints.innovation(t, d) + s * by_y;
    const double by_v = s * saved[SAVED_SHRINKAGE] * by_e, by_m = by_y - saved[SAVED_PRECISION] * by_v;
    Hands::meet();
    if (Hands::leads()) saved[SAVED_ADJOINT] = by_y, w.adjoints.normal(t, d) = (float)(saved[SAVED_ROOT] * by_e);
    FOR_HANDS(j, window.size) held[j] = j == q ? 0.0 : held[j] - by_v * c[j];
    Hands::meet();
    FOR_HANDS(i, member.factors.count) {
      const Term& term = member.factors.at(w.indices, i);
      held[term.place.cell(t)] += by_m * w.values.factor(t, term.row);
    }
    Hands::meet();
  }
}

template <class Hands> INLINE void pull_sites(const Whitening& w, const Block& b, const Window<Hands>& window, int t) {
  FOR_HANDS(i, b.curvatures.count) {
    const Pair& pair = b.curvatures.at(w.indices, i);
    const int first = pair.first.cell(t), second = pair.second.cell(t);
    w.adjoints.curvature(t, pair.row) = (float)window.row(first)[second] * (first == second ? 1.0f : 2.0f);
  }
  FOR_HANDS(i, b.slopes.count) {
    const Term& term = b.slopes.at(w.indices, i);
    w.adjoints.slope(t, term.row) = (float)window.vector(LINEAR)[term.place.cell(t)];
  }
}

// Multiplies the symmetric matrix by f and by c. A thread takes a column, so that a warp reads along rows.
template <class Hands> INLINE void multiply_window(const Whitening& w, const Window<Hands>& window, const Member& member, int t, Cells c) {
  FOR_HANDS(j, window.size) {
    double times_f = 0.0, times_c = 0.0;
    FOR_UP(i, member.factors.count) {
      const Term& term = member.factors.at(w.indices, i);
      times_f += w.values.factor(t, term.row) * window.row(term.place.cell(t))[j];
    }
    FOR_UP(i, window.size) if (c[i] != 0.0) times_c += c[i] * window.row(i)[j];
    window.vector(TIMES_F)[j] = times_f, window.vector(TIMES_C)[j] = times_c;
  }
  Hands::meet();
}

// What pull_inputs knows of a value. It loads this twice, since registers cannot hold it beside the sums in between.
struct Known {
  double p, u, k, s, r, by_y, by_e, by_v, by_m;

  INLINE Known(const Whitening& w, Cells saved, int t, int d)
      : p(saved[SAVED_PRECISION]), u(saved[SAVED_PULL]), k(saved[SAVED_SHRINKAGE]), s(w.values.scale(t, d)), r(w.values.offset(t, d)),
        by_y(saved[SAVED_ADJOINT]), by_e(w.adjoints.innovation(t, d) + s * by_y), by_v(s * k * by_e), by_m(by_y - p * by_v) {}
};

// Sets the adjoints of f and of c, which is the value's row of the matrix but for the diagonal.
template <class Hands> INLINE void pull_rows(const Whitening& w, const Window<Hands>& window, const Member& member, int t, Cells saved) {
  const Cells held = window.vector(HELD), linear = window.vector(LINEAR), times_f = window.vector(TIMES_F), times_c = window.vector(TIMES_C);
  const auto [p, u, k, s, r, by_y, by_e, by_v, by_m] = Known(w, saved, t, member.component);
  FOR_HANDS(i, member.factors.count) {
    const Term& term = member.factors.at(w.indices, i);
    const int j = term.place.cell(t);
    w.adjoints.factor(t, term.row) = (float)(by_m * held[j] + k * (2.0 * (p * times_f[j] + times_c[j]) + (u - p * r) * linear[j]));
  }
  const int q = member.place.cell(t);
  FOR_HANDS(j, window.size) {
    if (j != q) window.row(q)[j] = window.row(j)[q] = k * (times_f[j] - s * s * times_c[j]) - 0.5 * (by_v * held[j] + k * (r + s * s * u) * linear[j]);
  }
}

// Sets the adjoints of s, r, p and u, and colours the value again. v is u − p m − c·Y.
template <class Hands> INLINE void pull_scalars(const Whitening& w, const Window<Hands>& window, const Member& member, int t, Cells saved) {
  const Cells held = window.vector(HELD), linear = window.vector(LINEAR), times_c = window.vector(TIMES_C), c = saved.from(SAVED_SCALARS);
  const double cy = window.dot(c, held), cc = window.dot(c, times_c), lc = window.dot(c, linear);
  const double fy = window.dot_factors(w, member, t, held), ff = window.dot_factors(w, member, t, window.vector(TIMES_F));
  const double fc = window.dot_factors(w, member, t, times_c), lf = window.dot_factors(w, member, t, linear);
  Hands::meet();
  if (Hands::leads()) {
    const int q = member.place.cell(t), d = member.component;
    const auto [p, u, k, s, r, by_y, by_e, by_v, by_m] = Known(w, saved, t, d);
    const double m = r + fy, v = u - p * m - cy, noise = saved[SAVED_ROOT] * w.values.normal(t, d), e = s * k * v + noise;
    // This is k² times the adjoint of k.
    const double by_k = k * (k * (s * v * by_e + p * ff + 2.0 * fc - s * s * cc + (u - p * r) * lf - (r + s * s * u) * lc) + 0.5 * (noise * by_e + 1.0));
    w.adjoints.scale(t, d) = (float)(by_y * e + k * v * by_e - 2.0 * s * (k * (cc + u * lc) + p * by_k));
    w.adjoints.offset(t, d) = (float)(by_m - k * (p * lf + lc));
    window.row(q)[q] = k * (ff - r * lf) - m * by_v - s * s * by_k;
    linear[q] = by_v + k * (lf - s * s * lc), held[q] = m + s * e;
  }
  Hands::meet();
}

// Undoes eliminate: the matrix and the vector LINEAR are now the adjoints of Ω and ω.
template <class Hands> INLINE void pull_inputs(const Whitening& w, const Block& b) {
  const Window<Hands> window(w, b);
  window.clear(WINDOW_VECTORS + window.size);
  FOR_UP(t, STEPS) {
    FOR_UP(index, window.members) {
      const Member& member = b.members.at(w.indices, index);
      const Cells saved = window.saved(t, index);
      multiply_window(w, window, member, t, saved.from(SAVED_SCALARS));
      pull_rows(w, window, member, t, saved);
      pull_scalars(w, window, member, t, saved);
    }
    pull_sites(w, b, window, t);
  }
}
