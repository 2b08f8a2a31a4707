// w_n = exp(ℓ_n − max ℓ) and its running sums. NaN counts as −∞, and if all are −∞ slot 0 has all
// the weight. Only the first warp calls these functions.

constexpr float LARGEST = 3.40282347e38f;

#define FOR_SLOTS(n) for (int n = threadIdx.x; n < PARTICLES; n += 32)

__shared__ float shared_slots[SLOTS_ARE_SHARED ? 4 * PARTICLES : 1];

// Slots holds four numbers for each particle of the current step. Each block has its own, but for the scores of a shared step.
struct Slots {
  float *weight, *cumulative, *parent, *score;

  INLINE explicit Slots(const Chain& c) {
    weight = SLOTS_ARE_SHARED ? shared_slots : c.spilled_slots + chain_block() * 4 * PARTICLES;
    cumulative = weight + PARTICLES, parent = cumulative + PARTICLES, score = STEPS_ARE_SHARED ? c.scores : parent + PARTICLES;
  }
};

INLINE float minus_infinity() { return __uint_as_float(0xff800000u); }
INLINE float sanitised(float log_weight) { return lesser(greater(log_weight, minus_infinity()), LARGEST); }

INLINE void weigh(const Slots& slots, const float* log_weight) {
  float peak = minus_infinity(), before = 0.0f;
  FOR_SLOTS(n) peak = greater(sanitised(log_weight[n]), peak);
  peak = warp_max(peak);
#pragma unroll 1
  for (int first = 0; first < PARTICLES; first += 32) {
    const int n = first + threadIdx.x;
    const float weight = n < PARTICLES && peak >= -LARGEST ? expf(sanitised(log_weight[n]) - peak) : n == 0;
    float sum = before + warp_scan(weight, [](float a, float b) { return a + b; });
    // The lanes round differently. A running maximum keeps the sums from falling, or rising at a weight of 0.
    sum = warp_scan(weight > 0.0f ? sum : before, [](float a, float b) { return greater(a, b); });
    if (n < PARTICLES) slots.weight[n] = weight, slots.cumulative[n] = sum;
    if (PARTICLES > 32) before = __shfl_sync(WHOLE_WARP, sum, 31);
  }
  __syncwarp();
}

// The first slot whose running sum exceeds the uniform times the total.
INLINE int draw_slot(const Slots& slots, unsigned word) {
  const float target = to_uniform(word) * slots.cumulative[PARTICLES - 1];
  int low = 0, high = PARTICLES - 1;
  while (low < high) {
    const int middle = (low + high) / 2;
    if (slots.cumulative[middle] > target) high = middle;
    else low = middle + 1;
  }
  return low;
}
