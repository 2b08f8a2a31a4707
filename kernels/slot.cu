// The elements of a recursion whose state has vectors. They lie in memory, and a crew works on them.

struct Cells {
  double* first;
  Offset stride;
  INLINE double& operator[](int i) const { return first[i * stride]; }
  INLINE Cells from(Offset i) const { return {first + i * stride, stride}; }
};

struct CellRows {
  Cells cells;
  int pitch;
  INLINE double& operator()(int i, int j) const { return cells[i * pitch + j]; }
  INLINE Cells row(int i) const { return cells.from(i * pitch); }
  INLINE Cells column(int j) const { return {cells.from(j).first, cells.stride * pitch}; }
  INLINE CellRows from_column(int j) const { return {cells.from(j), pitch}; }
};

// The first rows of a slot: three spare vectors, and then the state, which is HELD alone or has LINEAR and a matrix too.
enum { FACTORS, TIMES_F, TIMES_C, HELD, LINEAR, WINDOW_VECTORS };

struct SlotState {
  CellRows rows;
  INLINE Cells held() const { return rows.row(0); }
  INLINE Cells linear() const { return rows.row(LINEAR - HELD); }
  INLINE CellRows matrix() const { return {rows.row(WINDOW_VECTORS - HELD), rows.pitch}; }
};

// A Slot is one stretch's room, in rows of SIZE cells. Its element is now(), the state that the stretch
// makes of zero, with gain() and perhaps mean() and spread(). The threads' slots are interleaved.
template <class Cut, int COUNT, bool HAS_MATRIX> struct Slot {
  using Hands = typename Cut::Hands;
  static constexpr int SIZE = COUNT, DEPTH = HAS_MATRIX ? 2 + SIZE : 1, SPARE_COLUMNS = HAS_MATRIX ? 3 * SIZE + 1 : SIZE;
  static constexpr int START = HELD + DEPTH, GAIN = START + DEPTH, SPARE = GAIN + SIZE, MEAN = SPARE + SPARE_COLUMNS, SPREAD = MEAN + 1;
  static_assert(Cut::ROOM == SIZE * (Cut::LEVELS == 0 ? START : HAS_MATRIX ? SPREAD + SIZE : MEAN), "cut.go must know the size of a slot");
  static constexpr Offset SLOT_GAP = Hands::SIZE == 1 ? 1 : Cut::ROOM, CELL_GAP = Hands::SIZE == 1 ? (Offset)Cut::STRETCHES * Cut::COLUMNS : 1;

  CellRows rows;

  INLINE Slot(double* carries, int column, int stretch) : rows{{carries + ((Offset)stretch * Cut::COLUMNS + column) * SLOT_GAP, CELL_GAP}, SIZE} {}

  INLINE CellRows from(int row) const { return {rows.row(row), SIZE}; }
  INLINE SlotState now() const { return {from(HELD)}; }
  INLINE SlotState start() const { return {from(START)}; }
  INLINE CellRows gain() const { return from(GAIN); }
  INLINE CellRows spare() const { return {rows.row(SPARE), SPARE_COLUMNS}; }
  INLINE Cells mean() const { return rows.row(MEAN); }
  INLINE CellRows spread() const { return from(SPREAD); }

  static INLINE double dot(Cells a, Cells b) {
    double sum = 0.0;
#pragma unroll (SIZE <= 4 ? SIZE : 4)
    for (int i = 0; i < SIZE; i++) sum += a[i] * b[i];
    return sum;
  }

  // These share the entries of a vector or of a matrix among the crew, which then meets.
  template <class F> static INLINE void each_cell(int count, F visit) {
    FOR_HANDS(i, count) visit(i);
    Hands::meet();
  }
  template <class F> static INLINE void each_entry(F visit) {
    each_cell(SIZE * SIZE, [&](unsigned n) { visit(n / SIZE, n % SIZE); });
  }

  static INLINE void copy(SlotState to, SlotState from) { each_cell(DEPTH * SIZE, [&](int i) { to.rows.cells[i] = from.rows.cells[i]; }); }

  INLINE void enter(int stretch) const {
    each_cell(DEPTH * SIZE, [&](int i) { now().rows.cells[i] = Cut::LEVELS > 0 && stretch > 0 ? start().rows.cells[i] : 0.0; });
  }

  INLINE void become_identity() const {
    enter(0);
    each_entry([&](int i, int j) { gain()(i, j) = i == j ? 1.0 : 0.0; });
    if constexpr (HAS_MATRIX) each_cell((1 + SIZE) * SIZE, [&](int i) { mean()[i] = 0.0; });
  }

  // Multiplies the gain by an earlier one.
  INLINE void follow(CellRows earlier) const {
    each_entry([&](int i, int j) { spare()(i, j) = dot(gain().row(i), earlier.column(j)); });
    each_entry([&](int i, int j) { gain()(i, j) = capped(spare()(i, j)); });
  }
};

// A map has apply, which takes the state x through a slot's element to out, and may be given now() for that;
// and join, which does the same with the first element's now(), and updates the rest of the second.
//
// This one is x ↦ now + gain x.
struct VectorMap {
  template <class Slot> static INLINE void apply(const Slot& slot, SlotState x, SlotState out) {
    Slot::each_cell(Slot::SIZE, [&](int i) { out.held()[i] = slot.now().held()[i] + Slot::dot(slot.gain().row(i), x.held()); });
  }

  template <class Slot> static INLINE void join(const Slot& first, const Slot& second) {
    apply(second, first.now(), second.now());
    second.follow(first.gain());
  }
};

// The part of a recursion that lies between compose and replay.
template <class Slot, class Map> struct InSlots {
  double* carries;

  INLINE Slot slot(int column, int stretch) const { return Slot(carries, column, stretch); }
  INLINE void join(int column, int first, int second) const { Map::join(slot(column, first), slot(column, second)); }

  INLINE void carry(int column, int from, int through, int to) const {
    if (from == 0) Slot::copy(slot(column, to).start(), slot(column, through).now());
    else Map::apply(slot(column, through), slot(column, from).start(), slot(column, to).start());
  }
};
