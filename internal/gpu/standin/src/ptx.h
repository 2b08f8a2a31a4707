// What a translation from PTX stands on: registers, and the instructions that take more than an expression.
#pragma once
#include "abi.h"

extern const uint3 threadIdx, blockIdx, blockDim, gridDim;
extern "C" __attribute__((visibility("hidden"))) char __ehdr_start[];

#define EXPORT extern "C" __attribute__((visibility("default")))
// The alignment leaves a gap after each shared variable, so that an overrun cannot land in the next.
#define SHARED alignas(1 << 16) static
#define SHARED_BASE ((u64)__ehdr_start)

namespace ptx {

using namespace standin;

typedef unsigned char u8, b8;
typedef unsigned short u16, b16;
typedef unsigned u32, b32;
typedef unsigned long long u64, b64;
typedef signed char s8;
typedef short s16;
typedef int s32;
typedef long long s64;
typedef float f32;
typedef double f64;
typedef bool pred;
typedef unsigned __int128 Wide;

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);

union Register {
  u64 as_u64, as_b64;
  u32 as_u32, as_b32;
  u16 as_u16, as_b16;
  u8 as_u8, as_b8;
  s64 as_s64;
  s32 as_s32;
  s16 as_s16;
  s8 as_s8;
  f64 as_f64;
  f32 as_f32;
  pred as_pred;
};

template <int size, int alignment> struct Local {
  alignas(alignment) char bytes[size];
  Local() { pushLocal(bytes, size); }
  ~Local() { popLocal(); }
};

template <class T> constexpr int bitsOf = 8 * sizeof(T);
template <class T> constexpr bool isSigned = T(-1) < 0;

template <class T> T highProduct(T a, T b) { return (Wide)a * b >> bitsOf<T>; }
inline Wide add(Wide a, Wide b, int carry) { return a + b + carry; }

template <class T> T addSetting(bool &carryOut, T a, Wide b, int carryIn) {
  Wide sum = add(a, b, carryIn);
  carryOut = sum >> bitsOf<T> != 0;
  return sum;
}

template <class T> int leadingZeros(T a) { return a ? __builtin_clzll(a) - (64 - bitsOf<T>) : bitsOf<T>; }

template <class T> T reverseBits(T a) {
  T result = 0;
  for (int i = 0; i < bitsOf<T>; i++) result = result << 1 | (a >> i & 1);
  return result;
}

// The position and the length count modulo 256.
template <class T> T extractBits(T a, u8 position, u8 length) {
  int last = position + length < bitsOf<T> ? position + length - 1 : bitsOf<T> - 1;
  u64 sign = isSigned<T> && length > 0 && (a >> last & 1), result = 0;
  for (int i = 0; i < bitsOf<T>; i++) result |= (position + i <= last ? a >> (position + i) & 1 : sign) << i;
  return result;
}

template <class T> T insertBits(T field, T into, u8 position, u8 length) {
  for (int i = position; i < position + length && i < bitsOf<T>; i++) into = into & ~(T(1) << i) | (field >> (i - position) & 1) << i;
  return into;
}

// Each nibble of the selector picks one of 8 bytes, or with its top bit that byte's sign.
inline u32 permuteBytes(u32 low, u32 high, u32 selector) {
  u32 result = 0;
  for (int i = 0; i < 4; i++, selector >>= 4) {
    s8 byte = ((u64)high << 32 | low) >> 8 * (selector & 7);
    result |= u32(u8(selector & 8 ? byte >> 7 : byte)) << 8 * i;
  }
  return result;
}

// A NaN loses to a number, and −0 is less than +0.
template <class T> T minimum(T a, T b) { return a < b || b != b || (a == b && __builtin_signbit(a)) ? a : b; }
template <class T> T flush(T a) { return __builtin_isnormal(a) || !__builtin_isfinite(a) ? a : a * 0; }
template <class T> T saturate(T a) { return a > 1 ? 1 : a > 0 ? a : 0; }

// Clamps a whole number to the range of T. A NaN gives 0, or only the top bit if either type has 64 bits.
template <class T, class From> T toInteger(f64 whole) {
  constexpr T top = T(1) << (bitsOf<T> - 1), least = isSigned<T> ? top : 0, most = ~least;
  if (whole != whole) return bitsOf<T> == 64 || bitsOf<From> == 64 ? top : 0;
  return whole <= least ? least : whole >= most ? most : T(whole);
}

inline int lane() { return ((threadIdx.z * blockDim.y + threadIdx.y) * blockDim.x + threadIdx.x) % lanesPerWarp; }
inline u32 ballot(bool vote, u32 mask, Site site) { return meetWarp(Meeting::ballot, mask, vote, 0, lanesPerWarp, site); }

struct Shuffled {
  u32 value;
  bool inRange;
};

// The low byte of bounds clamps the source lane, and the next masks the lanes of a segment.
inline Shuffled shuffle(Meeting mode, u32 value, u32 operand, u32 bounds, u32 mask, Site site) {
  int self = lane(), step = operand & 31, segment = bounds >> 8 & 31, first = self & segment, limit = first | (bounds & 31 & ~segment);
  int source = mode == Meeting::shuffleUp     ? self - step
               : mode == Meeting::shuffleDown ? self + step
               : mode == Meeting::shuffleXor  ? self ^ step
                                              : first | (step & ~segment);
  bool inRange = mode == Meeting::shuffleUp ? source >= limit : source <= limit;
  return {u32(meetWarp(Meeting::shuffle, mask, value, inRange ? source : self, lanesPerWarp, site)), inRange};
}

inline void failAssertion(char *condition, char *file, char *line, char *, char *) {
  char why[256] = "assertion failed: ";
  __builtin_strncat(why, *(char **)condition, 200);
  trap(why, {*(char **)file, *(int *)line});
}

}  // namespace ptx
