package problem

import (
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/law"
)

// Pool whitens the values that a hierarchy pools, which removes its funnel. A free value v whose
// prior is N(m, s²), for a learned m or s, and whose likelihood is like exp(h v − ½ w v²), is
//
//	v = k (m + s² h) + s √k ζ,   k = 1/(1 + s² w).
//
// That is the non-centred form for w = 0, and the centred one for a large w.
type Pool struct {
	// Places are those of its values among the free ones.
	Places []int32
	// Curvature holds w for each, and Intercept h.
	Curvature, Intercept *graph.Tensor
	Members

	parameters map[*Parameter]Members
	// members gives Centre, Width and Scale.
	members *graph.Evaluator
}

// Members are expressions in the parameters, with a component for each pooled value.
type Members struct {
	// Mean is m, Scale s, Centre the value at ζ = 0, and Width s √k.
	Mean, Scale, Centre, Width *graph.Node
}

func (q *Parameter) isPooled() bool {
	s := q.Statement
	return q.Hierarchical && (s.Law == law.Normal || s.Law == law.LogNormal) && s.Within == nil && !s.OnRoot
}

func (f *Free) findPool() {
	pool, firsts := &f.Pool, map[*Parameter]int{}
	for _, q := range f.Learned() {
		firsts[q] = len(pool.Places)
		for k := 0; k < q.Size && q.isPooled(); k++ {
			pool.Places = append(pool.Places, int32(f.places[q]+k))
		}
	}
	size, zero := len(pool.Places), graph.Const(0)
	pool.Curvature, pool.Intercept = WideVector("pooled curvature", size), WideVector("pooled intercept", size)
	pool.Members, pool.parameters = Members{zero, zero, zero, zero}, map[*Parameter]Members{}
	for _, q := range f.Learned() {
		if !q.isPooled() {
			continue
		}
		part := func(t *graph.Tensor) *graph.Node { return q.shaped(graph.Span(size, firsts[q], q.Size).Apply(t.Now())) }
		add := func(all, own *graph.Node) *graph.Node {
			return graph.Add(all, graph.Placed(own, firsts[q], q.Size, size))
		}
		m := newMembers(q.Statement.Args[0], q.Statement.Args[1], part(pool.Curvature), part(pool.Intercept))
		pool.parameters[q] = m
		pool.Members = Members{add(pool.Mean, m.Mean), add(pool.Scale, m.Scale), add(pool.Centre, m.Centre), add(pool.Width, m.Width)}
	}
	pool.members = f.Evaluator(pool.Centre, pool.Width, pool.Scale)
}

func newMembers(mean, scale, curvature, intercept *graph.Node) Members {
	variance := graph.Square(scale)
	shrinkage := graph.Inverse(graph.Add(graph.Const(1), graph.Mul(variance, curvature)))
	return Members{mean, scale, graph.Mul(shrinkage, graph.Add(mean, graph.Mul(variance, intercept))), graph.Mul(scale, graph.Sqrt(shrinkage))}
}

// Pooled visits each pooled value at a theta, by its number in the pool.
func (f *Free) Pooled(theta []float64, fit Fit, visit func(k int, width, scale float64)) {
	f.run(f.Pool.members, theta, fit)
	for k := range f.Pool.Places {
		visit(k, f.Pool.members.At(1, k), f.Pool.members.At(2, k))
	}
}
