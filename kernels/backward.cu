// For t = to − 1 down to from: choose particle n with probability ∝ w_tⁿ exp(link_n), where the link
// holds the factors of the later, chosen states. Without a link, follow the chosen particle's parent.

INLINE int backward_slot(const Chain& c, const Slots& slots, int t) {
  if (!HAS_LINK) return (int)each_particle(c.parents, t + 1)[(int)c.slot[t + 1]];
  weigh(slots, slots.score);
  return draw_slot(slots, c.stream.words(FOR_CHOICE, t, 0, 0).at[WORD_PICK]);
}

KERNEL backward(SHARD, int from, int to) {
  const Chain c = THIS_CHAIN;
  const Slots slots(c);
#pragma unroll 1
  for (int t = to - 1; t >= from; t--) {
    score_links(c, slots, t);
    __syncthreads();  // the candidates are scored
    if (in_first_warp()) choose(c, t, backward_slot(c, slots, t));
    __syncthreads();  // one is chosen
  }
}
