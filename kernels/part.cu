// A Part is WIDTH neighbouring components of a vector: one load, and one Philox block.
// A vector of COUNT components is stored in PITCH(COUNT) floats.
// Its padding may hold anything, and reaches no real value.

#define INLINE __device__ __forceinline__
#define FOR_COMPONENTS(i) _Pragma("unroll") for (int i = 0; i < WIDTH; i++)
#define PITCH(count) (((count) + WIDTH - 1) / WIDTH * WIDTH)

typedef long long Offset;

struct Part {
  float at[WIDTH];
  Part() = default;
  INLINE Part(float all) { FOR_COMPONENTS(i) at[i] = all; }
};

// A part moves to and from memory as one of CUDA's vector types, or the compiler would split the stores.
#if WIDTH == 4
typedef float4 Packed;
INLINE Packed pack(const Part& a) { return make_float4(a.at[0], a.at[1], a.at[2], a.at[3]); }
INLINE void unpack(Part& a, Packed v) { a.at[0] = v.x, a.at[1] = v.y, a.at[2] = v.z, a.at[3] = v.w; }
#elif WIDTH == 2
typedef float2 Packed;
INLINE Packed pack(const Part& a) { return make_float2(a.at[0], a.at[1]); }
INLINE void unpack(Part& a, Packed v) { a.at[0] = v.x, a.at[1] = v.y; }
#else
typedef float Packed;
INLINE Packed pack(const Part& a) { return a.at[0]; }
INLINE void unpack(Part& a, Packed v) { a.at[0] = v; }
#endif

struct StoredPart {
  Packed* place;
  INLINE operator Part() const { Part out; unpack(out, *place); return out; }
  INLINE void operator=(const Part& a) const { *place = pack(a); }
  INLINE void operator=(const StoredPart& other) const { *place = *other.place; }
};

INLINE StoredPart part(float* vector, int d) { return {reinterpret_cast<Packed*>(vector) + d / WIDTH}; }

// Adds up the real components of the part at d.
template <int COUNT> INLINE float sum_part(const Part& a, int d) {
  float sum = 0.0f;
  FOR_COMPONENTS(i) if (COUNT % WIDTH == 0 || d + i < COUNT) sum += a.at[i];
  return sum;
}

// The part at d of the vector whose components f gives.
template <int COUNT, class F> INLINE Part tabulate(int d, F f) {
  Part out = 0.0f;
  FOR_COMPONENTS(i) if (COUNT % WIDTH == 0 || d + i < COUNT) out.at[i] = f(d + i);
  return out;
}

// The same for a model's own function, which may be long: one copy of it saves registers and compile time.
template <class F> INLINE Part tabulate_in_turn(int d, F f) {
  Part out = 0.0f;
#pragma unroll 1
  for (int turn = 0; turn < WIDTH && d + turn < DIM; turn++) {
    const float value = f(d + turn);
    FOR_COMPONENTS(i) out.at[i] = i == turn ? value : out.at[i];
  }
  return out;
}

// These give b where a is NaN, unlike fminf and fmaxf.
INLINE float lesser(float a, float b) { return a < b ? a : b; }
INLINE float greater(float a, float b) { return a > b ? a : b; }
INLINE float limit(float a, float b) { return lesser(greater(a, -b), b); }
INLINE float positive(float a) { return a > 0.0f ? 1.0f : 0.0f; }
INLINE float keep(float condition, float a) { return condition != 0.0f ? a : 0.0f; }
INLINE float either(float condition, float a, float b) { return condition != 0.0f ? a : b; }

// ψ(x) = ψ(1 − x) − π cot πx = ψ(x + 1) − 1/x, and from 6 on its asymptotic series.
__device__ inline float digamma(float x) {
  float sum = 0.0f;
  if (x < 0.0f) sum = -3.14159265f * cospif(x) / sinpif(x), x = 1.0f - x;
  for (; x < 6.0f; x += 1.0f) sum -= 1.0f / x;
  const float r = 1.0f / (x * x);
  return sum + logf(x) - 0.5f / x - r * (1.0f / 12 - r * (1.0f / 120 - r * (1.0f / 252)));
}

#define ELEMENTWISE(signature, value) \
  INLINE Part signature { Part out; FOR_COMPONENTS(i) out.at[i] = value; return out; }
#define OPERATOR(op) ELEMENTWISE(operator op(const Part& a, const Part& b), a.at[i] op b.at[i])
#define UNARY(f) ELEMENTWISE(f(const Part& a), f(a.at[i]))
#define BINARY(f) ELEMENTWISE(f(const Part& a, const Part& b), f(a.at[i], b.at[i]))

OPERATOR(+) OPERATOR(-) OPERATOR(*) OPERATOR(/)
BINARY(lesser) BINARY(greater) BINARY(limit) BINARY(keep)
UNARY(fabsf) UNARY(sqrtf) UNARY(expf) UNARY(expm1f) UNARY(logf) UNARY(log1pf) UNARY(positive)
UNARY(sinf) UNARY(cosf) UNARY(erff) UNARY(lgammaf) UNARY(digamma)
ELEMENTWISE(operator-(const Part& a), -a.at[i])
ELEMENTWISE(either(const Part& condition, const Part& a, const Part& b), either(condition.at[i], a.at[i], b.at[i]))
