// The runs of a whitening on blocks with windows of at most SIZE places. A crew takes a stretch of one block.
// It composes the stretch by making its steps from zero, and the replay overwrites what those wrote.

template <Kind KIND> struct MapOf { using Map = VectorMap; };
template <> struct MapOf<ELIMINATE> { using Map = Likelihood; };
template <> struct MapOf<PULL_INPUTS> { using Map = Tangents; };

template <class Cut, Kind KIND, int SIZE> using WindowSlot = Slot<Cut, SIZE, KIND == ELIMINATE || KIND == PULL_INPUTS>;

template <class Cut, Kind KIND, int SIZE> struct Windows : InSlots<WindowSlot<Cut, KIND, SIZE>, typename MapOf<KIND>::Map> {
  using Hands = typename Cut::Hands;
  using Room = WindowSlot<Cut, KIND, SIZE>;
  static constexpr bool BACKWARD = KIND == ELIMINATE || KIND == PULL_NORMALS, IS_CHECKED = KIND == ELIMINATE && Cut::LEVELS > 0;

  const Whitening& w;
  List<Block> blocks;

  // Adds a value, whose step has just been made, to the rest of the element.
  INLINE void extend(const Room& room, const Window<Hands>& window, const Member& member, int t, Cells saved) const {
    const CellRows gain = room.gain();
    const Cells g = window.vector(TIMES_F), a = window.vector(TIMES_C);
    const int q = member.place.cell(t);
    if constexpr (KIND == WHITEN) {
      Room::each_cell(SIZE, [&](int j) { gain(q, j) = 0.0; });
    } else {
      const Value value = Value::recalled(w, saved, t, member.component);
      FOR_HANDS(j, SIZE) g[j] = j < window.size ? -value.variance() * saved[SAVED_SCALARS + j] : 0.0;
      window.add_factors(member, t, value.k, g);
      if constexpr (BACKWARD) {
        Room::each_cell(SIZE, [&](int j) { a[j] = capped(gain(q, j)), gain(q, j) = 0.0; });
        if constexpr (KIND == ELIMINATE) FOR_HANDS(j, SIZE) room.mean()[j] += value.mean() * a[j];
        Room::each_entry([&](int i, int j) {
          gain(i, j) += g[i] * a[j];
          if constexpr (KIND == ELIMINATE) room.spread()(i, j) += value.variance() * a[i] * a[j];
        });
      } else {
        if (KIND == PULL_INPUTS && Hands::leads()) room.mean()[q] = value.mean() + Room::dot(g, room.mean());
        Room::each_cell(SIZE, [&](int j) { gain(q, j) = capped(Room::dot(g, gain.column(j))); });
      }
    }
  }

  template <bool COMPOSES> INLINE void walk(const Room& room, int column, int begin, int end) const {
    const Block& block = blocks.at(w.indices, column);
    const Window<Hands> window{w, block, room.rows, block.window};
    FOR_EVERY(turn, begin, end, 1) {
      const int t = in_order(turn, BACKWARD);
      if constexpr (KIND == ELIMINATE) window.add_sites(t);
      FOR_UP(i, block.members.count) {
        const int index = BACKWARD ? block.members.count - 1 - i : i;
        const Member& member = block.members.at(w.indices, index);
        const Cells saved = window.saved(t, index);
        if constexpr (KIND == ELIMINATE) window.eliminate(member, t, saved);
        else if constexpr (KIND == PULL_NORMALS) window.pull_normal(member, t, saved);
        else if constexpr (KIND == PULL_INPUTS) window.pull_input(member, t, saved);
        else window.template draw<KIND>(member, t, saved);
        if constexpr (COMPOSES) extend(room, window, member, t, saved);
      }
      if constexpr (KIND == PULL_INPUTS && !COMPOSES) window.pull_sites(t);
    }
  }

  // The first stretch has no start, and this takes its room.
  INLINE int& is_spoilt(int column) const { return reinterpret_cast<int&>(this->slot(column, 0).start().held()[0]); }

  INLINE void compose(int column, int stretch) const {
    const Room room = this->slot(column, stretch);
    if (IS_CHECKED && stretch == 0 && Hands::leads()) is_spoilt(column) = 0;
    room.become_identity();
    walk<true>(room, column, Cut::begin(stretch), Cut::end(stretch));
  }

  INLINE void replay(int column, int stretch) const {
    const Room room = this->slot(column, stretch);
    room.enter(stretch);
    walk<false>(room, column, Cut::begin(stretch), Cut::end(stretch));
    if constexpr (IS_CHECKED) {
      if (stretch + 1 < Cut::STRETCHES && Likelihood::differs(room, this->slot(column, stretch + 1).start())) atomicOr(&is_spoilt(column), 1);
    }
  }

  // Rounding can spoil Eliminate's elements where its steps are sound: over a long gap with explosive dynamics,
  // C is nearly singular. The replay of a stretch then misses the start of the next, and the block is run in turn.
  INLINE void mend(int column) const {
    if (!is_spoilt(column)) return;
    const Room room = this->slot(column, 0);
    room.enter(0);
    walk<false>(room, column, 0, STEPS);
  }
};

template <class Cut, Kind KIND, int SIZE> INLINE void run_windows(const Whitening& w, List<Block> blocks, double* carries) {
  using Run = Windows<Cut, KIND, SIZE>;
  const Run run{{carries}, w, blocks};
  along_time<Cut>(run);
  if constexpr (Run::IS_CHECKED) {
    if constexpr (Cut::LEVELS > Cut::TIER) meet_chain();
    else __syncthreads();
    Cut::share(Cut::LEVELS, [&](int column, int) { run.mend(column); });
  }
}
