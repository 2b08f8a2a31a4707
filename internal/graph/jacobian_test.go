package graph

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// drawSparse has scalars and vectors of two widths under maps and sums.
func drawSparse(t *rapid.T, depth, width int, leaves map[int][]*Node) *Node {
	next := func(width int) *Node { return drawSparse(t, depth-1, width, leaves) }
	either := func() *Node { return next(rapid.SampledFrom([]int{width, 0}).Draw(t, "width")) }
	from := rapid.IntRange(2, 3).Draw(t, "from")
	switch choice := rapid.IntRange(0, 9).Draw(t, "choice"); {
	case depth == 0:
		return rapid.SampledFrom(leaves[width]).Draw(t, "leaf")
	case choice < 3:
		return Apply(rapid.SampledFrom([]Op{OpAdd, OpSub, OpMul, OpMul, OpMin, OpMax}).Draw(t, "op"), either(), either())
	case choice == 3:
		return Div(either(), Add(Square(either()), Const(1)))
	case choice == 4:
		return Apply(rapid.SampledFrom([]Op{OpNeg, OpAbs, OpSin, OpErf, OpPositive}).Draw(t, "op"), either())
	case choice == 5:
		a := either()
		return Keep(Positive(a), Sqrt(a))
	case choice == 6:
		return Select(Positive(either()), either(), either())
	case width == 0:
		return Sum(next(from), from)
	}
	m := &Map{From: from, Starts: []int32{0}}
	for range width {
		m.Columns = append(m.Columns, rapid.SliceOfN(rapid.Int32Range(0, int32(from-1)), 0, 3).Draw(t, "row")...)
		m.Starts = append(m.Starts, int32(len(m.Columns)))
	}
	return m.Apply(next(from))
}

func TestJacobianMatchesTheGradientOfEachRow(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		table, leaves := map[*Tensor][]float64{}, map[int][]*Node{}
		var wanted []*Node
		for _, width := range []int{0, 2, 3} {
			shape := []Shape{PerStep, Path}[min(width, 1)]
			x, other := &Tensor{Shape: shape, Width: width}, &Tensor{Shape: shape, Width: width}
			for range 2 * max(width, 1) {
				table[x], table[other] = append(table[x], random.NormFloat64()), append(table[other], random.NormFloat64())
			}
			wanted, leaves[width] = append(wanted, x.Now(), x.At(-1)), []*Node{x.Now(), x.At(-1), other.Now(), Const(0.7)}
		}
		evaluate := func(roots ...*Node) *Evaluator {
			e := NewEvaluator(0, roots...)
			e.Run(1, func(tensor *Tensor, t int) []float64 {
				return table[tensor][t*max(tensor.Width, 1):][:max(tensor.Width, 1)]
			})
			return e
		}
		root := drawSparse(t, 4, 3, leaves)
		j := NewJacobian(root, 3, 1000, func(x *Tensor) bool { return slices.Contains(Reads(wanted...), x) })
		got, values := map[Entry]float64{}, evaluate(j.Values)
		for k, e := range j.Entries {
			got[e] = values.At(0, k)
		}
		if j.Partial || len(got) != len(j.Entries) {
			t.Fatalf("partial is %t, with the entries %v", j.Partial, j.Entries)
		}
		for row := range 3 {
			want := evaluate(Gradient(Sum(Span(3, row, 1).Apply(root), 1), wanted...)...)
			for i, leaf := range wanted {
				for column := range max(leaf.Width, 1) {
					e := Entry{row, leaf.Tensor, column, leaf.Lag}
					if want := want.At(i, column); !(math.Abs(got[e]-want) <= 1e-9*(1+math.Abs(want))) {
						t.Fatalf("%+v is %g, want %g", e, got[e], want)
					}
				}
			}
		}
	})
}

func TestJacobianSaysWhenItIsPartial(t *testing.T) {
	x := (&Tensor{Shape: PerComponent, Width: 3}).Now()
	of := func(root *Node, limit int) Jacobian {
		return NewJacobian(root, 3, limit, func(*Tensor) bool { return true })
	}
	dense := Add(x, Sum(Square(x), 3))
	for name, c := range map[string]struct {
		Jacobian
		entries int
		partial bool
	}{
		"a dense one":      {of(dense, 12), 9, false},
		"too many entries": {of(Exp(dense), 8), 3, true},
		"a matrix":         {of(Add(x, MatVec(&Tensor{Matrix: true, Width: 3}, 0, false, x)), 18), 9, false},
		"a filter":         {of(dense, 12).Filter(func(e Entry) bool { return e.Row == e.Column }), 3, true},
		"an idle filter":   {of(dense, 12).Filter(func(Entry) bool { return true }), 9, false},
	} {
		if len(c.Entries) != c.entries || c.Partial != c.partial {
			t.Errorf("%s has %d entries, and partial is %t", name, len(c.Entries), c.Partial)
		}
	}
}
