package zoo

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Truth is a model at one value of its parameters. In all its functions, prev is nil at t = 0.
type Truth struct {
	Transition
	Observation
}

// Transition is M_t.
type Transition struct {
	// Mean and Covariance are nil unless the dynamics are Gaussian.
	Mean       func(t int, prev []float64) []float64
	Covariance func(t int, prev []float64) *mat.SymDense

	LogM func(t int, prev, x []float64) float64
	Draw func(t int, prev []float64, random *rand.Rand) []float64

	// ReadsAll marks that of a model file, which cannot draw. Its prev holds all earlier states, end to end.
	ReadsAll bool
	ahead    func(from, to int, prev []float64) Normal
}

// Before is the prev of a step of a path.
func (m Transition) Before(path [][]float64, t int) []float64 {
	if m.ReadsAll || t == 0 {
		return slices.Concat(path[:t]...)
	}
	return path[t-1]
}

// Observation is G_t.
type Observation struct {
	// LogG is the log-likelihood of the row y, in which NaN is missing, up to a constant.
	LogG    func(t int, prev, x, y []float64) float64
	Observe func(t int, prev, x []float64, random *rand.Rand) []float64
}

// noise is a covariance with a square root. It may be singular.
type noise struct {
	covariance *mat.SymDense
	root       *mat.Dense // lower triangular
}

func newNoise(covariance *mat.SymDense) noise {
	var factor mat.Cholesky
	if !factor.Factorize(covariance) {
		panic("zoo: a covariance is not positive definite")
	}
	return noise{covariance, mat.DenseCopyOf(factor.RawU().T())}
}

func noiseOfRoot(root *mat.Dense) noise {
	var covariance mat.SymDense
	covariance.SymOuterK(1, root)
	return noise{&covariance, root}
}

func (n noise) draw(mean []float64, random *rand.Rand) []float64 {
	_, rank := n.root.Dims()
	x := apply(n.root, vector(rank, func(int) float64 { return random.NormFloat64() }))
	floats.Add(x, mean)
	return x
}

// logDensity is NaN if the noise is singular.
func (n noise) logDensity(x, mean []float64) (total float64) {
	if dim, rank := n.root.Dims(); rank < dim {
		return math.NaN()
	}
	white := floats.SubTo(make([]float64, len(x)), x, mean)
	for i := range white {
		row := n.root.RawRowView(i)
		white[i] = (white[i] - floats.Dot(row[:i], white[:i])) / row[i]
		total -= (white[i]*white[i] + math.Log(2*math.Pi*row[i]*row[i])) / 2
	}
	return total
}

func gaussian(mean func(t int, prev []float64) []float64, noiseAt func(t int, prev []float64) noise) Transition {
	return Transition{
		Mean:       mean,
		Covariance: func(t int, prev []float64) *mat.SymDense { return noiseAt(t, prev).covariance },
		LogM: func(t int, prev, x []float64) float64 {
			return noiseAt(t, prev).logDensity(x, mean(t, prev))
		},
		Draw: func(t int, prev []float64, random *rand.Rand) []float64 {
			return noiseAt(t, prev).draw(mean(t, prev), random)
		},
	}
}

// steady is one noise for the first step and one for the rest.
func steady(first, rest noise) func(int, []float64) noise {
	return func(t int, _ []float64) noise {
		if t == 0 {
			return first
		}
		return rest
	}
}

// LogNormal is the log-density of N(mean, covariance) at x, or NaN if there is none.
func LogNormal(x, mean []float64, covariance mat.Symmetric) float64 {
	var factor mat.Cholesky
	var solved mat.VecDense
	residual := mat.NewVecDense(len(x), floats.SubTo(make([]float64, len(x)), x, mean))
	if !factor.Factorize(covariance) || factor.SolveVecTo(&solved, residual) != nil {
		return math.NaN()
	}
	return -(mat.Dot(residual, &solved) + factor.LogDet() + float64(len(x))*math.Log(2*math.Pi)) / 2
}

func vector(n int, at func(i int) float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = at(i)
	}
	return v
}

func matrix(rows, columns int, at func(i, j int) float64) *mat.Dense {
	return mat.NewDense(rows, columns, vector(rows*columns, func(k int) float64 { return at(k/columns, k%columns) }))
}

func symmetric(n int, at func(i, j int) float64) *mat.SymDense {
	return mat.NewSymDense(n, matrix(n, n, func(i, j int) float64 { return at(min(i, j), max(i, j)) }).RawMatrix().Data)
}

func diagonal(n int, at func(i int) float64) *mat.SymDense {
	return symmetric(n, func(i, j int) float64 { return delta(i, j) * at(i) })
}

func delta(i, j int) float64 {
	if i == j {
		return 1
	}
	return 0
}

func apply(m mat.Matrix, v []float64) []float64 {
	rows, _ := m.Dims()
	out := make([]float64, rows)
	mat.NewVecDense(rows, out).MulVec(m, mat.NewVecDense(len(v), v))
	return out
}

// ring is v[d], with d taken round the ring.
func ring(v []float64, d int) float64 { return v[(d%len(v)+len(v))%len(v)] }

// wave is a fixed irregular sequence in [−1, 1].
func wave(k int) float64 { return math.Sin(2.3*float64(k) + 0.7) }
