package simd

import (
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"unsafe"
)

// roundoff is the largest relative error of one float32 operation.
const roundoff = 0x1p-24

var (
	nan = float32(math.NaN())
	inf = float32(math.Inf(1))
)

func TestMain(m *testing.M) {
	// The command line, parsed later, can still choose others.
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true", "rapid.checks": "1000"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

func onEachLevel(t *testing.T, test func(t *testing.T, l Level, random *rand.Rand)) {
	for _, l := range Levels() {
		t.Run(l.String(), func(t *testing.T) { test(t, l, rand.New(rand.NewPCG(1, 2))) })
	}
}

type cleaner interface {
	Cleanup(func())
	Errorf(format string, args ...any)
}

// guarded returns n unaligned values, and fails the test if it ends with their neighbours changed.
func guarded[T float32 | float64 | int32](t cleaner, n int) []T {
	const margin, guard = tileSize + 1, -123456789
	storage := slices.Repeat([]T{guard}, n+2*margin)
	t.Cleanup(func() {
		outside := slices.Concat(storage[:margin], storage[margin+n:])
		if slices.ContainsFunc(outside, func(x T) bool { return x != guard }) {
			t.Errorf("a write outside a slice of %d values", n)
		}
	})
	return storage[margin : margin+n : margin+n]
}

// randomGroups returns groups with real rows from [low, high), and NaN in padding rows.
func randomGroups(t cleaner, random *rand.Rand, rows, groups int, low, high float32) []float32 {
	values := guarded[float32](t, groups*PadRows(rows)*Lanes)
	for i := range values {
		values[i] = choose(i/Lanes%PadRows(rows) < rows, low+(high-low)*random.Float32(), nan)
	}
	return values
}

func near(got float32, want, tolerance float64) bool {
	return math.Abs(float64(got)-want) <= tolerance
}

// same tells the zeros apart, but not NaNs.
func same(x, y float32) bool {
	return math.Float32bits(x) == math.Float32bits(y) || x != x && y != y
}

func TestAllocIsAlignedAndExact(t *testing.T) {
	for n := 1; n < 200; n++ {
		values := Alloc(n)
		if len(values) != n || cap(values) != n || uintptr(unsafe.Pointer(&values[0]))%cacheLine != 0 {
			t.Fatalf("Alloc(%d) has length %d and capacity %d at %p", n, len(values), cap(values), values)
		}
	}
}

func TestLevelNames(t *testing.T) {
	if got := None.String() + " " + NEON.String() + " " + AVX2.String() + " " + AVX512.String(); got != "none neon avx2 avx512" {
		t.Error(got)
	}
}

func TestNothingAllocates(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, _ *rand.Rand) {
		for _, w := range workloads() {
			call := w.prepare(w.sizes[1])
			if testing.AllocsPerRun(2, func() { call(l) }) != 0 {
				t.Errorf("%s allocates", w.name)
			}
		}
	})
}
