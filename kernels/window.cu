// The steps of a whitening's runs on a block with a window, for one crew. window.go writes the tables.
// No two terms of a list have the same place, so lanes may add them to a vector at once.

// A place of the window goes round a cycle of neighbouring cells, one cell a step.
struct Place {
  unsigned first, phase, length;
  INLINE int cell(int t) const { return first + (phase + t) % length; }
};

struct Term { int row; Place place; };
struct Pair { int row; Place first, second; };
struct Member { int component; Place place; List<Term> factors; };

// Value i of a block's work lies at work + i × stride. It holds the scalars and c of each step and member.
struct Block {
  int window, stride;
  unsigned work_high, work_low;
  List<Member> members;
  List<Pair> curvatures;
  List<Term> slopes;
};

// The rows are a slot's, which may be longer than the window.
template <class Hands> struct Window {
  const Whitening& w;
  const Block& block;
  CellRows rows;
  int size;

  INLINE Cells vector(int which) const { return rows.row(which); }
  INLINE Cells row(int i) const { return vector(WINDOW_VECTORS + i); }

  INLINE Cells saved(int t, int member) const {
    const Cells work{w.work + ((Offset)block.work_high << 32 | block.work_low), Hands::SIZE == 1 ? block.stride : 1};
    return work.from(((Offset)t * block.members.count + member) * (SAVED_SCALARS + size));
  }

  INLINE double dot(Cells a, Cells b) const {
    double sum = 0.0;
    FOR_LANES(j, size) sum += a[j] * b[j];
    return Hands::sum(sum);
  }

  // f·v.
  INLINE double dot_factors(const Member& member, int t, Cells v) const {
    double sum = 0.0;
    FOR_LANES(i, member.factors.count) {
      const Term& term = member.factors.at(w.indices, i);
      sum += w.values.factor(t, term.row) * v[term.place.cell(t)];
    }
    return Hands::sum(sum);
  }

  // v += weight × f, between barriers.
  INLINE void add_factors(const Member& member, int t, double weight, Cells v) const {
    Hands::meet();
    FOR_HANDS(i, member.factors.count) {
      const Term& term = member.factors.at(w.indices, i);
      v[term.place.cell(t)] += weight * w.values.factor(t, term.row);
    }
    Hands::meet();
  }

  INLINE void add_sites(int t) const {
    FOR_HANDS(i, block.curvatures.count) {
      const Pair& pair = block.curvatures.at(w.indices, i);
      const int first = pair.first.cell(t), second = pair.second.cell(t);
      const double value = w.values.curvature(t, pair.row);
      row(first)[second] += value;
      if (first != second) row(second)[first] += value;
    }
    FOR_HANDS(i, block.slopes.count) {
      const Term& term = block.slopes.at(w.indices, i);
      vector(LINEAR)[term.place.cell(t)] += w.values.slope(t, term.row);
    }
    Hands::meet();
  }

  INLINE void eliminate(const Member& member, int t, Cells saved) const {
    const Cells linear = vector(LINEAR), f = vector(FACTORS), c = saved.from(SAVED_SCALARS);
    const int q = member.place.cell(t), d = member.component;
    const Value value = Value::eliminated(row(q)[q], linear[q], w.values.scale(t, d), w.values.offset(t, d));
    const auto [p, u, k, root, s, r] = value;
    FOR_HANDS(j, size) {
      f[j] = 0.0, c[j] = j == q ? 0.0 : row(q)[j];
      if (j != q) row(q)[j] = row(j)[q] = 0.0;
    }
    add_factors(member, t, 1.0, f);
    if (Hands::leads()) row(q)[q] = linear[q] = 0.0, value.save(w, saved, t, d);
    Hands::meet();
    FOR_WARPS(i, size) {
      if (f[i] == 0.0 && c[i] == 0.0) continue;
      const double times_f = k * (p * f[i] + c[i]), times_c = k * (f[i] - s * s * c[i]);
      FOR_LANES(j, size) row(i)[j] += times_f * f[j] + times_c * c[j];
    }
    FOR_HANDS(j, size) linear[j] += k * ((u - p * r) * f[j] - (r + s * s * u) * c[j]);
    Hands::meet();
  }

  template <Kind KIND> INLINE void draw(const Member& member, int t, Cells saved) const {
    const Cells held = vector(HELD);
    const double fy = dot_factors(member, t, held), cy = dot(saved.from(SAVED_SCALARS), held);
    Hands::meet();
    if (const int d = member.component; Hands::leads()) held[member.place.cell(t)] = Value::recalled(w, saved, t, d).draw<KIND>(w, t, d, fy, cy);
    Hands::meet();
  }

  INLINE void pull_normal(const Member& member, int t, Cells saved) const {
    const Cells held = vector(HELD), c = saved.from(SAVED_SCALARS);
    const int q = member.place.cell(t), d = member.component;
    const Value value = Value::recalled(w, saved, t, d);
    const Adjoints a = value.adjoints(held[q] + w.adjoints.deviation(t, d), w.adjoints.innovation(t, d));
    Hands::meet();
    if (Hands::leads()) value.save_adjoints(w, saved, t, d, a);
    FOR_HANDS(j, size) held[j] = j == q ? 0.0 : held[j] - a.by_v * c[j];
    add_factors(member, t, a.by_m, held);
  }

  // Undoes eliminate: the matrix and the vector LINEAR are now the adjoints of Ω and ω. The
  // last two parts each load the value, since registers cannot hold it beside the sums in between.
  INLINE void pull_input(const Member& member, int t, Cells saved) const {
    multiply(member, t, saved.from(SAVED_SCALARS));
    pull_rows(member, t, saved);
    pull_scalars(member, t, saved);
  }

  // Multiplies the symmetric matrix by f and by c. A thread takes a column, so that a warp reads along rows.
  INLINE void multiply(const Member& member, int t, Cells c) const {
    FOR_HANDS(j, size) {
      double times_f = 0.0, times_c = 0.0;
      FOR_UP(i, member.factors.count) {
        const Term& term = member.factors.at(w.indices, i);
        times_f += w.values.factor(t, term.row) * row(term.place.cell(t))[j];
      }
      FOR_UP(i, size) if (c[i] != 0.0) times_c += c[i] * row(i)[j];
      vector(TIMES_F)[j] = times_f, vector(TIMES_C)[j] = times_c;
    }
    Hands::meet();
  }

  // Sets the adjoints of f and of c, which is the value's row of the matrix but for the diagonal.
  INLINE void pull_rows(const Member& member, int t, Cells saved) const {
    const Cells held = vector(HELD), linear = vector(LINEAR), times_f = vector(TIMES_F), times_c = vector(TIMES_C);
    const int q = member.place.cell(t), d = member.component;
    const Value v = Value::recalled(w, saved, t, d);
    const Adjoints a = v.adjoints(saved[SAVED_ADJOINT], w.adjoints.innovation(t, d));
    FOR_HANDS(i, member.factors.count) {
      const Term& term = member.factors.at(w.indices, i);
      const int j = term.place.cell(t);
      w.adjoints.factor(t, term.row) = (float)v.by_factor(a, held[j], linear[j], times_f[j], times_c[j]);
    }
    FOR_HANDS(j, size) {
      if (j != q) row(q)[j] = row(j)[q] = v.k * (times_f[j] - v.s * v.s * times_c[j]) - 0.5 * (a.by_v * held[j] + v.mean() * linear[j]);
    }
  }

  // Sets the adjoints of s, r, p and u, and colours the value again.
  INLINE void pull_scalars(const Member& member, int t, Cells saved) const {
    const Cells held = vector(HELD), linear = vector(LINEAR), times_c = vector(TIMES_C), c = saved.from(SAVED_SCALARS);
    const Products products{dot_factors(member, t, held), dot(c, held), dot_factors(member, t, linear), dot(c, linear),
                            dot_factors(member, t, vector(TIMES_F)), dot_factors(member, t, times_c), dot(c, times_c)};
    Hands::meet();
    if (Hands::leads()) {
      const int q = member.place.cell(t), d = member.component;
      const Value v = Value::recalled(w, saved, t, d);
      const Pulled out = v.pull(v.adjoints(saved[SAVED_ADJOINT], w.adjoints.innovation(t, d)), w.values.normal(t, d), products);
      w.adjoints.scale(t, d) = (float)out.by_s, w.adjoints.offset(t, d) = (float)out.by_r;
      row(q)[q] = out.by_p, linear[q] = out.by_u, held[q] = out.y;
    }
    Hands::meet();
  }

  INLINE void pull_sites(int t) const {
    FOR_HANDS(i, block.curvatures.count) {
      const Pair& pair = block.curvatures.at(w.indices, i);
      const int first = pair.first.cell(t), second = pair.second.cell(t);
      w.adjoints.curvature(t, pair.row) = (float)row(first)[second] * (first == second ? 1.0f : 2.0f);
    }
    FOR_HANDS(i, block.slopes.count) {
      const Term& term = block.slopes.at(w.indices, i);
      w.adjoints.slope(t, term.row) = (float)vector(LINEAR)[term.place.cell(t)];
    }
  }
};
