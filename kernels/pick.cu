// The last particle is drawn with probability ∝ w. A forced move instead draws i ≠ 0, and takes it
// with probability Σ_{n≠0} w_n / Σ_{n≠i} w_n.

// The first warps of those who share step t record its slot, and its state.
INLINE void choose(const Chain& c, int t, int slot) {
  const int lane = step_block() * 32 + threadIdx.x;
  if (lane == 0) c.slot[t] = slot;
  for (int d = WIDTH * lane; d < DIM; d += WIDTH * 32 * step_blocks()) part(path_row(c.chosen, t), d) = part(particle_row(c.state, t, slot), d);
}

// It adds up the other weights, since 1 − W would round to 0.
INLINE double weight_without(const Slots& slots, int slot) {
  double sum = 0.0;
#pragma unroll 4
  for (int n = 0; n < PARTICLES; n++) sum += n == slot ? 0.0f : slots.weight[n];
  return sum;
}

INLINE int forced_move(const Slots& slots, double pick, double accept) {
  const double others = weight_without(slots, 0);
  double sum = 0.0;
#pragma unroll 1
  for (int n = 1; n < PARTICLES; n++) {
    sum += slots.weight[n];
    if (sum > pick * others) return accept * weight_without(slots, n) < others ? n : 0;
  }
  return 0;
}

KERNEL pick(SHARD) {
  if (!in_first_warp()) return;
  const Chain c = THIS_CHAIN;
  if (is_held(c.stream, STEPS - 1)) return choose(c, STEPS - 1, 0);
  const Slots slots(c);
  const Words words = c.stream.words(FOR_CHOICE, STEPS - 1, 0, 0);
  weigh(slots, each_particle(c.log_weight, STEPS - 1));
  choose(c, STEPS - 1, FORCED_MOVE ? forced_move(slots, to_uniform(words.at[WORD_PICK]), to_uniform(words.at[WORD_ACCEPT]))
                                   : draw_slot(slots, words.at[WORD_PICK]));
}
