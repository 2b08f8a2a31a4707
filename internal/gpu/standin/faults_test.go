//go:build cuda

package standin_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/standin"
)

const faultySource = `#define KERNEL extern "C" __global__ void
KERNEL poke(int *out, int i) { out[i] = 1; }
KERNEL peek(int *out, int i) { out[0] = out[i]; }
KERNEL pokeShared(int *out, int i) { __shared__ int s[8]; int *volatile p = s; p[i] = 1; out[0] = s[0]; }
template <int n> __device__ int pokeIn(int i) { __shared__ int s[n]; int *volatile p = s; p[i] = 1; return s[0]; }
KERNEL pokeTemplate(int *out, int i) { out[0] = pokeIn<8>(i); }
KERNEL pokeLocal(int *out, int i) { int a[4] = {}; int *volatile p = a; p[i] = 1; out[0] = a[0]; }
KERNEL overflow(int *out, int i) { out[0] = i * 65536; }
KERNEL misalign(int *out, int i) { *(float2 *)(out + i) = make_float2(1, 2); }
KERNEL skipBarrier(int *out, int i) { if (threadIdx.x != i) __syncthreads(); }
KERNEL splitBarrier(int *out, int i) {
  if (threadIdx.x < i) __syncthreads();
  else __syncthreads();
}
KERNEL skipShuffle(int *out, int i) { if (threadIdx.x != i) out[0] = __shfl_sync(~0u, i, 0); }
KERNEL wrongMask(int *out, int i) { __syncwarp(i); }
KERNEL trap(int *out, int i) { assert(i == 0); }
template <int n> __device__ int spend(int i) { __shared__ int s[n]; s[i] = i; __syncthreads(); return s[1]; }
KERNEL hog(int *out, int i) { __shared__ int s[8192]; s[i] = spend<4097>(i); __syncthreads(); out[0] = s[1]; }
KERNEL modest(int *out, int i) { __shared__ int s[8192]; s[i] = spend<4096>(i); __syncthreads(); out[0] = s[1]; }
KERNEL __launch_bounds__(64) bounded(int *out, int i) {}

KERNEL broadcast(int *out, int from, int barrier) {
  __shared__ int s;
  if (threadIdx.x == from) s = 7;
  if (barrier) __syncthreads();
  out[threadIdx.x] = s;
}
__device__ float remembered(float x) { __shared__ float s; float old = s; s = x; return old; }
KERNEL unwritten(float *out) {
  out[1 + 2 * blockIdx.x] = remembered(1);
  out[2 + 2 * blockIdx.x] = __shfl_sync(1, 1.0f, 5);
}
`

func TestPlantedFaultsAreCaught(t *testing.T) {
	for _, c := range []struct {
		name, kernel string
		argument     int
		sanitize     bool
		words        []string
	}{
		{"write past the end", "poke", 5, false, []string{"just past an allocation of 20 bytes", "kernel poke"}},
		{"write before the start", "poke", -1, false, []string{"just before"}},
		{"far write", "poke", 100000, false, []string{"byte 400000 of an allocation of 20 bytes"}},
		{"read past the end", "peek", 8, false, []string{"byte 32 of"}},
		{"read just past the end", "peek", 5, true, []string{"AddressSanitizer", "test.cu:3"}},
		{"read before the start", "peek", -1, true, []string{"AddressSanitizer", "test.cu:3"}},
		{"shared overrun", "pokeShared", 8, true, []string{"global-buffer-overflow", "test.cu:4"}},
		{"shared overrun in a template", "pokeTemplate", 8, true, []string{"global-buffer-overflow", "test.cu:5"}},
		{"local overrun", "pokeLocal", 4, true, []string{"stack-buffer-overflow", "test.cu:7"}},
		{"index overflow", "overflow", 65536, true, []string{"signed integer overflow", "test.cu:8"}},
		{"misaligned vector", "misalign", 1, true, []string{"misaligned", "test.cu:9"}},
		{"skipped barrier", "skipBarrier", 40, false, []string{"test.cu:10: divergent barrier", "thread 40 has returned"}},
		{"two barriers", "splitBarrier", 32, false, []string{"test.cu:12: divergent barrier", "thread 32 waits at line 13"}},
		{"skipped shuffle", "skipShuffle", 33, false, []string{"divergent warp operation", "thread 33 has returned"}},
		{"lane outside its mask", "wrongMask", 1, false, []string{"missing from its own mask"}},
		{"assertion", "trap", 1, false, []string{"assertion failed: i == 0"}},
		{"too much shared memory", "hog", 1, false, []string{"49156 bytes of shared memory"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			b := onStandin(t, standin.Config{Sanitize: c.sanitize}, faultySource)
			_, err := run[int32](b, c.kernel, 1, 64, 5, cuda.Int(c.argument))
			b.wantViolation(err, c.words...)
			if failure, ok := errors.AsType[*cuda.Error](b.stream.Wait()); !ok || failure.Name != "CUDA_ERROR_LAUNCH_FAILED" {
				t.Errorf("the next call gave %v, want the same fault", failure)
			}
		})
	}
}

func TestTheSameKernelsPassWithinBounds(t *testing.T) {
	for _, sanitize := range []bool{false, true} {
		b := onStandin(t, standin.Config{Sanitize: sanitize}, faultySource)
		for kernel, argument := range map[string]int{
			"poke": 4, "peek": 4, "pokeShared": 7, "pokeTemplate": 7, "pokeLocal": 3, "overflow": 32767, "misalign": 2,
			"skipBarrier": 64, "splitBarrier": 64, "skipShuffle": 64, "wrongMask": -1, "trap": 0, "modest": 1, "bounded": 0,
		} {
			if _, err := run[int32](b, kernel, 2, 64, 5, cuda.Int(argument)); err != nil {
				t.Fatalf("%s, sanitize %t: %v", kernel, sanitize, err)
			}
		}
		check(t, b.gpu.Close())
	}
}

func TestMissingBarrierShowsInSomeOrder(t *testing.T) {
	b := onStandin(t, standin.Config{}, faultySource)
	wrongOrders := func(from, barrier uint64) (wrong []standin.Order) {
		for _, order := range standin.Orders {
			b.machine.SetOrder(order)
			if slices.Contains(must(run[int32](b, "broadcast", 1, 256, 256, from, barrier)), standin.Poison) {
				wrong = append(wrong, order)
			}
		}
		return wrong
	}
	for from, want := range map[uint64][]standin.Order{0: {standin.Reverse, standin.Shuffled}, 255: {standin.Forward, standin.Shuffled}} {
		if got := wrongOrders(from, 0); !slices.Equal(got, want) {
			t.Errorf("thread %d writes with no barrier: wrong in %v, want %v", from, got, want)
		}
		if got := wrongOrders(from, 1); got != nil {
			t.Errorf("thread %d writes before a barrier: wrong in %v", from, got)
		}
	}
}

func TestUnwrittenValuesArePoison(t *testing.T) {
	for _, sanitize := range []bool{false, true} {
		b := onStandin(t, standin.Config{Sanitize: sanitize}, faultySource)
		for i, value := range must(run[float32](b, "unwritten", 2, 1, 5)) {
			if !math.IsNaN(float64(value)) {
				t.Errorf("sanitize %t: value %d is %v, want NaN", sanitize, i, value)
			}
		}
		check(t, b.gpu.Close())
	}
}

func TestUseAfterFree(t *testing.T) {
	b := onStandin(t, standin.Config{}, faultySource)
	buffer := must(b.gpu.Alloc(64))
	check(t, buffer.Free())
	must(b.gpu.Alloc(64))
	check(t, b.launch("poke", 1, 1, buffer.Address(), 0))
	b.wantViolation(b.stream.Wait(), "kernel poke")
}

func TestLaunchLimits(t *testing.T) {
	b := onStandin(t, standin.Config{}, faultySource)
	one := cuda.Dim{X: 1}
	poke := must(b.module.Kernel("poke"))
	b.wantViolation(b.launch("bounded", 1, 65, 0, 0), "launch bounds")
	b.wantViolation(b.stream.Launch(poke, one, cuda.Dim{X: 1025}, 0, 0), "block is outside")
	b.wantViolation(b.stream.Launch(poke, one, cuda.Dim{X: 64, Y: 32}, 0, 0), "more threads than 1024")
	b.wantViolation(b.stream.Launch(poke, cuda.Dim{X: 1, Y: 65536}, one, 0, 0), "grid is outside")
}
