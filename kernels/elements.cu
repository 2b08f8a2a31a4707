// The maps of slot.cu for the two runs of a whitening whose states have a matrix.

// Eliminate's element, as in parallel Kalman smoothing. The stretch's own sites give the window Y before it the
// likelihood exp(η·Y − ½ YᵀJY), and the window after it the law N(BᵀY + b, C). η and J are now(), B is
// gain(), b is mean(), and C is spread(). With X = (I + ΩC)⁻¹ it takes Ω to J + BXΩBᵀ, and ω to η + BX(ω − Ωb).
struct Likelihood {
  // Gauss–Jordan elimination with partial pivoting, on the spare rows. A thread takes a column.
  template <class Slot> static INLINE void solve(CellRows system, int columns) {
    using Hands = typename Slot::Hands;
    FOR_UP(k, Slot::SIZE) {
      int pivot = k;
      FOR_EVERY(i, k + 1, Slot::SIZE, 1) if (fabs(system(i, k)) > fabs(system(pivot, k))) pivot = i;
      const double inverse = 1.0 / system(pivot, k);
      FOR_EVERY(j, k + 1 + Hands::rank(), columns, Hands::SIZE) {
        const double top = inverse * system(pivot, j);
        system(pivot, j) = system(k, j), system(k, j) = top;
        FOR_UP(i, Slot::SIZE) if (i != k) system(i, j) -= system(i == pivot ? k : i, k) * top;
      }
      Hands::meet();
    }
  }

  // The spare rows are I + ΩC, which is spent, and then Ω, ω − Ωb and perhaps an earlier gain, which X multiplies.
  template <class Slot> static INLINE void apply(const Slot& slot, SlotState x, SlotState out, int columns = 2 * Slot::SIZE + 1) {
    constexpr int SIZE = Slot::SIZE;
    const CellRows system = slot.spare(), precision = system.from_column(SIZE), gain = slot.gain();
    const Cells pull = system.column(2 * SIZE);
    Slot::each_entry([&](int i, int j) {
      system(i, j) = (i == j ? 1.0 : 0.0) + Slot::dot(x.matrix().row(i), slot.spread().column(j)), precision(i, j) = x.matrix()(i, j);
    });
    Slot::each_cell(SIZE, [&](int i) { pull[i] = x.linear()[i] - Slot::dot(x.matrix().row(i), slot.mean()); });
    solve<Slot>(system, columns);
    Slot::each_entry([&](int i, int j) { system(i, j) = Slot::dot(precision.row(i), gain.row(j)); });
    Slot::each_entry([&](int i, int j) { out.matrix()(i, j) = slot.now().matrix()(i, j) + Slot::dot(gain.row(i), system.column(j)); });
    Slot::each_cell(SIZE, [&](int i) { out.linear()[i] = slot.now().linear()[i] + Slot::dot(gain.row(i), pull); });
  }

  // With G = XB₁: B = B₂G, b = b₁ + Gᵀ(b₂ + C₂η₁), and C = C₁ + GᵀC₂B₁.
  template <class Slot> static INLINE void join(const Slot& first, const Slot& second) {
    constexpr int SIZE = Slot::SIZE;
    const CellRows product = second.spare(), onward = product.from_column(2 * SIZE + 1), spread = second.spread();
    const Cells mean = second.mean(), shifted = product.column(2 * SIZE);
    Slot::each_entry([&](int i, int j) { onward(i, j) = first.gain()(i, j); });
    apply(second, first.now(), second.now(), 3 * SIZE + 1);
    Slot::each_cell(SIZE, [&](int i) { shifted[i] = mean[i] + Slot::dot(spread.row(i), first.now().linear()); });
    Slot::each_cell(SIZE, [&](int i) { mean[i] = first.mean()[i] + Slot::dot(onward.column(i), shifted); });
    Slot::each_entry([&](int i, int j) { product(i, j) = Slot::dot(spread.row(i), first.gain().column(j)); });
    Slot::each_entry([&](int i, int j) { spread(i, j) = first.spread()(i, j) + Slot::dot(onward.column(i), product.column(j)); });
    second.follow(onward);
  }

  // Reports whether the tree's state differs from the one that a slot's replay reached, in this thread's rows. An entry is
  // judged in the units that the diagonal gives it, but a precision far below 1 and 1/C is as good as none.
  // If the replay has NaN, there is nothing to mend.
  template <class Slot> static INLINE bool differs(const Slot& slot, SlotState carried) {
    using Hands = typename Slot::Hands;
    constexpr double SQUARED_TOLERANCE = 1e-14;
    const SlotState replayed = slot.now();
    double trace = 0.0, spread = 1.0;
    FOR_UP(i, Slot::SIZE) trace += fabs(replayed.matrix()(i, i)), spread += fabs(slot.spread()(i, i));
    const double pulls = Slot::dot(replayed.linear(), replayed.linear()), least = 1e-6 * (trace + 1.0 / spread);
    const auto unit = [&](int i) { return fabs(replayed.matrix()(i, i)) + least; };
    const auto is_near = [](double a, double b, double square) { return (a - b) * (a - b) <= SQUARED_TOLERANCE * square; };
    bool near = true;
    FOR_HANDS(i, Slot::SIZE) {
      const double pull = replayed.linear()[i];
      near &= is_near(pull, carried.linear()[i], unit(i) + pull * pull + 1e-12 * pulls);
      FOR_UP(j, Slot::SIZE) near &= is_near(replayed.matrix()(i, j), carried.matrix()(i, j), unit(i) * unit(j));
    }
    return !near && trace + pulls >= 0.0;
  }
};

// PullInputs' element. Its state is the window Y, and the adjoints l and M of ω and Ω. now() is h, v and N, gain() is B,
// and mean() is b, which is h without the noise. With a ∨ b = ½ (abᵀ + baᵀ), it takes
//
//   Y to h + BY,   l to v + Bl,   M to N + BMBᵀ − v ∨ BY − b ∨ Bl.
struct Tangents {
  template <class Slot> static INLINE void apply(const Slot& slot, SlotState x, SlotState out) {
    const CellRows product = slot.spare(), gain = slot.gain();
    const Cells y = product.column(Slot::SIZE), l = product.column(Slot::SIZE + 1), v = slot.now().linear(), b = slot.mean();
    Slot::each_cell(Slot::SIZE, [&](int i) { y[i] = Slot::dot(gain.row(i), x.held()), l[i] = Slot::dot(gain.row(i), x.linear()); });
    Slot::each_entry([&](int i, int j) { product(i, j) = Slot::dot(x.matrix().row(i), gain.row(j)); });
    Slot::each_entry([&](int i, int j) {
      out.matrix()(i, j) = slot.now().matrix()(i, j) + Slot::dot(gain.row(i), product.column(j)) - 0.5 * (v[i] * y[j] + y[i] * v[j] + b[i] * l[j] + l[i] * b[j]);
    });
    Slot::each_cell(Slot::SIZE, [&](int i) { out.held()[i] = slot.now().held()[i] + y[i], out.linear()[i] = v[i] + l[i]; });
  }

  template <class Slot> static INLINE void join(const Slot& first, const Slot& second) {
    apply(second, first.now(), second.now());
    Slot::each_cell(Slot::SIZE, [&](int i) { second.mean()[i] += Slot::dot(second.gain().row(i), first.mean()); });
    second.follow(first.gain());
  }
};
