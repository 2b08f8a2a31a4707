// A recursion runs along time for each of some independent columns. Its path is cut into stretches:
//
//   compose  makes a stretch's element, the map from the state before it to the state after it;
//   join     puts two neighbouring elements together in the place of the second, up a binary tree;
//   carry    takes the state before one stretch through an element to a later stretch, down the tree;
//   replay   makes a stretch's steps from the state before it, and writes the results.
//
// Stretches are numbered in the order of the recursion, and the first starts from zero. The tree
// depends only on the sizes. Which block takes a node changes no arithmetic.

INLINE int in_order(int i, bool backward) { return backward ? STEPS - 1 - i : i; }

// A gain that overflowed would turn a state of zero into NaN. This one still overflows any other float.
INLINE double capped(double gain) { return fabs(gain) > 1e100 ? (gain > 0.0 ? 1e100 : -1e100) : gain; }

// cut.go chooses these numbers. ROOM is the doubles that a stretch of one column has in the chain's carries.
template <int LENGTH, int LEVEL_COUNT, int COLUMN_COUNT, int CREW, int ROOM_TAKEN> struct Cut {
  using Hands = Crew<CREW>;
  static constexpr int LEVELS = LEVEL_COUNT, COLUMNS = COLUMN_COUNT, ROOM = ROOM_TAKEN, STRETCHES = (STEPS - 1) / LENGTH + 1;
  static_assert(STRETCHES <= 1 << LEVELS && 2 * STRETCHES > 1 << LEVELS, "the tree must fit the stretches");

  // A tile is TIER levels of the tree, for a band of neighbouring columns. One block takes it.
  static constexpr int TIER = CREW == 1 ? 5 : 1, BANDS = CREW == 1 ? (COLUMNS + 7) / 8 : COLUMNS, BAND = (COLUMNS - 1) / BANDS + 1;

  static INLINE int begin(int stretch) { return stretch * LENGTH; }
  static INLINE int end(int stretch) { return min(begin(stretch) + LENGTH, STEPS); }

  // Has a crew visit each node of a level: a column, and the first of 2^level stretches.
  template <class F> static INLINE void share(int level, F visit) {
    const int top = min((max(level, 1) + TIER - 1) / TIER * TIER, LEVELS), below = top - level;
    const unsigned tiles = (((STRETCHES - 1) >> top) + 1) * BANDS, block = chain_block();
    const unsigned each = tiles / chain_blocks(), spare = tiles % chain_blocks();
    const int first = (block * each + min(block, spare)) << below, nodes = (each + (block < spare)) << below;
    FOR_EVERY(i, Hands::index(), nodes * BAND, THREADS / CREW) {
      const unsigned node = first + (unsigned)i / BAND, tile = node >> below;
      const int column = tile % BANDS * BAND + (unsigned)i % BAND, stretch = (tile / BANDS << top) + ((node - (tile << below)) << level);
      if (column < COLUMNS && stretch < STRETCHES) visit(column, stretch);
    }
  }

  // The barrier between a level and the one above it.
  static INLINE void meet_above(int level) {
    if (LEVELS > TIER && level > 0 && level % TIER == 0) meet_chain();
    else __syncthreads();
  }
};

template <class Cut, class Run> INLINE void along_time(const Run& run) {
  if constexpr (Cut::LEVELS > 0) {
    Cut::share(0, [&](int column, int stretch) { if (stretch + 1 < Cut::STRETCHES) run.compose(column, stretch); });
    Cut::meet_above(0);
    FOR_EVERY(level, 1, Cut::LEVELS, 1) {
      Cut::share(level, [&](int column, int first) {
        if (const int next = first + (1 << level); next < Cut::STRETCHES) run.join(column, next - (1 << (level - 1)) - 1, next - 1);
      });
      Cut::meet_above(level);
    }
    FOR_DOWN(level, Cut::LEVELS) {
      Cut::share(level + 1, [&](int column, int first) {
        if (const int to = first + (1 << level); to < Cut::STRETCHES) run.carry(column, first, to - 1, to);
      });
      Cut::meet_above(level);
    }
  }
  Cut::share(0, [&](int column, int stretch) { run.replay(column, stretch); });
}

// A recursion whose elements fit a thread's registers. Its Rule reads a step's Input, and either
// gives that step's Element or runs it. An Element starts as the identity.
template <class Cut, class Rule> struct InRegisters {
  using Input = typename Rule::Input;
  using Element = typename Rule::Element;
  using State = typename Element::State;
  struct Node { Element element; State start; };
  static_assert(Cut::LEVELS == 0 || sizeof(Node) == Cut::ROOM * sizeof(double), "cut.go must know the size of a node");

  const Rule& rule;
  double* carries;

  INLINE Node& node(int column, int stretch) const { return reinterpret_cast<Node*>(carries)[(Offset)stretch * Cut::COLUMNS + column]; }
  INLINE State start(int column, int stretch) const { return Cut::LEVELS > 0 && stretch > 0 ? node(column, stretch).start : State{}; }

  // Small inputs are loaded several steps at once, since only the arithmetic is serial.
  template <class F> INLINE void walk(int column, int stretch, F visit) const {
    constexpr int AHEAD = sizeof(Input) <= 8 ? 8 : 1;
    const int end = Cut::end(stretch);
    FOR_EVERY(first, Cut::begin(stretch), end, AHEAD) {
      Input inputs[AHEAD];
#pragma unroll
      for (int i = 0; i < AHEAD; i++) inputs[i] = rule.read(column, in_order(min(first + i, end - 1), Rule::BACKWARD));
#pragma unroll
      for (int i = 0; i < AHEAD; i++) {
        if (first + i < end) visit(inputs[i], in_order(first + i, Rule::BACKWARD));
      }
    }
  }

  INLINE void compose(int column, int stretch) const {
    Element all;
    walk(column, stretch, [&](const Input& in, int) { all = rule.element(in).after(all); });
    node(column, stretch).element = all;
  }

  INLINE void join(int column, int first, int second) const {
    node(column, second).element = node(column, second).element.after(node(column, first).element);
  }

  INLINE void carry(int column, int from, int through, int to) const { node(column, to).start = node(column, through).element(start(column, from)); }

  INLINE void replay(int column, int stretch) const {
    State state = start(column, stretch);
    walk(column, stretch, [&](const Input& in, int t) { state = rule.run(in, state, column, t); });
  }
};

template <class Cut, class Rule> INLINE void run_in_registers(const Rule& rule, double* carries) {
  along_time<Cut>(InRegisters<Cut, Rule>{rule, carries});
}

// x ↦ offset + gain x.
template <class Number> struct AffineMap {
  using State = Number;
  double gain = 1.0, offset = 0.0;

  INLINE State operator()(State x) const { return (State)(offset + gain * x); }
  INLINE AffineMap after(const AffineMap& first) const { return {capped(gain * first.gain), offset + gain * first.offset}; }
};
