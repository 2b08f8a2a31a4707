// How the passes of the particles share their time steps out. If STEPS_ARE_SHARED, all the chain's blocks
// work on one step at a time. Otherwise each block takes whole stretches, which graph.Stretches explains.
// A path without cuts is one stretch.

// The blocks that work on one step, and this one's place among them.
INLINE int step_block() { return STEPS_ARE_SHARED ? chain_block() : 0; }
INLINE int step_blocks() { return STEPS_ARE_SHARED ? chain_blocks() : 1; }

INLINE void meet_step() {
  if (STEPS_ARE_SHARED) meet_chain();
  else __syncthreads();
}

INLINE int place_in_stretch(const Stream& stream, int t) {
  return HELD_STEPS > 0 ? (t + __umulhi(stream.sweep * 0x9E3779B9u, STRETCH)) % STRETCH : t;
}
INLINE bool is_held(const Stream& stream, int t) { return HELD_STEPS > 0 && place_in_stretch(stream, t) < HELD_STEPS; }
INLINE bool has_parents(const Stream& stream, int t) { return t > 0 && place_in_stretch(stream, t) > 0; }

// Calls pass(first, end) for each part of from ≤ t < to that falls to this block.
template <class F> INLINE void for_own_steps(const Stream& stream, int from, int to, F pass) {
  if constexpr (STEPS_ARE_SHARED || HELD_STEPS == 0) {
    pass(from, to);
  } else {
#pragma unroll 1
    for (Offset start = from - place_in_stretch(stream, from) + chain_block() * STRETCH; start < to; start += chain_blocks() * STRETCH)
      pass(start > from ? (int)start : from, start + STRETCH < to ? (int)start + STRETCH : to);
  }
}
