package fallback

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
)

// onEachCase covers strands, one to seven registers in a row, and whole and broken groups of steps.
func onEachCase(t *testing.T, test func(t *testing.T, c *whiteningCase)) {
	var cases []*whiteningCase
	for seed, steps := range []int{1, 2, 7, 16, 21, 37} {
		m := newBlockMaker(seed)
		m.scalars()
		m.ring(1, 3, 2)
		m.ring(2, 13, 11)
		for _, window := range []int{1, 2, 3, 4, 5, 8, 9, 16, 17, 26} {
			m.tangle(1+m.IntN(3), window)
		}
		if steps < 8 {
			m.ring(12, 16, 4)
			m.tangle(14, 33)
			m.tangle(14, 50)
		}
		cases = append(cases, m.finish(steps))
	}
	for _, c := range cases {
		t.Run(fmt.Sprint(c.steps, " steps"), func(t *testing.T) { test(t, c) })
	}
}

func checkClose(t *testing.T, name string, got, want []float64, tolerance float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance*(1+math.Abs(want[i]))) {
			t.Fatalf("%s[%d] is %v, not %v", name, i, got[i], want[i])
		}
	}
}

// roundedOnce allows for the rounding of a result to float32, and for no float32 arithmetic before it.
const roundedOnce = 0x1p-24

func TestColourMatchesTheDenseGaussian(t *testing.T) {
	onEachCase(t, func(t *testing.T, c *whiteningCase) {
		want := colourDensely(c.Whitening, c.steps, c.in)
		onEachLevel(t, func(t *testing.T) {
			e := c.start(t, 1)
			c.run(e, graph.Eliminate, graph.Colour)
			got := c.read(e)
			for name, tensor := range map[string]*graph.Tensor{"y": c.Values.Deviation, "e": c.Values.Innovation, "k": c.Shrinkage} {
				checkClose(t, name, got[tensor], want[tensor], roundedOnce)
			}
		})
	})
}

func TestWhitenUndoesColour(t *testing.T) {
	onEachCase(t, func(t *testing.T, c *whiteningCase) {
		v, normals := c.Values, c.in[c.Values.Normal]
		coloured := colourDensely(c.Whitening, c.steps, c.in)
		c.in[v.Deviation] = coloured[v.Deviation]
		delete(c.in, v.Normal)
		onEachLevel(t, func(t *testing.T) {
			e := c.start(t, 1)
			c.run(e, graph.Eliminate, graph.Whiten)
			got := c.read(e)
			checkClose(t, "z", got[v.Normal], normals, 1e-5)
			checkClose(t, "e", got[v.Innovation], coloured[v.Innovation], 1e-5)
		})
	})
}

func TestPullsMatchFiniteDifferences(t *testing.T) {
	onEachCase(t, func(t *testing.T, c *whiteningCase) {
		random := rand.New(rand.NewPCG(2, 3))
		for i, name := range []string{"f", "Λ", "λ", "s", "r", "z"} {
			const h = 1e-5
			input, direction := c.Values.List()[i], make([]float64, len(c.in[c.Values.List()[i]]))
			for j := range direction {
				direction[j] = random.NormFloat64()
			}
			moved := func(by float64) float64 {
				in := maps.Clone(c.in)
				in[input] = slices.Clone(in[input])
				for j, x := range direction {
					in[input][j] += by * x
				}
				return denseObjective(c.Whitening, c.steps, in)
			}
			want := (moved(h) - moved(-h)) / (2 * h)
			onEachLevel(t, func(t *testing.T) {
				e := c.start(t, 1)
				c.run(e, gradientRuns...)
				var got, squares float64
				for j, x := range c.read(e)[c.Adjoints.List()[i]] {
					got, squares = got+x*direction[j], squares+x*x
				}
				if !(math.Abs(got-want) <= 1e-6*(1+math.Sqrt(squares))) {
					t.Errorf("the derivative along some %s is %v, not %v", name, got, want)
				}
			})
		}
	})
}

func TestWhiteningKeepsNothingOfOtherChainsOrRuns(t *testing.T) {
	onEachCase(t, func(t *testing.T, c *whiteningCase) {
		onEachLevel(t, func(t *testing.T) {
			alone, among := c.start(t, 1), c.start(t, 3)
			c.run(alone, gradientRuns...)
			work := among.wides[c.Work]
			for i := range work {
				work[i] = math.NaN()
			}
			c.run(among, gradientRuns...)
			c.run(among, gradientRuns...)
			if !maps.EqualFunc(c.read(alone), c.read(among), slices.Equal) {
				t.Error("the results differ")
			}
			for i, tensor := range c.tensors() {
				for row := range tensor.Width {
					for step := c.steps; step%lanes != 0; step++ {
						if x := among.arenas[0][among.offsets[tensor]+position(step, among.groupSize(tensor))+row*lanes]; x != 0 {
							t.Fatalf("tensor %d of a chain of NaN has %v past the last step", i, x)
						}
					}
				}
			}
			if testing.AllocsPerRun(2, func() { c.run(alone, graph.Eliminate, graph.Whiten, graph.Colour, graph.PullNormals, graph.PullInputs) }) != 0 {
				t.Error("a run allocates")
			}
		})
	})
}

// A negative p counts as 0. That, and a curvature that overflows the scan, take a strand out of the assembly.
func TestWhiteningTakesExtremeCurvatures(t *testing.T) {
	const steps, strands = 37, 4
	m := newBlockMaker(0)
	for range strands {
		m.ring(1, 2, 1)
	}
	m.ring(1, 3, 2)
	c := m.finish(steps)
	v, width := c.Values, strands+1
	for step := range steps {
		c.in[v.Curvature][step*width+2], c.in[v.Scale][step*width+2] = 0x1p100, 0x1p100
	}
	negative := []int{20*width + 1, 34*width + 1, 3*width + strands}
	for _, cell := range negative {
		c.in[v.Curvature][cell] = -100
	}
	var want paths
	onEachLevel(t, func(t *testing.T) {
		e := c.start(t, 1)
		c.run(e, graph.Eliminate, graph.Colour)
		got := c.read(e)
		for _, cell := range negative {
			if k := got[c.Shrinkage][cell]; k != 1 {
				t.Errorf("k is %v where p is negative", k)
			}
		}
		if SIMD() == simd.None.String() {
			want = got
		}
		checkClose(t, "y", got[v.Deviation], want[v.Deviation], 2*roundedOnce)
	})
}

func BenchmarkWhitening(b *testing.B) {
	for _, shape := range []struct{ blocks, members, window, factors, steps int }{
		{1, 1, 2, 1, 168}, {13, 1, 2, 1, 769}, {140, 1, 2, 1, 104}, {1000, 1, 2, 1, 250},
		{1, 1, 3, 2, 366}, {1, 3, 4, 1, 500}, {1, 3, 7, 2, 108}, {1, 2, 13, 6, 192}, {1, 40, 44, 4, 100},
	} {
		m := newBlockMaker(0)
		for range shape.blocks {
			m.ring(shape.members, shape.window, shape.factors)
		}
		c := m.finish(shape.steps)
		b.Run(fmt.Sprintf("blocks=%d,members=%d,window=%d", shape.blocks, shape.members, shape.window), func(b *testing.B) {
			e := c.start(b, 1)
			for b.Loop() {
				c.run(e, gradientRuns...)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*m.components*c.steps), "ns/cell")
		})
	}
}
