// For from ≤ t < to: draw the parents a_n, propose x_tⁿ given x_{t−1}^{a_n}, and weigh it.

KERNEL forward(SHARD, int from, int to) {
  const Chain c = THIS_CHAIN;
  const Slots slots(c);
#pragma unroll 1
  for (int t = from; t < to; t++) {
    if (in_first_warp()) resample(c, slots, t);
    __syncthreads();  // the parents are drawn
    propose_and_weigh(c, slots, t);
    __syncthreads();  // the particles are weighed
    if (!RESAMPLES && in_first_warp()) carry_weights(c, t);
  }
}
