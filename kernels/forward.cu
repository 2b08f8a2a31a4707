// For from ≤ t < to: draw the parents a_n, propose x_tⁿ given x_{t−1}^{a_n}, and weigh it.
// Blocks that share a step each draw the same parents, which saves them a meeting.

KERNEL forward(SHARD, int from, int to) {
  const Chain c = THIS_CHAIN;
  const Slots slots(c);
  for_own_steps(c.stream, from, to, [&](int first, int end) {
#pragma unroll 1
    for (int t = first; t < end; t++) {
      if (in_first_warp()) resample(c, slots, t);
      __syncthreads();  // the parents are drawn
      propose_and_weigh(c, slots, t);
      meet_step();  // the particles are weighed
      if (!RESAMPLES && in_first_warp() && step_block() == 0) carry_weights(c, t);
    }
  });
}
