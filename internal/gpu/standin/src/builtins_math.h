// CUDA's maths, on the host's libm. The fast intrinsics are as exact as the ordinary functions here.
#pragma once

#define STANDIN_UNARY(name)      \
  extern "C" double name(double); \
  extern "C" float name##f(float); \
  inline float name(float x) { return name##f(x); } \
  inline double name(int x) { return name(double(x)); }
#define STANDIN_BINARY(name)             \
  extern "C" double name(double, double); \
  extern "C" float name##f(float, float); \
  inline float name(float x, float y) { return name##f(x, y); } \
  template <class X, class Y> inline double name(X x, Y y) { return name(double(x), double(y)); }

STANDIN_UNARY(exp) STANDIN_UNARY(exp2) STANDIN_UNARY(exp10) STANDIN_UNARY(expm1)
STANDIN_UNARY(log) STANDIN_UNARY(log2) STANDIN_UNARY(log10) STANDIN_UNARY(log1p)
STANDIN_UNARY(sqrt) STANDIN_UNARY(cbrt) STANDIN_UNARY(fabs)
STANDIN_UNARY(sin) STANDIN_UNARY(cos) STANDIN_UNARY(tan)
STANDIN_UNARY(asin) STANDIN_UNARY(acos) STANDIN_UNARY(atan)
STANDIN_UNARY(sinh) STANDIN_UNARY(cosh) STANDIN_UNARY(tanh)
STANDIN_UNARY(asinh) STANDIN_UNARY(acosh) STANDIN_UNARY(atanh)
STANDIN_UNARY(erf) STANDIN_UNARY(erfc) STANDIN_UNARY(lgamma) STANDIN_UNARY(tgamma)
STANDIN_UNARY(floor) STANDIN_UNARY(ceil) STANDIN_UNARY(trunc) STANDIN_UNARY(round)
STANDIN_UNARY(rint) STANDIN_UNARY(nearbyint)
STANDIN_BINARY(pow) STANDIN_BINARY(atan2) STANDIN_BINARY(hypot) STANDIN_BINARY(fmod) STANDIN_BINARY(remainder)
STANDIN_BINARY(fmin) STANDIN_BINARY(fmax) STANDIN_BINARY(fdim) STANDIN_BINARY(copysign) STANDIN_BINARY(nextafter)

extern "C" {
double fma(double, double, double);
float fmaf(float, float, float);
double ldexp(double, int);
float ldexpf(float, int);
double frexp(double, int *);
float frexpf(float, int *);
double nan(const char *);
float nanf(const char *);
void sincos(double, double *, double *);
void sincosf(float, float *, float *);
}
inline float fma(float x, float y, float z) { return fmaf(x, y, z); }

// The argument is reduced exactly, so that multiples of a half give exact zeros.
inline double sinpi(double x) {
  double r = x - 2 * rint(x / 2);
  return sin(3.14159265358979323846 * (fabs(r) > 0.5 ? copysign(1.0, r) - r : r));
}
inline double cospi(double x) { return sinpi(0.5 - fabs(x - 2 * rint(x / 2))); }
inline double rsqrt(double x) { return 1 / sqrt(x); }
inline double normcdf(double x) { return 0.5 * erfc(-0.70710678118654752440 * x); }
// exp(x^2) erfc(x), by its asymptotic series where the factors leave the range of a double.
inline double erfcx(double x) {
  if (x < 25) return exp(x * x) * erfc(x);
  double term = 1, sum = 1;
  for (int k = 1; k < 8; k++) sum += term *= (0.5 - k) / (x * x);
  return sum / (1.77245385090551602730 * x);
}

#define STANDIN_VIA_DOUBLE(name)                               \
  inline float name##f(float x) { return name(double(x)); }    \
  inline float name(float x) { return name##f(x); }
STANDIN_VIA_DOUBLE(sinpi) STANDIN_VIA_DOUBLE(cospi) STANDIN_VIA_DOUBLE(rsqrt)
STANDIN_VIA_DOUBLE(normcdf) STANDIN_VIA_DOUBLE(erfcx)
inline void sincospi(double x, double *sine, double *cosine) { *sine = sinpi(x), *cosine = cospi(x); }
inline void sincospif(float x, float *sine, float *cosine) { *sine = sinpif(x), *cosine = cospif(x); }

#define STANDIN_CLASSES(T)                                     \
  inline bool isnan(T x) { return __builtin_isnan(x); }        \
  inline bool isinf(T x) { return __builtin_isinf(x); }        \
  inline bool isfinite(T x) { return __builtin_isfinite(x); }  \
  inline bool signbit(T x) { return __builtin_signbit(x); }    \
  inline T abs(T x) { return fabs(x); }
STANDIN_CLASSES(float) STANDIN_CLASSES(double)

inline int abs(int x) { return x < 0 ? -x : x; }
inline long long abs(long long x) { return x < 0 ? -x : x; }
inline long long llabs(long long x) { return abs(x); }
// A NaN loses, as in fmin and fmax.
template <class X, class Y> inline auto min(X x, Y y) { return y < x || x != x ? y : x; }
template <class X, class Y> inline auto max(X x, Y y) { return y > x || x != x ? y : x; }

inline float __expf(float x) { return expf(x); }
inline float __logf(float x) { return logf(x); }
inline float __log2f(float x) { return log2f(x); }
inline float __sinf(float x) { return sinf(x); }
inline float __cosf(float x) { return cosf(x); }
inline float __powf(float x, float y) { return powf(x, y); }
inline void __sincosf(float x, float *sine, float *cosine) { sincosf(x, sine, cosine); }
inline float __saturatef(float x) { return fminf(fmaxf(x, 0), 1); }
inline float __fdividef(float x, float y) { return x / y; }
inline float __fadd_rn(float x, float y) { return x + y; }
inline float __fsub_rn(float x, float y) { return x - y; }
inline float __fmul_rn(float x, float y) { return x * y; }
inline float __fdiv_rn(float x, float y) { return x / y; }
inline float __fmaf_rn(float x, float y, float z) { return fmaf(x, y, z); }
inline float __frcp_rn(float x) { return 1 / x; }
inline float __fsqrt_rn(float x) { return sqrtf(x); }
inline float __frsqrt_rn(float x) { return rsqrtf(x); }
inline double __dadd_rn(double x, double y) { return x + y; }
inline double __dmul_rn(double x, double y) { return x * y; }
inline float __int2float_rn(int x) { return x; }
inline float __uint2float_rn(unsigned x) { return x; }
inline float __double2float_rn(double x) { return x; }

inline float __int_as_float(int x) { return standin::bits<float>(x); }
inline float __uint_as_float(unsigned x) { return standin::bits<float>(x); }
inline int __float_as_int(float x) { return standin::bits<int>(x); }
inline unsigned __float_as_uint(float x) { return standin::bits<unsigned>(x); }
inline double __longlong_as_double(long long x) { return standin::bits<double>(x); }
inline long long __double_as_longlong(double x) { return standin::bits<long long>(x); }

inline unsigned __umulhi(unsigned x, unsigned y) { return standin::Slot(x) * y >> 32; }
inline int __mulhi(int x, int y) { return (long long)x * y >> 32; }
inline unsigned long long __umul64hi(unsigned long long x, unsigned long long y) { return (unsigned __int128)x * y >> 64; }
inline unsigned __funnelshift_l(unsigned low, unsigned high, unsigned shift) {
  return (standin::Slot(high) << 32 | low) << (shift & 31) >> 32;
}
inline int __popc(unsigned x) { return __builtin_popcount(x); }
inline int __popcll(unsigned long long x) { return __builtin_popcountll(x); }
inline int __ffs(int x) { return __builtin_ffs(x); }
inline int __clz(int x) { return x ? __builtin_clz(x) : 32; }
