package problem

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// writeMultiNormal shares the log-density out among the cells that are seen: the law of those is
// multinormal again. With z = (y − mean)/scale and R the correlation, it is −½ zᵀR⁻¹z − ½ log det R − Σ log scale.
func (p *Problem) writeMultiNormal(c *Clause, simulating bool) {
	seen, size := graph.Const(1), c.Variable.Size()
	gaps := c.seen != nil && (simulating || slices.ContainsFunc(p.Data[c.Variable], math.IsNaN))
	if gaps {
		seen = c.seen.Now()
	}
	var precision, determinant *graph.Tensor
	if c.Matrix != nil {
		precision, determinant = p.deriveFactors(c, gaps)
	}
	c.multiNormalTerms = func(scale *graph.Node) []*graph.Node {
		z := graph.Keep(seen, graph.Div(graph.Sub(c.Variable.Tensor.Now(), c.mean()), scale))
		count := graph.Max(graph.Sum(seen, size), graph.Const(1))
		var square, logDet *graph.Node
		if c.Matrix != nil {
			square, logDet = graph.Mul(z, graph.MatVec(precision, 0, false, z)), determinant.Now()
		} else {
			across, along := exchangeable(c.Args[2], count)
			average := graph.Div(graph.Sum(z, size), count)
			square = graph.Add(graph.Div(graph.Square(graph.Sub(z, average)), across), graph.Div(graph.Square(average), along))
			logDet = graph.Add(graph.Mul(graph.Sub(count, graph.Const(1)), graph.Log(across)), graph.Log(along))
		}
		return []*graph.Node{
			graph.Scale(-0.5, square), graph.Scale(-0.5, graph.Div(logDet, count)), graph.Neg(graph.Log(scale)), graph.Const(-0.5 * math.Log(2*math.Pi)),
		}
	}
	c.form.Terms, c.conditionals = c.multiNormalTerms(c.scale()), sync.OnceValue(func() *conditionals { return newConditionals(c.matrixCells(), seen, size) })
}

// exchangeable gives the eigenvalues of (1 − rho) I + rho 11ᵀ: across the vector of ones, and along it.
func exchangeable(rho, count *graph.Node) (across, along *graph.Node) {
	one := graph.Const(1)
	return graph.Sub(one, rho), graph.Add(one, graph.Mul(graph.Sub(count, one), rho))
}

// correlate gives independent standard normals the correlation of a multinormal.
func (c *Clause) correlate(z *graph.Node) *graph.Node {
	if c.Matrix != nil {
		return graph.MatVec(c.root, 0, false, z)
	}
	size := c.Variable.Size()
	across, along := exchangeable(c.Args[2], graph.Const(float64(size)))
	average := graph.Scale(1/float64(size), graph.Sum(z, size))
	return graph.Add(graph.Mul(graph.Sqrt(across), graph.Sub(z, average)), graph.Mul(graph.Sqrt(along), average))
}

// deriveFactors adds the tensors that the host computes from the clause's matrix.
func (p *Problem) deriveFactors(c *Clause, gaps bool) (precision, logDet *graph.Tensor) {
	derive := func(name string, matrix, timed bool, formula *graph.Node, of func(*factors) []float64) *graph.Tensor {
		t := p.addLeaf(name, &statement.Variable{Timed: timed || c.Matrix.Timed}, &leaf{
			parameter: p.leaves[c.Matrix.Tensor].parameter, factored: c,
			derive: func(v *Values, t int) []float64 { return of(v.factorsOf(c, t, timed)) },
		})
		t.Matrix, t.Width = matrix, algebra.KeepIf(matrix, c.Variable.Size())
		p.leaves[t].formula = algebra.KeepIf(p.Learns(t) && !t.Shape.Has(graph.PerStep), formula)
		return t
	}
	var written writtenFactors
	if p.Learns(c.Matrix.Tensor) {
		written = newWrittenFactors(c.Matrix.Tensor.Now(), c.Variable.Size())
	}
	c.root = derive("root", true, false, written.root, (*factors).squareRoot)
	return derive("precision", true, gaps, written.precision, func(f *factors) []float64 { return f.inverted().precision }),
		derive("log determinant", false, gaps, written.logDet, func(f *factors) []float64 { return f.inverted().logDet })
}

// writtenFactors are those of a whole, positive definite matrix, for a Precise step.
type writtenFactors struct{ root, precision, precisionDiagonal, logDet *graph.Node }

// newWrittenFactors decomposes the correlations, U Λ Uᵀ, which deviations S of any size leave well conditioned.
func newWrittenFactors(cells *graph.Node, side int) writtenFactors {
	rows, columns := make([]int32, side*side), make([]int32, side*side)
	for k := range rows {
		rows[k], columns[k] = int32(k/side), int32(k%side)
	}
	byRow, byColumn := graph.Gather(side, rows), graph.Gather(side, columns)
	variances := graph.Gather(side*side, diagonalCells(side)).Apply(cells)
	rowScale := byRow.Apply(graph.Sqrt(variances))
	axes, values := graph.Eigen(side, graph.Div(cells, graph.Mul(rowScale, byColumn.Apply(graph.Sqrt(variances)))))
	columnScale := byColumn.Apply(graph.Sqrt(values))
	half := graph.Div(axes, graph.Mul(rowScale, columnScale))
	return writtenFactors{
		root:              graph.Mul(axes, graph.Mul(rowScale, columnScale)),
		precision:         graph.Form{Rows: side, Inner: side, Columns: side, TurnB: true}.Product(half, half),
		precisionDiagonal: byRow.Transposed().Apply(graph.Square(half)), logDet: graph.Sum(graph.Log(graph.Mul(values, variances)), side),
	}
}

type factorKey struct {
	matrix *statement.Variable
	absent string
}

// factors holds what has been computed of some rows and columns of a matrix. All is NaN if they have no such factor.
type factors struct {
	matrix                  *mat.SymDense
	present                 []int
	precision, logDet, root []float64
}

// heldFactors bounds the values of the factors that are remembered.
const heldFactors = 1 << 22

func (v *Values) factorsOf(c *Clause, t int, gaps bool) *factors {
	size := c.Variable.Size()
	absent, present := make([]byte, size), make([]int, 0, size)
	for i := range size {
		if gaps && v.Source(c.seen, t)[i] == 0 {
			absent[i] = 1
		} else {
			present = append(present, i)
		}
	}
	key, cells := factorKey{c.Matrix, string(absent)}, v.Source(c.Matrix.Tensor, t)
	if known := v.factors[key]; known == nil || !slices.Equal(known.matrix.RawSymmetric().Data, cells) {
		if v.factors == nil || len(v.factors)*len(cells) > heldFactors {
			v.factors = map[factorKey]*factors{}
		}
		v.factors[key] = &factors{matrix: mat.NewSymDense(size, slices.Clone(cells)), present: present}
	}
	return v.factors[key]
}

// inverted has zeros in the rows and columns that are absent.
func (f *factors) inverted() *factors {
	if f.precision != nil {
		return f
	}
	size := f.matrix.SymmetricDim()
	if f.precision, f.logDet = make([]float64, size*size), []float64{0}; len(f.present) == 0 {
		return f
	}
	var part, inverse mat.SymDense
	part.SubsetSym(f.matrix, f.present)
	logDet, ok := algebra.Invert(&inverse, &part)
	if f.logDet[0] = logDet; !ok {
		f.logDet[0] = math.NaN()
		return f
	}
	for i, row := range f.present {
		for j, column := range f.present {
			f.precision[row*size+column] = inverse.At(i, j)
		}
	}
	return f
}

// squareRoot is U √Λ, which a singular matrix has too.
func (f *factors) squareRoot() []float64 {
	if f.root != nil {
		return f.root
	}
	size := f.matrix.SymmetricDim()
	axes, values, err := algebra.Decompose(f.matrix)
	if f.root = slices.Repeat([]float64{math.NaN()}, size*size); err == nil {
		for i := range f.root {
			f.root[i] = axes.Matrix.At(i/size, i%size) * math.Sqrt(max(values[i%size], 0))
		}
	}
	return f.root
}
