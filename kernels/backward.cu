// For t = to − 1 down to from: choose particle n with probability ∝ w_tⁿ exp(link_n), where the link
// holds the factors of the later, chosen states. Without a link, follow the chosen particle's parent.

INLINE int backward_slot(const Chain& c, const Slots& slots, int t) {
  if (!HAS_LINK) return (int)each_particle(c.parents, t + 1)[(int)c.slot[t + 1]];
  weigh(slots, slots.score);
  return draw_slot(slots, c.stream.words(FOR_CHOICE, t, 0, 0).at[WORD_PICK]);
}

// A stretch's links read the held states that start the next, so all those are chosen first.
INLINE void choose_held(const Chain& c, int from, int to) {
  for_own_steps(c.stream, from, to, [&](int first, int end) {
#pragma unroll 1
    for (int t = first; t < end; t++)
      if (is_held(c.stream, t) && in_first_warp()) choose(c, t, 0);
  });
  meet_chain();  // the held states are chosen
}

KERNEL backward(SHARD, int from, int to) {
  const Chain c = THIS_CHAIN;
  const Slots slots(c);
  if (HELD_STEPS > 0) choose_held(c, from, to);
  for_own_steps(c.stream, from, to, [&](int first, int end) {
#pragma unroll 1
    for (int t = end - 1; t >= first; t--) {
      if (is_held(c.stream, t)) continue;
      score_links(c, slots, t);
      meet_step();  // the candidates are scored
      if (in_first_warp()) choose(c, t, backward_slot(c, slots, t));
      meet_step();  // one is chosen
    }
  });
}
