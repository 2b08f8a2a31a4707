package problem

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// Shear straightens the ridge along which intercepts q trade against the level of a few states f, where a site
// is q + L f for learned loadings L. The ridge runs along the columns of L, and so twists as L moves. In b, with
//
//	q = b + (I − U Uᵀ) L P (b − q̄),
//
// it runs along those of the mean loadings. U is a basis of those, and P reads the level. As P (I − U Uᵀ) = 0, the Jacobian is 1.
// It changes nothing until it is fitted.
type Shear struct {
	*Parameter
	columns int
	// loadings is L. offset is q − b, in either of them, and offsets evaluates it.
	loadings, offset *graph.Node
	offsets          *graph.Evaluator
	// The fit is q̄, Pᵀ and U. The next will come from the sums of 1, q, L and LᵀL.
	origin, reading, basis *graph.Tensor
	Sums                   [4]*graph.Tensor
}

func (p *Problem) findShears() (found []*Shear) {
	var loadings []*graph.Node
	for _, site := range p.Sites() {
		states, slopes := p.loaded(site)
		loadings = append(loadings, slopes.values()...)
		taken := func(q *Parameter) bool {
			return slices.ContainsFunc(found, func(s *Shear) bool { return s.Parameter == q })
		}
		if i := slices.IndexFunc(p.Parameters, func(q *Parameter) bool { return len(states) > 0 && !taken(q) && p.isIntercept(q, site) }); i >= 0 {
			found = append(found, p.newShear(p.Parameters[i], states, slopes))
		}
	}
	return slices.DeleteFunc(found, func(s *Shear) bool { return slices.Contains(graph.Reads(loadings...), s.Tensor) })
}

func (p *Problem) isIntercept(q *Parameter, site *Site) bool {
	if !q.Learned || !q.unbounded() || q.Size != site.Width || len(q.Children) > 0 {
		return false
	}
	j := siteJacobian(site, q.Tensor)
	for _, e := range j.Entries {
		if e.Row != e.Column {
			return false
		}
	}
	return len(j.Entries) == q.Size && j.Values.Is(1)
}

func (p *Problem) newShear(q *Parameter, states []*statement.Variable, slopes jacobians) *Shear {
	s := &Shear{Parameter: q, loadings: graph.Const(0)}
	for _, v := range states {
		s.columns += v.Size()
	}
	first, tall := 0, q.Size*s.columns
	for i, j := range slopes {
		cells := make([]int32, len(j.Entries))
		for k, e := range j.Entries {
			cells[k] = int32(e.Row*s.columns + first + e.Column)
		}
		s.loadings, first = graph.Add(s.loadings, graph.Scatter(tall, cells).Apply(j.Values)), first+states[i].Size()
	}
	s.origin, s.reading, s.basis = WideVector("shear origin", q.Size), WideVector("shear reading", tall), WideVector("shear basis", tall)
	for i, size := range []int{1, q.Size, tall, s.columns * s.columns} {
		s.Sums[i] = WideVector("shear sum", size)
	}
	down := graph.Form{Rows: s.columns, Inner: q.Size, Columns: 1, TurnA: true}.Product
	up := graph.Form{Rows: q.Size, Inner: s.columns, Columns: 1}.Product
	along := up(s.loadings, down(s.reading.Now(), graph.Sub(valueOf(q), s.origin.Now())))
	s.offset = graph.Sub(along, up(s.basis.Now(), down(s.basis.Now(), along)))
	s.offsets = p.Evaluator(s.offset)
	return s
}

// Terms are those that a theta adds to the Sums.
func (s *Shear) Terms() [4]*graph.Node {
	squares := graph.Form{Rows: s.columns, Inner: s.Size, Columns: s.columns, TurnA: true}.Product(s.loadings, s.loadings)
	return [4]*graph.Node{graph.Const(1), valueOf(s.Parameter), s.loadings, squares}
}

// Refit reports whether the sums are of enough points, and then uses them. P is (Σ LᵀL)⁻¹ Σ Lᵀ, which fades where the loadings are in doubt.
func (s *Shear) Refit(fit Fit, sum func(*graph.Tensor) []float64) bool {
	const fewest = 10
	count := sum(s.Sums[0])[0]
	if count < fewest {
		return false
	}
	tall := func(cells []float64) *mat.Dense { return mat.NewDense(s.Size, s.columns, cells) }
	loadings, squares := tall(sum(s.Sums[2])), mat.NewDense(s.columns, s.columns, sum(s.Sums[3]))
	var reading mat.Dense
	var svd mat.SVD
	if algebra.IsFinite(mat.Sum(squares)) && reading.Solve(squares, loadings.T()) == nil && svd.Factorize(loadings, mat.SVDThinU) {
		svd.UTo(tall(fit(s.basis)))
		tall(fit(s.reading)).Copy(reading.T())
		floats.ScaleTo(fit(s.origin), 1/count, sum(s.Sums[1]))
	}
	return true
}
