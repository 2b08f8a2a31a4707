package graph

import (
	"math/rand/v2"
	"testing"
)

// scalarWork is a density of a few parameters that lie in one vector, with its gradient: arithmetic only.
func scalarWork(theta *Node) []*Node {
	total := Const(0)
	for i := range theta.Width {
		pick := func(k int) *Node { return Sum(Span(theta.Width, (i+k)%theta.Width, 1).Apply(theta), 1) }
		z := Div(Sub(pick(0), Scale(0.3, pick(1))), Add(Const(1), Square(pick(2))))
		total = Add(total, Mul(Add(Square(z), pick(3)), Sub(z, pick(1))))
	}
	return append(Gradient(total, theta), total)
}

type workload struct {
	name  string
	roots []*Node
}

func workloads(table map[*Tensor][]float64) []workload {
	random := rand.New(rand.NewPCG(1, 2))
	cells := func(count int) *Node { return randomVector(table, random, count) }
	v, small, large := cells(512), cells(30*30), cells(512*512)
	axes, _ := Eigen(30, small)
	return []workload{
		{"scalars", scalarWork(cells(8))},
		{"vectors", []*Node{Sum(Mul(Sub(v, Const(1)), Add(Scale(2, v), cells(512))), 512)}},
		{"matrix times vector", []*Node{Form{Rows: 512, Inner: 512, Columns: 1}.Product(large, v)}},
		{"transpose times vector", []*Node{Form{Rows: 512, Inner: 512, Columns: 1, TurnA: true}.Product(large, v)}},
		{"outer product", []*Node{Form{Rows: 512, Inner: 1, Columns: 512}.Product(v, v)}},
		{"product of 30", []*Node{Form{Rows: 30, Inner: 30, Columns: 30}.Product(small, small)}},
		{"inverse of 30", []*Node{InvertLower(30, small)}},
		{"eigen of 30", []*Node{axes}},
	}
}

// lending runs an evaluator as an engine does.
func lending(table map[*Tensor][]float64, roots []*Node) func() {
	e, values := NewEvaluator(0, roots...), [][]float64(nil)
	for _, in := range e.Inputs() {
		values = append(values, table[in.Tensor])
	}
	return func() {
		for i, in := range e.Inputs() {
			in.Lend(values[i])
		}
		e.Compute()
	}
}

func TestEvaluatorDoesNotAllocate(t *testing.T) {
	table := map[*Tensor][]float64{}
	for _, w := range workloads(table) {
		if count := testing.AllocsPerRun(2, lending(table, w.roots)); count > 0 {
			t.Errorf("%s: %g allocations", w.name, count)
		}
	}
}

func BenchmarkEvaluator(b *testing.B) {
	table := map[*Tensor][]float64{}
	for _, w := range workloads(table) {
		b.Run(w.name, func(b *testing.B) {
			run, arithmetic, interner := lending(table, w.roots), 0, NewInterner()
			Walk([]*Node{interner.Intern(Add(Const(0), w.roots...))}, func(n *Node) {
				if n.Op.Elementwise() && !n.Shape.Has(PerComponent) {
					arithmetic++
				}
			})
			for b.Loop() {
				run()
			}
			if arithmetic > 0 {
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*arithmetic), "ns/scalar-node")
			}
		})
	}
}
