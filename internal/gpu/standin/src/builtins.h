// The CUDA language as host C++. Every program is compiled behind this header, so it must stay
// light. Like NVRTC it has no standard headers: no uint32_t, INFINITY or NAN.
#pragma once
#include "abi.h"

// __global__ and __launch_bounds__ are defined later, once the kernels have been listed.
#define __device__
#define __host__
#define __constant__
#define __forceinline__ inline
#define __noinline__
#define __align__(n) __attribute__((aligned(n)))
#define __builtin_assume(condition) ((condition) ? (void)0 : standin::trap("a false assumption", STANDIN_HERE))
// The device process gives each block its own contents of every static, which start as poison.
#define __shared__ static
// The host compiler would take these to mean that no other thread writes during a barrier.
#define __restrict__
#define __restrict

#define STANDIN_HERE standin::Site{__FILE__, __LINE__}
#define STANDIN_CALLER standin::Site site = {__builtin_FILE(), __builtin_LINE()}
#define assert(condition) ((condition) ? (void)0 : standin::trap("assertion failed: " #condition, STANDIN_HERE))

typedef decltype(sizeof 0) size_t;
typedef decltype((char *)0 - (char *)0) ptrdiff_t;
extern "C" int printf(const char *, ...);
extern "C" void *memcpy(void *, const void *, size_t);
extern "C" void *memset(void *, int, size_t);

extern const uint3 threadIdx, blockIdx, blockDim, gridDim;
constexpr int warpSize = standin::lanesPerWarp;

#define STANDIN_VECTORS(name, T)                                                \
  struct alignas(2 * sizeof(T)) name##2 { T x, y; };                            \
  struct alignas(16) name##4 { T x, y, z, w; };                                 \
  inline name##2 make_##name##2(T x, T y) { return {x, y}; }                    \
  inline name##4 make_##name##4(T x, T y, T z, T w) { return {x, y, z, w}; }
STANDIN_VECTORS(float, float)
STANDIN_VECTORS(double, double)
STANDIN_VECTORS(int, int)
STANDIN_VECTORS(uint, unsigned)
struct float3 { float x, y, z; };
inline float3 make_float3(float x, float y, float z) { return {x, y, z}; }

namespace standin {

// The low bytes of from, as a To.
template <class To, class From> __attribute__((always_inline)) inline To bits(From from) {
  union { Slot whole; From from; To to; } both{};
  both.from = from;
  return both.to;
}

template <class T> struct Same { using Type = T; };

template <int... I> struct Indices {};

template <class... P, int... I> inline void call(void (*kernel)(P...), const Slot *slots, Indices<I...>) {
  kernel(*reinterpret_cast<const P *>(slots + I)...);
}

template <auto kernel, class... P> constexpr KernelInfo describe(void (*)(P...), long maxThreads = 1024, long = 0, long = 0) {
  return {[](const Slot *slots) { call(kernel, slots, Indices<__integer_pack(int(sizeof...(P)))...>{}); },
          int(maxThreads), sizeof...(P), {sizeof(P)...}};
}

}  // namespace standin

inline void __trap(STANDIN_CALLER) { standin::trap("__trap", site); }
inline void __threadfence() {}
inline void __threadfence_block() {}
inline void __nanosleep(unsigned) { standin::sleep(); }

inline void __syncthreads(STANDIN_CALLER) { standin::meetBlock(false, site); }
inline int __syncthreads_count(int vote, STANDIN_CALLER) { return standin::meetBlock(vote, site); }
inline int __syncthreads_or(int vote, STANDIN_CALLER) { return standin::meetBlock(vote, site) > 0; }
inline int __syncthreads_and(int vote, STANDIN_CALLER) { return standin::meetBlock(!vote, site) == 0; }

inline void __syncwarp(unsigned mask = ~0u, STANDIN_CALLER) { standin::meetWarp(standin::Meeting::warp, mask, 0, 0, warpSize, site); }
inline unsigned __ballot_sync(unsigned mask, int vote, STANDIN_CALLER) {
  return standin::meetWarp(standin::Meeting::ballot, mask, vote != 0, 0, warpSize, site);
}
inline int __any_sync(unsigned mask, int vote, STANDIN_CALLER) { return __ballot_sync(mask, vote, site) != 0; }
inline int __all_sync(unsigned mask, int vote, STANDIN_CALLER) { return __ballot_sync(mask, !vote, site) == 0; }

#define STANDIN_SHUFFLE(name, meeting)                                                                    \
  template <class T> inline auto name(unsigned mask, T value, int operand, int width = warpSize, STANDIN_CALLER) { \
    using namespace standin;                                                                              \
    return bits<decltype(+value)>(meetWarp(Meeting::meeting, mask, bits<Slot>(+value), operand, width, site)); \
  }
STANDIN_SHUFFLE(__shfl_sync, shuffle)
STANDIN_SHUFFLE(__shfl_up_sync, shuffleUp)
STANDIN_SHUFFLE(__shfl_down_sync, shuffleDown)
STANDIN_SHUFFLE(__shfl_xor_sync, shuffleXor)

inline bool __isGlobal(const void *) { return true; }
template <class T> inline T __ldg(const T *address) { return *address; }
template <class T> inline T __ldcg(const T *address) { return *address; }
template <class T> inline T __ldcs(const T *address) { return *address; }
template <class T> inline void __stcg(T *address, typename standin::Same<T>::Type value) { *address = value; }
template <class T> inline void __stcs(T *address, typename standin::Same<T>::Type value) { *address = value; }

// Only one thread runs at a time. Float atomics are left out: their sums depend on the order.
#define STANDIN_ATOMIC(name, T, update) \
  inline T name(T *address, T value) { T old = *address; *address = update; return old; }
#define STANDIN_ATOMICS(T)                                        \
  STANDIN_ATOMIC(atomicAdd, T, standin::Slot(old) + value)        \
  STANDIN_ATOMIC(atomicSub, T, standin::Slot(old) - value)        \
  STANDIN_ATOMIC(atomicExch, T, value)                            \
  STANDIN_ATOMIC(atomicMin, T, value < old ? value : old)         \
  STANDIN_ATOMIC(atomicMax, T, value > old ? value : old)         \
  STANDIN_ATOMIC(atomicAnd, T, old & value)                       \
  STANDIN_ATOMIC(atomicOr, T, old | value)                        \
  STANDIN_ATOMIC(atomicXor, T, old ^ value)                       \
  inline T atomicCAS(T *address, T expected, T value) { return atomicExch(address, *address == expected ? value : *address); }
STANDIN_ATOMICS(int)
STANDIN_ATOMICS(unsigned)
STANDIN_ATOMICS(unsigned long long)

#include "builtins_math.h"
