package problem

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// shear straightens the ridge along which intercepts q trade against the level of a few states f, where a site
// is q + L f for learned loadings L. The ridge runs along the columns of L, and so twists as L moves. In b, with
//
//	q = b + (I − U Uᵀ) L P (b − q̄),
//
// it runs along those of the mean loadings. U is a basis of those, and P reads the level. As P (I − U Uᵀ) = 0, the Jacobian is 1.
type shear struct {
	*Parameter
	// cells gives the place in L of each component of each root of loadings.
	cells [][]int
	// parents gives the gradient, in each learned parameter, of the loadings times their adjoints.
	loadings, parents *graph.Evaluator
	adjoints          map[*graph.Tensor][]float64
	byLoading         [][]float64
	matrix            *mat.Dense
	// level is P (b − q̄). The others are scratch.
	level, short, long, spanned *mat.VecDense
}

// Shear is a chain's fit of one: q̄, Pᵀ and U, and the sums of q, L and LᵀL that the next will come from.
type Shear struct {
	origin, sum                       *mat.VecDense
	reading, basis, loadings, squares *mat.Dense
	count                             float64
}

// Arrays lists all that it holds.
func (s *Shear) Arrays() []any {
	return []any{
		s.origin.RawVector().Data, s.sum.RawVector().Data, &s.count,
		s.reading.RawMatrix().Data, s.basis.RawMatrix().Data, s.loadings.RawMatrix().Data, s.squares.RawMatrix().Data,
	}
}

// NewShears has one for each ridge, which changes nothing until it is fitted.
func (f *Pooled) NewShears() (all []*Shear) {
	for _, s := range f.shears {
		rows, columns := s.matrix.Dims()
		vector, tall := func() *mat.VecDense { return mat.NewVecDense(rows, nil) }, func() *mat.Dense { return mat.NewDense(rows, columns, nil) }
		all = append(all, &Shear{origin: vector(), sum: vector(), reading: tall(), basis: tall(), loadings: tall(), squares: mat.NewDense(columns, columns, nil)})
	}
	return all
}

func (p *Problem) findShears(leaves []*graph.Node) (found []*shear) {
	var loadings []*graph.Node
	for _, site := range p.Sites() {
		states, slopes := p.loaded(site)
		loadings = append(loadings, slopes.values()...)
		taken := func(q *Parameter) bool {
			return slices.ContainsFunc(found, func(s *shear) bool { return s.Parameter == q })
		}
		if i := slices.IndexFunc(p.Parameters, func(q *Parameter) bool { return len(states) > 0 && !taken(q) && p.isIntercept(q, site) }); i >= 0 {
			found = append(found, p.newShear(p.Parameters[i], states, slopes, leaves))
		}
	}
	return slices.DeleteFunc(found, func(s *shear) bool { return slices.Contains(graph.Reads(loadings...), s.Tensor) })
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

func (p *Problem) newShear(q *Parameter, states []*statement.Variable, slopes jacobians, leaves []*graph.Node) *shear {
	columns, total := 0, graph.Const(0)
	for _, v := range states {
		columns += v.Size()
	}
	s := &shear{Parameter: q, loadings: p.Evaluator(slopes.values()...), adjoints: map[*graph.Tensor][]float64{}, matrix: mat.NewDense(q.Size, columns, nil)}
	s.level, s.short, s.long, s.spanned = mat.NewVecDense(columns, nil), mat.NewVecDense(columns, nil), mat.NewVecDense(q.Size, nil), mat.NewVecDense(q.Size, nil)
	first := 0
	for i, j := range slopes {
		cells, adjoint := make([]int, len(j.Entries)), vectorTensor("adjoint of loadings", len(j.Entries))
		for k, e := range j.Entries {
			cells[k] = e.Row*columns + first + e.Column
		}
		s.cells, s.byLoading, first = append(s.cells, cells), append(s.byLoading, make([]float64, len(cells))), first+states[i].Size()
		s.adjoints[adjoint], total = s.byLoading[i], graph.Add(total, graph.Sum(graph.Mul(adjoint.Now(), j.Values), len(cells)))
	}
	s.parents = p.Evaluator(graph.Gradient(total, leaves...)...)
	return s
}

// load sets L.
func (s *shear) load(v *Values, theta []float64) {
	v.Theta = theta
	s.loadings.Run(0, v.Source)
	s.matrix.Zero()
	for i, cells := range s.cells {
		for k, cell := range cells {
			s.matrix.RawMatrix().Data[cell] += s.loadings.At(i, k)
		}
	}
}

// shift adds a multiple of q − b to either of them, and leaves level set.
func (s *shear) shift(v *Values, theta []float64, fit *Shear, values []float64, multiple float64) {
	s.load(v, theta)
	own := mat.NewVecDense(s.Size, values[:s.Size])
	s.long.SubVec(own, fit.origin)
	s.level.MulVec(fit.reading.T(), s.long)
	s.long.MulVec(s.matrix, s.level)
	s.project(fit)
	own.AddScaledVec(own, multiple, s.long)
}

// project multiplies long by I − U Uᵀ.
func (s *shear) project(fit *Shear) {
	s.short.MulVec(fit.basis.T(), s.long)
	s.spanned.MulVec(fit.basis, s.short)
	s.long.SubVec(s.long, s.spanned)
}

// pullShear follows shift. It turns a gradient in the free values into that with b in place of q.
func (f *Pooled) pullShear(dst, theta []float64, s *shear, fit *Shear) {
	own := mat.NewVecDense(s.Size, dst[f.places[s.Parameter]:][:s.Size])
	s.long.CopyVec(own)
	s.project(fit)
	for i, cells := range s.cells {
		for k, cell := range cells {
			s.byLoading[i][k] = s.long.AtVec(cell/s.level.Len()) * s.level.AtVec(cell%s.level.Len())
		}
	}
	s.short.MulVec(s.matrix.T(), s.long)
	s.long.MulVec(fit.reading, s.short)
	own.AddVec(own, s.long)
	f.addSlopes(dst, theta, s.parents, s.adjoints, func(*Parameter) bool { return true })
}

// NoteShears adds a theta to the sums.
func (f *Pooled) NoteShears(theta []float64, like Likeness) {
	for i, fit := range like.Shears {
		s := f.shears[i]
		s.load(f.values, theta)
		fit.sum.AddVec(fit.sum, mat.NewVecDense(s.Size, s.Of(theta)))
		fit.loadings.Add(fit.loadings, s.matrix)
		fit.squares.Add(fit.squares, algebra.Product(s.matrix.T(), s.matrix))
		fit.count++
	}
}

// Refit uses the sums up, if they are of enough points. P is (Σ LᵀL)⁻¹ Σ Lᵀ, which fades where the loadings are in doubt.
func (s *Shear) Refit() {
	const fewest = 10
	if s.count < fewest {
		return
	}
	var reading mat.Dense
	var svd mat.SVD
	if algebra.IsFinite(mat.Sum(s.squares)) && reading.Solve(s.squares, s.loadings.T()) == nil && svd.Factorize(s.loadings, mat.SVDThinU) {
		svd.UTo(s.basis)
		s.reading.Copy(reading.T())
		s.origin.ScaleVec(1/s.count, s.sum)
	}
	s.count = 0
	s.sum.Zero()
	s.loadings.Zero()
	s.squares.Zero()
}
