//go:build cuda

package standin_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/gpu/standin"
)

func single(x float32) uint64 { return cuda.Float32(x) }

const (
	one, nan32, minusZero = "0f3F800000", "0f7FFFFFFF", "0f80000000"
	// The square of 1 + 2⁻¹² is halfway between two floats, and that of 1 + 2⁻²⁷ needs 55 bits.
	nearOne, nearOneWide = "0f3F800800", "0d3FF0000002000000"
)

// Each of these sets p, h, r or d, of 1, 16, 32 and 64 bits, whose values the manual of PTX gives.
var instructions = map[string]uint64{
	"fma.rn.f32 r, " + nearOne + ", " + nearOne + ", 0fBF800000":                            single(0x1p-11 + 0x1p-24),
	"mul.f32 r, " + nearOne + ", " + nearOne + "; sub.f32 r, r, " + one:                     single(0x1p-11),
	"fma.rn.f64 d, " + nearOneWide + ", " + nearOneWide + ", 0dBFF0000000000000":            cuda.Float64(0x1p-26 + 0x1p-54),
	"mul.f64 d, " + nearOneWide + ", " + nearOneWide + "; sub.f64 d, d, 0d3FF0000000000000": cuda.Float64(0x1p-26),
	"fma.rp.f32 r, " + nearOne + ", " + nearOne + ", 0f00000000":                            single(1 + 0x1p-11 + 0x1p-23),
	"fma.rm.f32 r, " + nearOne + ", 0fBF800800, 0f00000000":                                 single(-1 - 0x1p-11 - 0x1p-23),
	"add.rz.f32 r, " + one + ", 0f8DA24260":                                                 single(1 - 0x1p-24),
	"add.rz.f32 r, " + one + ", " + one + "; add.f32 r, r, 0f8DA24260":                      single(2),
	"div.rz.f32 r, " + one + ", 0f40400000":                                                 0x3eaaaaaa,
	"rcp.rn.f32 r, 0f40400000":                                                              0x3eaaaaab,
	"mul.ftz.f32 r, 0f80800000, 0f3F000000":                                                 0x80000000,
	"mul.ftz.f32 r, 0f00400000, 0f40800000":                                                 0,
	"mul.f32 r, 0f00800000, 0f3F000000":                                                     0x00400000,
	"min.f32 r, " + nan32 + ", " + one:                                                      single(1),
	"max.f32 r, " + one + ", " + nan32:                                                      single(1),
	"min.f32 r, 0f00000000, " + minusZero:                                                   0x80000000,
	"max.f32 r, " + minusZero + ", 0f00000000":                                              0,
	"copysign.f32 r, " + minusZero + ", " + one:                                             single(-1),
	"setp.ne.f32 p, " + nan32 + ", " + one:                                                  0,
	"setp.neu.f32 p, " + nan32 + ", " + one:                                                 1,
	"setp.ge.f32 p, " + nan32 + ", " + one:                                                  0,
	"setp.geu.f32 p, " + nan32 + ", " + one:                                                 1,
	"setp.lt.u32 p, -1, 1":                                                                  0,
	"setp.lt.s32 p, -1, 1":                                                                  1,
	"mov.pred p, -1; not.pred p, p":                                                         0,

	"cvt.sat.f32.f32 r, " + nan32:     0,
	"cvt.sat.f32.f32 r, 0f40400000":   single(1),
	"cvt.rni.f32.f32 r, 0f40200000":   single(2),
	"cvt.rmi.s32.f32 r, 0fC0200000":   0xfffffffd,
	"cvt.rzi.s32.f32 r, 0f7F000000":   math.MaxInt32,
	"cvt.rzi.u32.f32 r, 0fC0200000":   0,
	"cvt.rzi.s32.f32 r, " + nan32:     0,
	"cvt.rn.f32.u32 r, -1":            single(0x1p32),
	"cvt.rz.f32.u32 r, -1":            single(0x1p32 - 256),
	"mov.b32 r, -2; cvt.s64.s32 d, r": math.MaxUint64 - 1,
	"mov.b32 r, -2; cvt.u64.u32 d, r": math.MaxUint32 - 1,
	"mov.b32 r, 384; cvt.s32.s8 r, r": 0xffffff80,

	"add.s32 r, 2147483647, 1":            0x80000000,
	"mul.lo.s16 h, 300, 300":              90000 % 65536,
	"mul.hi.u16 h, 65535, 65535":          0xfffe,
	"mul.hi.s32 r, -2, 3":                 0xffffffff,
	"mul.hi.u64 d, -1, -1":                math.MaxUint64 - 1,
	"mul.wide.u32 d, -1, -1":              0xfffffffe00000001,
	"mad.wide.s32 d, -2, 3, 1":            math.MaxUint64 - 4,
	"rem.s32 r, -7, 3":                    0xffffffff,
	"shl.b32 r, 1, 32":                    0,
	"shl.b64 d, 1, 64":                    0,
	"shr.s32 r, -8, 70":                   0xffffffff,
	"shr.u32 r, -8, 1":                    0x7ffffffc,
	"shf.l.wrap.b32 r, 0xa0000000, 1, 36": 0x1a,
	"shf.r.wrap.b32 r, 0x10, 0xb, 4":      0xb0000001,
	"add.cc.u32 r, -1, 1; addc.cc.u32 r, -1, 0; addc.u32 r, 5, 0": 6,
	"sub.cc.u64 d, 0, 1; subc.cc.u64 d, 0, 0; subc.u64 d, 5, 1":   3,
	"mad.lo.cc.u32 r, -1, -1, -1; madc.hi.u32 r, -1, 3, 10":       13,
	"shfl.sync.up.b32 r|p, 9, 1, 0, 1; selp.b32 r, 0, r, p":       9,
	"shfl.sync.idx.b32 r|p, 9, 0, 31, 1; selp.b32 r, r, 0, p":     9,
	"clz.b64 r, 0":                               64,
	"bfind.shiftamt.u32 r, 0":                    0xffffffff,
	"brev.b32 r, 6":                              0x60000000,
	"bfe.u32 r, 0xabcd, 4, 8":                    0xbc,
	"bfe.s32 r, 0xabcd, 4, 8":                    0xffffffbc,
	"bfe.s32 r, 0x80000000, 28, 8":               0xfffffff8,
	"bfi.b32 r, 0xf12, 0xabcd, 4, 8":             0xa12d,
	"prmt.b32 r, 0x33221100, 0x88665544, 0xf714": 0xff881144,
	"mov.b64 d, 0x500000007; mov.b64 {_, r}, d":  5,
	"mov.b32 r, 7; mov.b64 d, {r, 5}":            0x500000007,
}

// instructionKernel is a line of CUDA that stores the result of the last statement.
func instructionKernel(i int, statements string) string {
	last := statements[strings.LastIndex(statements, ";")+1:]
	result := strings.Trim(strings.Fields(strings.Replace(last, "{_,", "", 1))[1], ",}")
	widen := map[string]string{"p": "selp.u64 %0, 1, 0, p", "h": "cvt.u64.u16 %0, h", "r": "cvt.u64.u32 %0, r", "d": "mov.b64 %0, d"}[result]
	return fmt.Sprintf(`asm("{ .reg .pred p; .reg .b16 h; .reg .b32 r; .reg .b64 d; %s; %s; }" : "=l"(out[%d]));`+"\n", statements, widen, i)
}

func TestInstructionsAtTheirEdges(t *testing.T) {
	source, all := `extern "C" __global__ void all(unsigned long long *out) {`+"\n", slices.Sorted(maps.Keys(instructions))
	for i, statements := range all {
		source += instructionKernel(i, statements)
	}
	got, err := run[uint64](onPTX(t, standin.Config{}, source+"}"), "all", 1, 1, len(all))
	check(t, err)
	for i, statements := range all {
		if got[i] != instructions[statements] {
			t.Errorf("%s gives %#x, want %#x", statements, got[i], instructions[statements])
		}
	}
}

func TestMultipliesAndAddsAreFusedOnlyInPTX(t *testing.T) {
	const source = `extern "C" __global__ void square(float *out, float x) { out[0] = x * x - 1; }`
	want := func(t *testing.T, b *bench, value float32) {
		if got := must(run[float32](b, "square", 1, 1, 1, single(1+0x1p-12)))[0]; got != value {
			t.Errorf("got %x, want %x", got, value)
		}
	}
	everyPTX(t, source, func(t *testing.T, b *bench) { want(t, b, 0x1p-11+0x1p-24) })
	want(t, onStandin(t, standin.Config{}, source), 0x1p-11)
}

// NVRTC writes these out in PTX, with tables, local arrays, calls and work on the bits of floats.
func TestNVIDIAsMathsMatchesGos(t *testing.T) {
	lgamma := func(x float64) float64 { y, _ := math.Lgamma(x); return y }
	functions := map[string]func(float64) float64{
		"exp": math.Exp, "expm1": math.Expm1, "log": math.Log, "log1p": math.Log1p, "sin": math.Sin, "cos": math.Cos, "tan": math.Tan,
		"tanh": math.Tanh, "atan": math.Atan, "erf": math.Erf, "erfc": math.Erfc, "lgamma": lgamma, "cbrt": math.Cbrt, "round": math.Round,
	}
	source := ""
	for name := range functions {
		source += fmt.Sprintf(`extern "C" __global__ void of_%s(double *out, double x) { out[0] = %[1]s(x), out[1] = %[1]sf(x); }`+"\n", name)
	}
	near := func(got, want, tolerance float64) bool {
		return got == want || math.IsNaN(got) && math.IsNaN(want) || math.Abs(got-want) <= tolerance*math.Abs(want)
	}
	everyPTX(t, source, func(t *testing.T, b *bench) {
		for name, f := range functions {
			for _, x := range []float64{0, 0x1p-20, 0.375, -0.75, 2.5, -3.25, 7, 40, 200001, 0x1p40, math.Inf(1), math.NaN()} {
				got := must(run[float64](b, "of_"+name, 1, 1, 2, cuda.Float64(x)))
				if want := f(x); !near(got[0], want, 1e-14) || !near(got[1], float64(float32(want)), 1e-6) {
					t.Errorf("%s(%g) is %v in double and single precision, want %v", name, x, got, want)
				}
			}
		}
	})
}

const callingSource = `
struct Pair { double x; short n; };
__constant__ short weights[3] = {-2, 3, 5};
__device__ __noinline__ int fibonacci(int n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }
__device__ __noinline__ Pair weigh(Pair p, int *local, int i) { local[i] = 7; return {p.x * weights[i], short(p.n + weights[i])}; }
extern "C" __global__ void calls(double *out, int i) {
  int local[3] = {1, 1, 1};
  Pair p = weigh({1.5, 1}, local, i);
  out[0] = p.x, out[1] = p.n, out[2] = fibonacci(local[0] + local[1] + local[2]);
}
`

func TestCallsPassStructsAndLocalArrays(t *testing.T) {
	everyPTX(t, callingSource, func(t *testing.T, b *bench) {
		if got, want := must(run[float64](b, "calls", 1, 1, 3, 0)), []float64{-3, -1, 34}; !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}

func TestFaultsInPTXNameTheirLines(t *testing.T) {
	for _, c := range []struct {
		kernel            string
		threads, argument int
		words             []string
	}{
		{"poke", 1, 5, []string{"test.cu:2: overrun", "byte 20 of an allocation of 20 bytes"}},
		{"peek", 1, -1, []string{"test.cu:3"}},
		{"pokeShared", 1, 8, []string{"test.cu:4: overrun", "byte 32 of shared variable"}},
		{"pokeTemplate", 1, 8, []string{"test.cu:6 > test.cu:5: overrun"}},
		{"pokeLocal", 1, 4, []string{"test.cu:7"}},
		{"misalign", 1, 1, []string{"test.cu:9: misaligned"}},
		{"skipBarrier", 64, 40, []string{"test.cu:10: divergent barrier"}},
		{"trap", 1, 1, []string{"test.cu:17: assertion failed: i == 0"}},
		{"bounded", 65, 0, []string{"launch bounds"}},
	} {
		t.Run(c.kernel, func(t *testing.T) {
			b := onPTX(t, standin.Config{}, faultySource)
			_, err := run[int32](b, c.kernel, 1, c.threads, 5, cuda.Int(c.argument))
			b.wantViolation(err, c.words...)
		})
	}
}

func TestUnwrittenValuesArePoisonInPTX(t *testing.T) {
	const source = `extern "C" __global__ void unwritten(float *out, int i) {
  __shared__ float s[2];
  float local[9];
  for (int k = 0; k < i; k++) local[k] = 1;
  s[blockIdx.x] = 1;
  out[2 * blockIdx.x] = s[i - blockIdx.x], out[2 * blockIdx.x + 1] = local[i + blockIdx.x];
}`
	for i, value := range must(run[float32](onPTX(t, standin.Config{}, source), "unwritten", 2, 1, 4, 1)) {
		if math.Float32bits(value) != standin.Poison {
			t.Errorf("value %d is %v, want poison", i, value)
		}
	}
}

func TestAnUnknownInstructionFailsTheCompilation(t *testing.T) {
	standin.StartPTX(t, standin.Config{}, cudatest.Compilers(t)[0])
	const source = `extern "C" __global__ void add(float *sum) { atomicAdd(sum, 1.0f); }`
	_, err := must(cuda.Open()).Compiler.Compile(cuda.Source{Name: "test.cu", Text: source}, 86)
	if err == nil || !strings.Contains(err.Error(), "PTX line") || !strings.Contains(err.Error(), "add.f32") {
		t.Errorf("got error %v", err)
	}
}
