package simd

import (
	"math"
	"math/rand/v2"
	"testing"
)

// arguments returns floats from the whole range, and every float around the hard places.
func arguments() []float32 {
	var xs []float32
	for bits := uint64(0); bits <= math.MaxUint32; bits += 2039 {
		xs = append(xs, math.Float32frombits(uint32(bits)))
	}
	for _, x := range []float32{0, 0x1p-126, 0.75, 1, 1.5, -expFloor, 88.72284, 89, inf} {
		for i := range uint32(2000) {
			neighbour := math.Float32frombits(math.Float32bits(x) + i - 1000)
			xs = append(xs, neighbour, -neighbour)
		}
	}
	return append(xs, make([]float32, -len(xs)&(tileSize-1))...)
}

// worstError returns the largest error of op in units in the last place. Results that are zero or
// not finite must be exact.
func worstError(t *testing.T, l Level, op Op, exact func(float64) float64) (worst float64) {
	f := &Frame{Bases: make([][]float32, 2)}
	xs := arguments()
	f.Bases[0], f.Bases[1] = xs, guarded[float32](t, len(xs))
	l.Run(Assemble([]Instruction{{Op: Load}, {Op: op}, {Op: Store, A: Operand{Base: 1}}}, len(xs)/Lanes), f)
	for i, got := range f.Bases[1] {
		want := exact(float64(xs[i]))
		if rounded := float32(want); rounded == 0 || rounded-rounded != 0 {
			if !same(got, rounded) {
				t.Fatalf("at %v: got %v, want %v", xs[i], got, rounded)
			}
			continue
		}
		worst = max(worst, math.Abs(float64(got)-want)/math.Ldexp(1, math.Ilogb(want)-23))
	}
	return worst
}

func TestExpAndLogAreWithinTwoUnits(t *testing.T) {
	flushedExp := func(x float64) float64 {
		if y := math.Exp(x); !(y < 0x1p-126) {
			return y
		}
		return 0
	}
	onEachLevel(t, func(t *testing.T, l Level, _ *rand.Rand) {
		exp, log := worstError(t, l, Exp, flushedExp), worstError(t, l, Log, math.Log)
		t.Logf("worst errors: Exp %.2f ulp, Log %.2f ulp", exp, log)
		if !(exp <= 2 && log <= 2) {
			t.Fail()
		}
	})
}

// Shorter tiles have their own copies of the code.
func TestExpAndLogIgnoreTileHeight(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, random *rand.Rand) {
		code := []Instruction{{Op: Load}, {Op: Exp}, {Op: Add}, {Op: Log}, {Op: Store, A: Operand{Base: 1}}}
		f, want := &Frame{Bases: make([][]float32, 2)}, Alloc(tileSize)
		f.Bases[0], f.Bases[1] = randomGroups(t, random, tileRows, 1, -2, 9), want
		l.Run(Assemble(code, tileRows), f)
		for rows := 1; rows < tileRows; rows++ {
			f.Bases[1] = Alloc(tileSize)
			l.Run(Assemble(code, rows), f)
			for i, got := range f.Bases[1][:rows*Lanes] {
				if !same(got, want[i]) {
					t.Fatalf("%d rows, value %d: got %v, want %v", rows, i, got, want[i])
				}
			}
		}
	})
}
