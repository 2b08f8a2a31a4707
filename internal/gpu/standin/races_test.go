//go:build cuda

package standin_test

import (
	"testing"

	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/standin"
)

// Each kernel is sound if its last argument is 0, and has a race otherwise.
const racySource = `#define KERNEL extern "C" __global__ void
#define I threadIdx.x
__shared__ int s[64];
__device__ __noinline__ int fetch(const int *p, int i) { return p[i]; }
KERNEL sharedRead(int *out, int flaw) { s[I] = I; if (!flaw) __syncthreads(); out[I] = s[I ^ 32]; }
KERNEL globalRead(int *out, int flaw) { out[I] = I; if (!flaw) __syncthreads(); out[64 + I] = out[I ^ 32]; }
KERNEL genericRead(int *out, int flaw) { s[I] = I; if (!flaw) __syncthreads(); out[I] = fetch(s, I ^ 32) + fetch(out, 64); }
KERNEL overwrite(int *out, int flaw) { s[I] = out[64]; if (!flaw) __syncthreads(); if (I == 63) out[64] = s[I - flaw / 2]; }
KERNEL sameValue(int *out, int flaw) { if (I == 0 || I == flaw) out[0] = 1; }
KERNEL neighbours(int *out, int flaw) { ((char *)out)[I >> flaw] = I; }
KERNEL lastOfVector(int *out, int flaw) { if (I == 0) *(int4 *)out = make_int4(1, 2, 3, 4); if (I == 1) out[4 - flaw] = 5; }
KERNEL shuffleOnly(int *out, int flaw) { s[I] = I; int x = __shfl_xor_sync(~0u, I, 1); if (!flaw) __syncwarp(); out[I] = s[x]; }
KERNEL otherWarp(int *out, int flaw) { s[I] = I; __syncwarp(); out[I] = s[I ^ (16 << flaw)]; }
KERNEL otherHalf(int *out, int flaw) { s[I] = I; __syncwarp(0xffffu << (I & 16)); out[I] = s[I ^ (8 << flaw)]; }
KERNEL relay(int *out, int flaw) {
  if (I == 0) s[0] = 1;
  if (I < 2 && !flaw) __syncwarp(3);
  if (I == 1 || I == 2) __syncwarp(6);
  if (I == 2) out[0] = s[0];
}
KERNEL oneReaderAstray(int *out, int flaw) {
  if (I >= 32) return;
  out[I] = out[64];
  if (!flaw) __syncwarp(); else if (I != 13) __syncwarp(~(1u << 13));
  if (I == 31) out[64] = 1;
}
KERNEL countAndRead(int *out, int flaw) { atomicAdd(out, 1); if (!flaw) __syncthreads(); out[1 + I] = out[0]; }
KERNEL cached(int *out, int flaw) { out[I] = I; __syncthreads(); out[64 + I] = __ldg(out + (flaw ? I : 128)); }
KERNEL blocksWrite(int *out, int flaw) { __syncthreads(); if (I == 0) out[blockIdx.x >> flaw] = 1; __syncthreads(); }
KERNEL blocksRead(int *out, int flaw) { s[I] = out[flaw]; __syncthreads(); if (I == 0 && blockIdx.x == 1) out[1] = s[1]; }

// The block that takes the last ticket adds up the sums of all.
KERNEL cooperate(int *out, unsigned *tickets, int *sums, int flaw) {
  __shared__ bool last;
  sums[blockIdx.x * blockDim.x + I] = blockIdx.x * I;
  if (flaw != 1) __syncthreads();
  if (I == 0) {
    if (flaw != 2) __threadfence();
    last = atomicAdd(tickets, 1) == gridDim.x - 1;
    if (flaw != 3) __threadfence();
    if (last) *tickets = 0;
  }
  __syncthreads();
  if (!last) return;
  int sum = 0;
  for (int b = 0; b < gridDim.x; b++) sum += sums[b * blockDim.x + I];
  out[I] += sum;
}
KERNEL widenedLoad(int *out, int flaw) {
  if (I == 0) asm volatile(".pragma \"used_bytes_mask 0xfff\"; ld.global.v4.u32 {%0, _, _, _}, [%1];" : "=r"(out[4]) : "l"(out));
  if (I == 1) out[3 - flaw] = 1;
}
// A warp hands a value to the others through a volatile flag, if they come later.
KERNEL handOver(int *out, int flaw) {
  volatile int *flag = out;
  if (I == 1) out[1] = 7;
  if (!flaw) __syncwarp();
  if (I == 0) __threadfence(), *flag = 1;
  if (I == 32 && *flag == 1) __threadfence(), out[2] = out[1];
}
KERNEL spin(volatile int *out) { while (out[0] != 1) {} }
`

func TestRacesAreCaughtInEveryOrder(t *testing.T) {
	for kernel, c := range map[string]struct {
		blocks int
		words  []string
	}{
		"sharedRead":      {1, []string{"shared variable s", "the write at test.cu:5", "the read at test.cu:5"}},
		"globalRead":      {1, []string{"an allocation of 516 bytes", "test.cu:6"}},
		"genericRead":     {1, []string{"shared variable s", "the read at test.cu:4"}},
		"overwrite":       {1, []string{"byte 256 of an allocation"}},
		"sameValue":       {1, []string{"by thread 0", "by thread 1"}},
		"neighbours":      {1, []string{"test.cu:10"}},
		"lastOfVector":    {1, []string{"byte 12 of"}},
		"shuffleOnly":     {1, []string{"test.cu:12"}},
		"otherWarp":       {1, []string{"test.cu:13"}},
		"otherHalf":       {1, []string{"test.cu:14"}},
		"relay":           {1, []string{"test.cu:16 by thread 0", "test.cu:19 by thread 2"}},
		"oneReaderAstray": {1, []string{"the read at test.cu:23 by thread 13", "by thread 31"}},
		"countAndRead":    {1, []string{"the atomic update", "the read"}},
		"cached":          {1, []string{"the cached read"}},
		"widenedLoad":     {1, []string{"byte 8 of"}},
		"blocksWrite":     {2, []string{"byte 0 of", "test.cu:29"}},
		"blocksRead":      {3, []string{"byte 4 of", "test.cu:30"}},
	} {
		for _, order := range standin.Orders {
			t.Run(kernel+","+order.String(), func(t *testing.T) {
				b := onPTX(t, standin.Config{Order: order}, racySource)
				_, err := run[int32](b, kernel, c.blocks, 64, 129, 0)
				check(t, err)
				_, err = run[int32](b, kernel, c.blocks, 64, 129, 1)
				b.wantViolation(err, append(c.words, "race on", "kernel "+kernel)...)
			})
		}
	}
}

// cooperate launches that kernel twice on the same memory.
func cooperate(b *bench, blocks, threads, flaw int) ([]int32, error) {
	out, tickets, sums := must(b.gpu.Alloc(int64(4*threads))), must(b.gpu.Alloc(4)), must(b.gpu.Alloc(int64(4*blocks*threads)))
	check(b.t, b.stream.Zero(out), b.stream.Zero(tickets))
	for range 2 {
		check(b.t, b.launch("cooperate", blocks, threads, out.Address(), tickets.Address(), sums.Address(), cuda.Int(flaw)))
	}
	got := make([]int32, threads)
	return got, cuda.Read(b.stream, got, out)
}

func TestBlocksCooperateThroughFencesAndAtomics(t *testing.T) {
	const blocks, threads = 130, 96
	everyPTX(t, racySource, func(t *testing.T, b *bench) {
		for _, order := range standin.Orders {
			b.machine.SetOrder(order)
			got, err := cooperate(b, blocks, threads, 0)
			check(t, err)
			for i, sum := range got {
				if want := i * blocks * (blocks - 1); int(sum) != want {
					t.Fatalf("%s: sum %d is %d, want %d", order, i, sum, want)
				}
			}
		}
	})
}

func TestBlocksRaceWithoutABarrierOrEitherFence(t *testing.T) {
	for name, flaw := range map[string]int{"barrier": 1, "release": 2, "acquire": 3} {
		for _, order := range standin.Orders {
			t.Run(name+","+order.String(), func(t *testing.T) {
				b := onPTX(t, standin.Config{Order: order}, racySource)
				_, err := cooperate(b, 3, 64, flaw)
				b.wantViolation(err, "race on", "the write at test.cu:35", "the read at test.cu:46")
			})
		}
	}
}

func TestAFenceCoversWhatItsThreadKnowsOfItsWarp(t *testing.T) {
	b := onPTX(t, standin.Config{}, racySource)
	if got, err := run[int32](b, "handOver", 1, 64, 3, 0); err != nil || got[2] != 7 {
		t.Fatalf("got %v and error %v", got, err)
	}
	_, err := run[int32](b, "handOver", 1, 64, 3, 1)
	b.wantViolation(err, "race on byte 4", "by thread 1", "by thread 32")
}

func TestSpinningIsAFaultRatherThanAHang(t *testing.T) {
	b := onPTX(t, standin.Config{}, racySource)
	_, err := run[int32](b, "spin", 1, 1, 1)
	b.wantViolation(err, "spins on a flag")
}
