// Conditional resampling, in the first warp: slot 0 keeps parent 0.
//
// Multinomial: every slot draws its parent with probability ∝ w.
// Killing: slot n keeps parent n with probability w_n/max w, and otherwise draws. The reference's
// child then lands in a uniform slot j if that was killed, and the two change names.

INLINE void draw_parents(const Chain& c, const Slots& slots, int t) {
  weigh(slots, each_particle(c.log_weight, t - 1));
  FOR_SLOTS(n) {
    const Words words = c.stream.words(FOR_RESAMPLING, t, n, 0);
    const bool survives = KILLING && to_uniform(words.at[WORD_KEEP]) < slots.weight[n];
    slots.parent[n] = survives ? n : draw_slot(slots, words.at[WORD_PARENT]);
  }
  __syncwarp();
  if (threadIdx.x == 0) {
    const Words words = c.stream.words(FOR_CHOICE, t, 0, 0);
    const int j = min((int)(PARTICLES * to_uniform(words.at[WORD_SWAP_SLOT])), PARTICLES - 1);
    if (KILLING && to_uniform(words.at[WORD_SWAP]) >= slots.weight[j]) slots.parent[j] = slots.parent[0];
    slots.parent[0] = 0;
  }
  __syncwarp();
}

INLINE void resample(const Chain& c, const Slots& slots, int t) {
  if (!RESAMPLES || t == 0) FOR_SLOTS(n) slots.parent[n] = n;
  else if (is_held(c.stream, t - 1) || is_held(c.stream, t)) FOR_SLOTS(n) slots.parent[n] = 0;
  else draw_parents(c, slots, t);
  if (step_block() == 0) FOR_SLOTS(n) each_particle(c.parents, t)[n] = slots.parent[n];
}

// Without resampling, ℓ_t ← (ℓ_t − max ℓ_t) + ℓ_{t−1}.
INLINE void carry_weights(const Chain& c, int t) {
  float *log_weight = each_particle(c.log_weight, t), peak = -LARGEST;
  FOR_SLOTS(n) peak = greater(log_weight[n], peak);
  peak = warp_max(peak);
  FOR_SLOTS(n) log_weight[n] = (log_weight[n] - peak) + (t > 0 ? each_particle(c.log_weight, t - 1)[n] : 0.0f);
}
