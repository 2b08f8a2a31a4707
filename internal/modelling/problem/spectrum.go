package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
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
	derive := func(t *graph.Tensor, of func(*decomposition) []float64) *graph.Tensor {
		p.leaves[t] = &leaf{parameter: learned, derive: func(v *Values, _ int) []float64 { return of(v.decompose()) }}
		return t
	}
	s.Axes = derive(&graph.Tensor{Name: "axes", Matrix: true, Width: size}, func(d *decomposition) []float64 { return d.axes.RawMatrix().Data })
	s.variances = derive(vectorTensor("variances", size), func(d *decomposition) []float64 { return d.variances })
	s.Rotation = derive(vectorTensor("rotation", len(s.Rows)), func(*decomposition) []float64 { return nil })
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

// decomposition is the Spectrum at one theta. Its variances are NaN if there is none.
type decomposition struct {
	cells            *graph.Evaluator
	theta, variances []float64
	axes             *mat.Dense
}

func (v *Values) decompose() *decomposition {
	d, size := &v.decomposition, v.Dim
	if d.cells == nil {
		d.cells = v.Evaluator(v.Spectrum.cells)
	} else if slices.Equal(d.theta, v.Theta) {
		return d
	}
	d.theta = append(d.theta[:0], v.Theta...)
	d.cells.Run(0, v.Source)
	axes, variances, err := algebra.Decompose(mat.NewSymDense(size, d.cells.Values(0)))
	if d.axes, d.variances = axes.Matrix, variances; err != nil {
		d.axes, d.variances = mat.NewDense(size, size, nil), slices.Repeat([]float64{math.NaN()}, size)
	}
	return d
}

// spectrumSlopes finishes the chain rule through a Spectrum.
type spectrumSlopes struct {
	// byCells stands for the derivative by the cells of W M W, and parameters gives the gradient of its product with them.
	byCells    *graph.Tensor
	parameters *graph.Evaluator
}

func (p *Problem) newSpectrumSlopes(parameters []*graph.Node) *spectrumSlopes {
	byCells := vectorTensor("adjoint of a matrix", p.Dim*p.Dim)
	return &spectrumSlopes{byCells, p.Evaluator(graph.Gradient(graph.Sum(graph.Mul(byCells.Now(), p.Spectrum.cells), byCells.Width), parameters...)...)}
}

// run takes the derivatives by Λ and K. With E = Uᵀ d(W M W) U, dΛ is the diagonal of E, and K_ij = E_ij/(λ_j − λ_i).
// Where two eigenvalues meet, the derivative by K vanishes too, and the ratio would be one of rounding errors.
func (s *spectrumSlopes) run(v *Values, byVariance, byRotation func(i int) float64) {
	const leastGap = 1e-5
	d, turned := v.decompose(), mat.NewDense(v.Dim, v.Dim, nil)
	for i := range v.Dim {
		turned.Set(i, i, byVariance(i))
	}
	for k := range v.Spectrum.Rows {
		i, j := int(v.Spectrum.Rows[k]), int(v.Spectrum.Columns[k])
		gap, least := d.variances[j]-d.variances[i], leastGap*d.variances[j]
		turned.Set(i, j, byRotation(k)*gap/(gap*gap+least*least))
	}
	byCells := algebra.Product(d.axes, turned, d.axes.T()).RawMatrix().Data
	s.parameters.Run(0, func(t *graph.Tensor, step int) []float64 {
		if t == s.byCells {
			return byCells
		}
		return v.Source(t, step)
	})
}
