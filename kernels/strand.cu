// The runs of a whitening on its strands. Their states are scalars, c is 0, and a thread takes a stretch.

// The rows of a graph.Strand.
struct Strand { int component, factor, curvature, slope; };

INLINE double read_if_present(Track track, int t, int row) { return row < 0 ? 0.0 : track(t, row); }
INLINE void write_if_present(Track track, int t, int row, double value) { if (row >= 0) track(t, row) = (float)value; }

// The scalar form of the Likelihood of elements.cu.
struct StrandLikelihood {
  struct State { double precision, pull; };
  double precision = 0.0, pull = 0.0, gain = 1.0, mean = 0.0, spread = 0.0;

  INLINE State through(State x, double share) const {
    return {precision + gain * gain * (share * x.precision), pull + gain * share * (x.pull - x.precision * mean)};
  }
  INLINE State operator()(State x) const { return through(x, 1.0 / (1.0 + x.precision * spread)); }

  INLINE StrandLikelihood after(const StrandLikelihood& first) const {
    const double share = 1.0 / (1.0 + first.precision * spread), onward = share * first.gain;
    const State x = through({first.precision, first.pull}, share);
    return StrandLikelihood{x.precision, x.pull, onward * gain, first.mean + onward * (mean + spread * first.pull), first.spread + onward * spread * first.gain}.bounded();
  }

  // Explosive dynamics without data leave the last value so vague that its unit no longer matters.
  INLINE StrandLikelihood bounded() const {
    const double square = gain * gain + spread;
    if (!(square > 1e120)) return *this;
    const double unit = 1e60 / sqrt(square);
    return {precision, pull, unit * gain, unit * mean, unit * unit * spread};
  }
};

// The scalar form of the Tangents of elements.cu.
struct StrandTangents {
  struct State { double held, linear, matrix; };
  State now{};
  double gain = 1.0, mean = 0.0;

  INLINE State operator()(State x) const {
    const double y = gain * x.held, l = gain * x.linear;
    return {now.held + y, now.linear + l, now.matrix + gain * (gain * x.matrix) - now.linear * y - mean * l};
  }
  INLINE StrandTangents after(const StrandTangents& first) const { return {(*this)(first.now), capped(gain * first.gain), mean + gain * first.mean}; }
};

// The strands' scalars come first in the work, interleaved.
struct Strands {
  const Whitening& w;
  List<Strand> strands;

  struct Step { Strand rows; Value value; double f; };

  INLINE Cells saved(int column, int t) const { return Cells{w.work + column, strands.count}.from((Offset)t * SAVED_SCALARS); }

  INLINE Step recall(int column, int t) const {
    const Strand rows = strands.at(w.indices, column);
    return {rows, Value::recalled(w, saved(column, t), t, rows.component), read_if_present(w.values.factor, t, rows.factor)};
  }
};

// This is for Colour and Whiten.
template <Kind KIND> struct StrandRule : Strands {
  static constexpr bool BACKWARD = false;
  using Element = AffineMap<double>;
  struct Input : Step { double given; };

  INLINE Input read(int column, int t) const {
    const Step step = recall(column, t);
    return {step, (KIND == WHITEN ? w.values.deviation : w.values.normal)(t, step.rows.component)};
  }

  INLINE Element element(const Input& in) const {
    if constexpr (KIND == WHITEN) return {0.0, in.given};
    else return {in.value.k * in.f, in.value.mean() + in.value.s * in.value.root * in.given};
  }

  INLINE double run(const Input& in, double y, int, int t) const { return in.value.template draw<KIND>(w, t, in.rows.component, in.f * y, 0.0); }
};

template <> struct StrandRule<ELIMINATE> : Strands {
  static constexpr bool BACKWARD = true;
  using Element = StrandLikelihood;
  struct Input { int component; double f, curvature, slope, s, r; };

  INLINE Input read(int column, int t) const {
    const auto [d, factor, curvature, slope] = strands.at(w.indices, column);
    return {d, read_if_present(w.values.factor, t, factor), read_if_present(w.values.curvature, t, curvature),
            read_if_present(w.values.slope, t, slope), w.values.scale(t, d), w.values.offset(t, d)};
  }

  static INLINE Element::State earlier(const Value& v, double f) { return {v.k * v.p * f * f, v.k * (v.u - v.p * v.r) * f}; }

  INLINE Element element(const Input& in) const {
    const Value v = Value::eliminated(in.curvature, in.slope, in.s, in.r);
    const Element::State x = earlier(v, in.f);
    return {x.precision, x.pull, v.k * in.f, v.mean(), v.variance()};
  }

  INLINE Element::State run(const Input& in, Element::State x, int column, int t) const {
    const Value v = Value::eliminated(x.precision + in.curvature, x.pull + in.slope, in.s, in.r);
    v.save(w, saved(column, t), t, in.component);
    return earlier(v, in.f);
  }
};

template <> struct StrandRule<PULL_NORMALS> : Strands {
  static constexpr bool BACKWARD = true;
  using Element = AffineMap<double>;
  struct Input : Step { double by_y, by_e; };

  INLINE Input read(int column, int t) const {
    const Step step = recall(column, t);
    return {step, w.adjoints.deviation(t, step.rows.component), w.adjoints.innovation(t, step.rows.component)};
  }

  INLINE Element element(const Input& in) const { return {in.value.k * in.f, in.f * in.value.adjoints(in.by_y, in.by_e).by_m}; }

  INLINE double run(const Input& in, double by_later, int column, int t) const {
    const Adjoints a = in.value.adjoints(by_later + in.by_y, in.by_e);
    in.value.save_adjoints(w, saved(column, t), t, in.rows.component, a);
    return in.f * a.by_m;
  }
};

template <> struct StrandRule<PULL_INPUTS> : Strands {
  static constexpr bool BACKWARD = false;
  using Element = StrandTangents;
  struct Input : Step { Adjoints a; double z; };

  INLINE Input read(int column, int t) const {
    const Step step = recall(column, t);
    const int d = step.rows.component;
    return {step, step.value.adjoints(saved(column, t)[SAVED_ADJOINT], w.adjoints.innovation(t, d)), w.values.normal(t, d)};
  }

  INLINE Element element(const Input& in) const {
    const Pulled own = in.value.pull(in.a, in.z, {});
    return {{own.y, own.by_u, own.by_p}, in.value.k * in.f, in.value.mean()};
  }

  INLINE Element::State run(const Input& in, Element::State x, int, int t) const {
    const Pulled out = in.value.pull(in.a, in.z, {in.f * x.held, 0.0, in.f * x.linear, 0.0, in.f * in.f * x.matrix, 0.0, 0.0});
    write_if_present(w.adjoints.factor, t, in.rows.factor, in.value.by_factor(in.a, x.held, x.linear, in.f * x.matrix, 0.0));
    write_if_present(w.adjoints.curvature, t, in.rows.curvature, out.by_p);
    write_if_present(w.adjoints.slope, t, in.rows.slope, out.by_u);
    w.adjoints.scale(t, in.rows.component) = (float)out.by_s, w.adjoints.offset(t, in.rows.component) = (float)out.by_r;
    return {out.y, out.by_u, out.by_p};
  }
};

template <class Cut, Kind KIND> INLINE void run_strands(const Whitening& w, List<Strand> strands, double* carries) {
  run_in_registers<Cut>(StrandRule<KIND>{{w, strands}}, carries);
}
