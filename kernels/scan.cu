// out_t = offset_t + gain_t out_{t−1} from zero, or from out_{t+1} if backward.

template <int COUNT, bool IS_BACKWARD> struct ScanRule {
  static constexpr bool BACKWARD = IS_BACKWARD;
  using Element = AffineMap<float>;
  struct Input { float offset, gain; };

  float *out, *offset, *gain;

  INLINE Input read(int d, int t) const { return {path_row<COUNT>(offset, t)[d], path_row<COUNT>(gain, t)[d]}; }
  INLINE Element element(const Input& in) const { return {in.gain, in.offset}; }
  INLINE float run(const Input& in, float last, int d, int t) const { return path_row<COUNT>(out, t)[d] = in.offset + in.gain * last; }
};

// Here each gain is a small matrix.
template <class Cut, int COUNT, bool BACKWARD> struct MatrixScan : InSlots<Slot<Cut, COUNT, false>, VectorMap> {
  using Room = Slot<Cut, COUNT, false>;

  float *out, *offset, *gain;

  INLINE double times(int t, int row, Cells x) const {
    double sum = 0.0;
#pragma unroll
    for (int j = 0; j < COUNT; j++) sum += path_row<COUNT>(matrix_at<COUNT>(gain, t), row)[j] * x[j];
    return sum;
  }

  INLINE void step(const Room& room, int t) const {
    const Cells x = room.now().held(), next = room.spare().row(0);
    Room::each_cell(COUNT, [&](int i) { next[i] = path_row<COUNT>(offset, t)[i] + times(t, i, x); });
    Room::each_cell(COUNT, [&](int i) { x[i] = next[i]; });
  }

  INLINE void compose(int column, int stretch) const {
    const Room room = this->slot(column, stretch);
    room.become_identity();
    FOR_EVERY(turn, Cut::begin(stretch), Cut::end(stretch), 1) {
      const int t = in_order(turn, BACKWARD);
      step(room, t);
      Room::each_entry([&](int i, int j) { room.spare()(i, j) = times(t, i, room.gain().column(j)); });
      Room::each_entry([&](int i, int j) { room.gain()(i, j) = capped(room.spare()(i, j)); });
    }
  }

  INLINE void replay(int column, int stretch) const {
    const Room room = this->slot(column, stretch);
    room.enter(stretch);
    FOR_EVERY(turn, Cut::begin(stretch), Cut::end(stretch), 1) {
      const int t = in_order(turn, BACKWARD);
      step(room, t);
      Room::each_cell(COUNT, [&](int i) { path_row<COUNT>(out, t)[i] = (float)room.now().held()[i]; });
    }
  }
};

template <class Cut, int COUNT, bool BACKWARD> INLINE void matrix_scan(float* out, float* offset, float* gain, double* carries) {
  along_time<Cut>(MatrixScan<Cut, COUNT, BACKWARD>{{carries}, out, offset, gain});
}

// Composing large matrices would cost COUNT times the scan. So one block takes the steps in turn, and a team takes a row.
template <class Team, int COUNT, bool BACKWARD> INLINE void matrix_scan_in_turn(float* out, float* offset, float* gain) {
  if (chain_block() > 0) return;
  const unsigned mask = Team::mask(COUNT);
  FOR_UP(i, STEPS) {
    const int t = in_order(i, BACKWARD);
    FOR_EVERY(row, threadIdx.x / Team::SIZE, COUNT, THREADS / Team::SIZE) {
      float sum = 0.0f;
      FOR_PARTS(k, d, COUNT) {
        const Part last = i > 0 ? part(path_row<COUNT>(out, in_order(i - 1, BACKWARD)), d) : Part(0.0f);
        sum += sum_part<COUNT>(part(path_row<COUNT>(matrix_at<COUNT>(gain, t), row), d) * last, d);
      }
      sum = Team::sum(mask, sum);
      if (Team::lane() == 0) path_row<COUNT>(out, t)[row] = path_row<COUNT>(offset, t)[row] + sum;
    }
    __syncthreads();
  }
}
