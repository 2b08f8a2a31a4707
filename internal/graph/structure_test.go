package graph

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func reads(tensor *Tensor) func(*Node) bool {
	return Depends(func(n *Node) bool { return n.Tensor == tensor })
}

func TestLinearPartIsTheChangeFromZero(t *testing.T) {
	checkExpressions(t, func(t *rapid.T, w world, moving *Tensor, root *Node) {
		times := func(factor float64, root *Node) *Node {
			return ReplaceLoads(root, func(load *Node) *Node {
				if load.Tensor == moving {
					return plain(OpMul, Const(factor), load)
				}
				return load
			})
		}
		if linear, affine := LinearPart(root, reads(moving)); affine {
			requireEqual(t, w.of(plain(OpMul, Const(-3), linear)), w.of(plain(OpSub, times(-3, root), times(0, root))))
		}
	})
}

func TestLinearPartKnowsWhatIsAffine(t *testing.T) {
	state := &Tensor{Shape: Path}
	x, a := state.Now(), (&Tensor{Shape: Path}).Now()
	for want, roots := range map[bool][]*Node{
		true: {
			a, Neg(Sub(x, state.At(-1))), Div(Mul(Exp(a), Add(x, a)), a), Keep(a, x), Select(a, a, x),
			SumComponents(someMaps[1].Apply(x)), MatVec(&Tensor{Matrix: true}, 0, false, x),
		},
		false: {Mul(x, state.At(-1)), Div(a, x), Keep(x, a), Select(x, a, x), Max(x, a), Add(x, Mul(a, Abs(x)))},
	} {
		for i, root := range roots {
			if _, got := LinearPart(root, reads(state)); got != want {
				t.Errorf("expression %d of those where affine is %v", i, want)
			}
		}
	}
}

func TestGradientThroughMapsAndSums(t *testing.T) {
	table := map[*Tensor][]float64{}
	scalar, matrix := &Tensor{}, &Tensor{Matrix: true, Width: 2}
	table[scalar], table[matrix] = []float64{2}, []float64{1, 2, 3, 4}
	x, c, unread := vector(table, 1, 2, 3), scalar.Now(), vector(table, 5)
	adding := &Map{From: 3, Starts: []int32{0, 2, 3}, Columns: []int32{0, 2, 2}}
	// With v = c (x₀ + x₂, x₂) + (2c, c), this is 4 v₀ + 6 v₁.
	root := Sum(MatVec(matrix, 0, false, Add(Mul(c, adding.Apply(x)), adding.Apply(c))), 2)
	for i, slope := range Gradient(root, x, c, unread) {
		if got, want := valuesOf(table, slope), [][]float64{{8, 0, 20}, {48}, {0}}[i]; !slices.Equal(got, want) {
			t.Errorf("slope %d is %v, want %v", i, got, want)
		}
	}
}

// In each, the first cell is discarded, and its value and its slope are no numbers.
func TestGradientDiscardsWhatKeepDoes(t *testing.T) {
	table := map[*Tensor][]float64{}
	scalar, off := &Tensor{}, &Tensor{}
	table[scalar], table[off] = []float64{1}, []float64{0}
	x, c, seen, y := vector(table, -1, 4), scalar.Now(), vector(table, 0, 1), vector(table, math.NaN(), 3)
	swap, root := Gather(2, []int32{1, 0}), Sqrt(Mul(c, x))
	for name, k := range map[string]struct {
		cells    *Node
		byX, byC []float64
	}{
		"a root":             {Keep(seen, root), []float64{0, 0.25}, []float64{1}},
		"a choice":           {Select(seen, root, x), []float64{1, 0.25}, []float64{1}},
		"missing data":       {Keep(seen, Square(Sub(y, Mul(c, x)))), []float64{0, 2}, []float64{8}},
		"data and a map":     {Keep(seen, Mul(y, Mul(c, swap.Apply(x)))), []float64{3, 0}, []float64{-3}},
		"a map of a root":    {Keep(swap.Apply(seen), swap.Apply(root)), []float64{0, 0.25}, []float64{1}},
		"two readers":        {Add(Keep(seen, root), Keep(off.Now(), root)), []float64{0, 0.25}, []float64{1}},
		"one root for all":   {Add(x, Keep(vector(table, 0, 0), Mul(x, Sqrt(Neg(c))))), []float64{1, 1}, []float64{0}},
		"a step, over a map": {Add(x, Keep(off.Now(), swap.Apply(root))), []float64{1, 1}, []float64{0}},
	} {
		slopes := Gradient(Sum(k.cells, 2), x, c)
		if byX, byC := valuesOf(table, slopes[0]), valuesOf(table, slopes[1]); !slices.Equal(byX, k.byX) || !slices.Equal(byC, k.byC) {
			t.Errorf("%s: the slopes are %v and %v, want %v and %v", name, byX, byC, k.byX, k.byC)
		}
	}
}
