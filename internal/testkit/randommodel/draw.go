package randommodel

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Draw simulates the states and the observations that are not missing, and the parameters that are not held.
// It starts afresh at an impossible argument, so its law is in proportion to the model's density.
func (m *Model) Draw(held Values, random *rand.Rand) Values {
	const tries = 1000
	for range tries {
		values := maps.Clone(m.Values)
		for _, s := range m.Statements {
			values[s.Name] = slices.Clone(values[s.Name])
		}
		if maps.Copy(values, held); m.redraw(values, held, random) {
			return values
		}
	}
	panic("randommodel: the model has next to no density")
}

func (m *Model) redraw(values, held Values, random *rand.Rand) bool {
	for step := range m.Steps {
		for _, s := range m.Statements {
			if held[s.Name] == nil && s.holds(step) && !s.draw(values, step, random) {
				return false
			}
		}
	}
	return true
}

func (s *Statement) draw(values Values, step int, random *rand.Rand) bool {
	row, args := s.row(values, step), func(i int) []float64 { return s.Args(values, step, i) }
	for i, y := range row {
		if !math.IsNaN(y) && !s.law.allows(args(i)) {
			return false
		}
	}
	if s.law.drawJoint != nil {
		return s.law.drawJoint(row, args, values[s.Matrix], random)
	}
	for i, y := range row {
		switch {
		case math.IsNaN(y):
			continue
		case s.law == logDensity:
			row[i] = byRejection(func(y float64) float64 { row[i] = y; return args(i)[0] }, random)
		case s.law.count:
			row[i] = countQuantile(s.law.at(args(i)), random.Float64())
		default:
			row[i] = s.quantile(random.Float64(), args(i), s.Within(values, i))
		}
		if math.IsNaN(row[i] * 0) {
			return false
		}
	}
	return true
}

func (l *law) allows(args []float64) bool {
	for i, letter := range l.args {
		if letter == '+' && !(args[i] > 0) || letter == 'p' && !(args[i] >= 0 && args[i] <= 1) || letter == '>' && !(args[i] > args[0]) {
			return false
		}
	}
	return true
}

func (s *Statement) quantile(u float64, args, within []float64) float64 {
	switch d := s.law.at(args).(continuous); {
	case s.OnRoot:
		return math.Pow(cutQuantile(d, u, 0, math.Inf(1)), 2)
	case len(within) == 0:
		return d.Quantile(u)
	case s.Law == "beta":
		return within[0] + (within[1]-within[0])*d.Quantile(u)
	default:
		return cutQuantile(d, u, within[0], within[1])
	}
}

func cutQuantile(d continuous, u, lower, upper float64) float64 {
	return d.Quantile(cdf(d, lower) + u*(cdf(d, upper)-cdf(d, lower)))
}

// countQuantile is NaN for a count too large to reach.
func countQuantile(d distribution, u float64) float64 {
	for y := 0.0; y < 1e5; y++ {
		if u -= math.Exp(d.LogProb(y)); u < 0 {
			return y
		}
	}
	return math.NaN()
}

// byRejection needs a log-density of at most 0, with its mass within ±20 and an integral that nothing else changes.
func byRejection(logDensity func(y float64) float64, random *rand.Rand) float64 {
	for range 1000 {
		if y := 40*random.Float64() - 20; random.ExpFloat64() > -logDensity(y) {
			return y
		}
	}
	return math.NaN()
}

func drawMultinormal(y []float64, args func(int) []float64, matrix []float64, random *rand.Rand) bool {
	present, covariance := marginal(y, args, matrix)
	var factor mat.Cholesky
	if len(present) > 0 && !factor.Factorize(covariance) {
		return false
	}
	normals := make([]float64, len(present))
	for a, i := range present {
		normals[a], y[i] = random.NormFloat64(), args(i)[0]
		for b, normal := range normals[:a+1] {
			y[i] += factor.RawU().At(b, a) * normal
		}
	}
	return true
}

// drawLKJ accepts uniform cells by their density, which needs η ≥ 1.
func drawLKJ(y []float64, args func(int) []float64, _ []float64, random *rand.Rand) bool {
	side, _ := square(y).Dims()
	for {
		for i := range side {
			for j := range i {
				y[i*side+j] = 2*random.Float64() - 1
				y[j*side+i] = y[i*side+j]
			}
			y[i*side+i] = 1
		}
		if new(mat.Cholesky).Factorize(mat.NewSymDense(side, y)) && random.ExpFloat64() > -lkjDensity(y, args, nil) {
			return true
		}
	}
}

// drawHuangWand inverts S B Bᵀ S, where B is Bartlett's factor for ν + p − 1 degrees of freedom,
// S_kk² = a_k/2ν, and a_k = 2/(A_k z)² for a standard normal z.
func drawHuangWand(y []float64, args func(int) []float64, _ []float64, random *rand.Rand) bool {
	side, _ := square(y).Dims()
	nu, root := args(0)[0], mat.NewDense(side, side, nil)
	for k := range side {
		scale := 1 / (math.Sqrt(nu) * args(k * side)[1] * math.Abs(random.NormFloat64()))
		for j := range k {
			root.Set(k, j, scale*random.NormFloat64())
		}
		root.Set(k, k, scale*math.Sqrt(distuv.ChiSquared{K: nu + float64(side-1-k), Src: random}.Rand()))
	}
	var inverse mat.Dense
	if inverse.Inverse(root) != nil {
		return false
	}
	square(y).Mul(inverse.T(), &inverse)
	return true
}
