//go:build cuda

package standin_test

import (
	"math"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/gpu/standin"
)

const languageSource = `
#define KERNEL extern "C" __global__ void
constexpr unsigned full = 0xffffffffu;

template <class T> __device__ __forceinline__ T blockSum(T x) {
  __shared__ T partial[32];
  for (int d = 16; d > 0; d /= 2) x += __shfl_xor_sync(full, x, d);
  __syncthreads();
  if (threadIdx.x % warpSize == 0) partial[threadIdx.x / warpSize] = x;
  __syncthreads();
  T sum = 0;
  for (int w = 0; w < blockDim.x / warpSize; w++) sum += partial[w];
  return sum;
}

KERNEL __launch_bounds__(2 * (256 + 256), 1) sums(double *__restrict__ out, int rounds) {
  double total = 0;
#pragma unroll 2
  for (int r = 0; r < rounds; r++) total += blockSum(double(threadIdx.x + blockIdx.x)) + blockSum(1);
  if (threadIdx.x == blockDim.x - 1) out[blockIdx.x] = total;
}

KERNEL warps(unsigned *out) {
  unsigned i = threadIdx.x, lane = i % 32, *mine = out + 10 * i;
  mine[0] = __shfl_sync(full, i, 11, 8);
  mine[1] = __shfl_up_sync(full, i, 3, 16);
  mine[2] = __shfl_down_sync(full, float(i), 3, 16);
  mine[3] = __shfl_xor_sync(full, (unsigned long long)i << 32, 8, 8) >> 32;
  mine[4] = __ballot_sync(full, lane % 3 == 0);
  if (lane < 8) mine[5] = __shfl_sync(0xffu, i, 7);
  else mine[5] = __ballot_sync(~0xffu, lane & 1);
  __syncwarp();
  mine[6] = 2 * __any_sync(full, i == 40) + __all_sync(full, i < 33);
  mine[7] = __syncthreads_count(i % 4 == 0);
  mine[8] = __umulhi(0x80000000u, 2 * i) + __popc(7) + __ffs(8) + __clz(1);
  static __shared__ unsigned counter;
  if (i == 0) counter = 0;
  __syncthreads();
  atomicAdd(&counter, i);
  __syncthreads();
  mine[9] = counter;
}

extern "C" {
__global__ void coordinates(int *out) {
  int block = (blockIdx.z * gridDim.y + blockIdx.y) * gridDim.x + blockIdx.x;
  int thread = (threadIdx.z * blockDim.y + threadIdx.y) * blockDim.x + threadIdx.x;
  int i = block * blockDim.x * blockDim.y * blockDim.z + thread;
  out[i] = i;
}
}

KERNEL maths(float *out, float x, double y, int negative, long long wide) {
  float4 *vectors = reinterpret_cast<float4 *>(out);
  float s, c;
  sincospif(x, &s, &c);
  vectors[0] = make_float4(s, c, rsqrtf(x), lgammaf(x));
  vectors[1] = make_float4(erff(x), exp(y), log1pf(x), __int_as_float(0x40400000));
  vectors[2] = make_float4(negative, wide >> 40, max(x, __int_as_float(0x7fc00000)), erfcxf(30 + x));
  vectors[3] = make_float4(normcdff(x), fmaf(x, 2, 1), isfinite(1 / (x - 0.75f)), pow(x, 2.0f));
}
`

// everyWay runs a test in each thread order, without and with sanitizers, and then as PTX.
func everyWay(t *testing.T, test func(*testing.T, *bench)) {
	for name, sanitize := range map[string]bool{"plain": false, "sanitized": true} {
		t.Run(name, func(t *testing.T) {
			b := onAnyGPU(t, standin.Config{Sanitize: sanitize}, languageSource)
			for _, order := range standin.Orders {
				if b.machine != nil {
					b.machine.SetOrder(order)
				}
				t.Run(order.String(), func(t *testing.T) { test(t, b) })
			}
		})
	}
	everyPTX(t, languageSource, test)
}

func TestRealNVRTCAcceptsTheSameSource(t *testing.T) {
	for _, report := range cudatest.Compile(t, cuda.Source{Name: "test.cu", Text: languageSource}, 86) {
		if len(report.Resources) != 4 {
			t.Errorf("NVRTC %s made the kernels %v, want 4", report.NVRTC, report.Resources)
		}
	}
}

func TestBlockReduction(t *testing.T) {
	everyWay(t, func(t *testing.T, b *bench) {
		for _, n := range []int{32, 96, 1024} {
			got, err := run[float64](b, "sums", 3, n, 3, 2)
			check(t, err)
			for block, sum := range got {
				if want := float64(2 * (n*(n-1)/2 + n*block + n)); sum != want {
					t.Errorf("%d threads, block %d: sum %v, want %v", n, block, sum, want)
				}
			}
		}
	})
}

func pick(condition bool, yes, no uint32) uint32 {
	if condition {
		return yes
	}
	return no
}

func TestWarpOperations(t *testing.T) {
	everyWay(t, func(t *testing.T, b *bench) {
		got, err := run[uint32](b, "warps", 1, 64, 640)
		check(t, err)
		for i := range uint32(64) {
			want := []uint32{
				i&^7 + 3,
				pick(i%16 >= 3, i-3, i),
				pick(i%16 < 13, i+3, i),
				i &^ 8, // a lane may read an earlier group, but not a later one
				0x49249249,
				pick(i%32 < 8, i&^31+7, 0xaaaaaa00),
				pick(i < 32, 1, 2),
				16,
				i + 3 + 4 + 31,
				63 * 32,
			}
			if mine := got[10*i : 10*i+10]; !slices.Equal(mine, want) {
				t.Fatalf("thread %d: got %v, want %v", i, mine, want)
			}
		}
	})
}

func TestThreeDimensions(t *testing.T) {
	everyWay(t, func(t *testing.T, b *bench) {
		got := make([]int32, 2*3*4*5*3*3)
		out := must(b.gpu.Alloc(int64(4 * len(got))))
		check(t, b.stream.Launch(must(b.module.Kernel("coordinates")), cuda.Dim{X: 2, Y: 3, Z: 4}, cuda.Dim{X: 5, Y: 3, Z: 3}, out.Address()),
			cuda.Read(b.stream, got, out))
		for i, value := range got {
			if int(value) != i {
				t.Fatalf("element %d is %d", i, value)
			}
		}
	})
}

func TestMathsAndArguments(t *testing.T) {
	const x = 0.75
	lgamma, _ := math.Lgamma(x)
	want := []float64{
		math.Sqrt2 / 2, -math.Sqrt2 / 2, 1 / math.Sqrt(x), lgamma,
		math.Erf(x), math.Exp(-1.5), math.Log1p(x), 3,
		-7, -5, x, (1 - 0.5/(30.75*30.75)) / (30.75 * math.SqrtPi),
		math.Erfc(-x/math.Sqrt2) / 2, 2.5, 0, x * x,
	}
	everyWay(t, func(t *testing.T, b *bench) {
		got, err := run[float32](b, "maths", 1, 1, len(want), cuda.Float32(x), cuda.Float64(-1.5), cuda.Int(-7), cuda.Int(-5<<40))
		check(t, err)
		for i := range want {
			if !(math.Abs(float64(got[i])-want[i]) <= 2e-6*math.Abs(want[i])) {
				t.Errorf("value %d is %v, want %v", i, got[i], want[i])
			}
		}
	})
}

// BenchmarkSwitch times the stand-in itself: one thread passing one barrier or shuffle.
func BenchmarkSwitch(b *testing.B) {
	const threads, rounds, switchesPerRound = 256, 200, 14
	bench := onStandin(b, standin.Config{}, languageSource)
	out := must(bench.gpu.Alloc(8))
	for b.Loop() {
		check(b, bench.launch("sums", 1, threads, out.Address(), rounds), bench.stream.Wait())
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*threads*rounds*switchesPerRound), "ns/switch")
}
