package graph

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// evaluated gives the Evaluator one particle at a time.
func (w world) evaluated(root *Node) func(t, n, d int) float64 {
	e := NewEvaluator(sizes.Dim, root)
	return func(t, n, d int) float64 {
		e.Run(t, func(tensor *Tensor, t int) []float64 {
			return []float64{w[tensor](t, n, 0), w[tensor](t, n, 1), w[tensor](t, n, 2)}
		})
		return e.At(0, d)
	}
}

func TestEvaluatorKeepsValues(t *testing.T) {
	checkExpressions(t, func(t *rapid.T, w world, _ *Tensor, root *Node) {
		requireEqual(t, w.evaluated(root), w.of(root))
	})
}

func TestEvaluatorMultipliesByMatrices(t *testing.T) {
	matrix, absent := &Tensor{Matrix: true, Width: 2}, &Tensor{Shape: PerComponent, Width: 2}
	table := map[*Tensor][]float64{matrix: {1, 2, 3, 4}}
	v := vector(table, 1, 10)
	for i, c := range []struct {
		root *Node
		want []float64
	}{
		{MatVec(matrix, 0, false, v), []float64{21, 43}},
		{MatVec(matrix, 0, true, v), []float64{31, 42}},
		{MatVec(matrix, 0, false, Const(2)), []float64{6, 14}},
		{MatVec(matrix, 0, true, Const(2)), []float64{8, 12}},
		{Add(v, MatVec(matrix, 0, false, absent.Now())), []float64{1, 10}},
	} {
		if got := valuesOf(table, c.root); !slices.Equal(got, c.want) {
			t.Errorf("case %d: got %v, want %v", i, got, c.want)
		}
	}
}

func TestEvaluatorCallsARoutineOnceForAllItsOutputs(t *testing.T) {
	calls := 0
	routine := &Routine{Outputs: []Output{{}, {Vector: true}}, Go: func(c *Call) {
		calls++
		c.Scalars[0][0] += float64(c.Time)
		c.Out[1][0][1] += c.In[0][0][0]
	}}
	e := NewEvaluator(2, Add(routine.Apply(0, -1, Const(7)), routine.Apply(1, -1, Const(7))))
	e.Run(9, nil)
	if e.Run(4, nil); calls != 2 || !slices.Equal(e.Values(0), []float64{3, 10}) {
		t.Errorf("%d calls gave %v, want 2 and [3 10]", calls, e.Values(0))
	}
}
