package problem

import (
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/law"
)

// Spectrum is W M W = U Λ Uᵀ, for the one matrix M of the dynamics' noise, and a diagonal W that holds the root of the
// precision of each series' data. So UᵀW x has independent noise, and about one precision throughout.
type Spectrum struct {
	// Weights is W, and Axes U.
	Weights *graph.Node
	Axes    *graph.Tensor
	// Rotation stands for the cells above the diagonal of K, in a change from U to U(I + K) with Kᵀ = −K. It has no value:
	// what is linear in it can be differentiated by the parameters. The cells lie at Rows and Columns.
	Rotation      *graph.Tensor
	Rows, Columns []int32

	// cells are those of W M W, and variances is Λ.
	cells     *graph.Node
	variances *graph.Tensor
}

// findSpectrum writes one if all steps have the same matrix.
func (p *Problem) findSpectrum() {
	const widest = 256
	m, size := &p.Dynamics, p.Dim
	if size == 1 || size > widest || slices.ContainsFunc(m.clauses, func(c *Clause) bool { return c.Law != law.MultiNormal }) ||
		m.shape.noise != oneMatrix && (m.shape.noise != equicorrelated || m.shape.rho.Shape.Has(graph.PerStep)) {
		return
	}
	s := &Spectrum{Weights: p.weights()}
	var rows, columns []int32
	for i := range int32(size) {
		for j := range int32(size) {
			if rows, columns = append(rows, i), append(columns, j); i < j {
				s.Rows, s.Columns = append(s.Rows, i), append(s.Columns, j)
			}
		}
	}
	s.cells = graph.Mul(m.clauses[0].matrixCells(), graph.Mul(graph.Gather(size, rows).Apply(s.Weights), graph.Gather(size, columns).Apply(s.Weights)))
	var learned *Parameter
	for _, q := range p.Learned() {
		if p.readsParameter(q)(s.cells) {
			learned = q
		}
	}
	derive := func(t *graph.Tensor, formula *graph.Node) *graph.Tensor {
		p.leaves[t] = &leaf{parameter: learned, formula: formula, derive: func(v *Values, _ int) []float64 { return v.remembered(formula) }}
		return t
	}
	axes, variances := graph.Eigen(size, s.cells)
	s.Axes = derive(&graph.Tensor{Name: "axes", Matrix: true, Width: size}, axes)
	s.variances = derive(vectorTensor("variances", size), variances)
	s.Rotation = derive(vectorTensor("rotation", len(s.Rows)), graph.Const(0))
	p.Spectrum = s
}

func vectorTensor(name string, width int) *graph.Tensor {
	return &graph.Tensor{Name: name, Shape: graph.PerComponent, Width: width}
}

func (p *Problem) weights() *graph.Node {
	if noise := p.ownNoise(); noise != nil {
		return graph.Inverse(noise)
	}
	if p.Potential.Cells == nil {
		return graph.Const(1)
	}
	t, even := vectorTensor("weights", p.Dim), slices.Repeat([]float64{1}, p.Dim)
	p.leaves[t] = &leaf{derive: func(v *Values, _ int) []float64 {
		if v.Guess == nil {
			return even
		}
		return v.Guess.precision.weights
	}}
	return t.Now()
}

// heldSpectrum keeps U and Λ from the evaluation of the density for that of its gradient.
type heldSpectrum struct {
	*Spectrum
	side                int
	axes, heldVariances *graph.Tensor
}

func (p *Problem) newHeldSpectrum() *heldSpectrum {
	if p.Spectrum == nil || !p.Learns(p.Spectrum.Axes) {
		return nil
	}
	return &heldSpectrum{p.Spectrum, p.Dim, WideVector("held axes", p.Dim*p.Dim), WideVector("held variances", p.Dim)}
}

func (h *heldSpectrum) isRead(value *graph.Node) bool {
	return h != nil && slices.Contains(graph.Reads(value), h.variances)
}

// Hold lists the assignments that the Gradient of a value needs to have been made at the same point.
func (f *Free) Hold(value *graph.Node) []graph.Assignment {
	if h := f.held; h.isRead(value) {
		return []graph.Assignment{h.axes.Set(WholeMatrix(h.Axes)), h.heldVariances.Set(h.variances.Now())}
	}
	return nil
}

// through finishes the chain rule. With E = Uᵀ d(W M W) U, dΛ is the diagonal of E, and K_ij = E_ij/(λ_j − λ_i).
// Where two eigenvalues meet, the derivative by K vanishes too, and the ratio would be one of rounding errors.
func (h *heldSpectrum) through(value *graph.Node, gradient func(*graph.Node) *graph.Node) *graph.Node {
	const leastGap = 1e-5
	side, above := h.side, make([]int32, len(h.Rows))
	for k := range above {
		above[k] = h.Rows[k]*int32(side) + h.Columns[k]
	}
	by := graph.Gradient(value, h.variances.Now(), h.Rotation.Now())
	later := graph.Gather(side, h.Columns).Apply(h.variances.Now())
	gap := graph.Sub(later, graph.Gather(side, h.Rows).Apply(h.variances.Now()))
	ratio := graph.Div(graph.Mul(by[1], gap), graph.Add(graph.Square(gap), graph.Square(graph.Scale(leastGap, later))))
	turned := graph.Add(graph.Scatter(side*side, diagonalCells(side)).Apply(by[0]), graph.Scatter(side*side, above).Apply(ratio))
	square := graph.Form{Rows: side, Inner: side, Columns: side}
	byTranspose := graph.Form{Rows: side, Inner: side, Columns: side, TurnB: true}
	byCells := WideVector("adjoint of a matrix", side*side)
	result := gradient(graph.Add(value, graph.Sum(graph.Mul(byCells.Now(), h.cells), side*side)))
	result = replaceTensor(result, byCells, byTranspose.Product(square.Product(h.axes.Now(), turned), h.axes.Now()))
	return replaceTensor(result, h.variances, h.heldVariances.Now())
}

func replaceTensor(root *graph.Node, t *graph.Tensor, by *graph.Node) *graph.Node {
	return graph.ReplaceLoads(root, func(load *graph.Node) *graph.Node {
		if load.Tensor == t {
			return by
		}
		return load
	})
}
