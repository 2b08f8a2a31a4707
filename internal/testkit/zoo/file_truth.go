package zoo

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// fileTruth reads a model file at one theta, on one set of data. Each prev holds all earlier states, and nil stands for zeros.
type fileTruth struct {
	*file
	theta []float64
	y     [][]float64
	// precisions holds those of several steps of linear dynamics, which no past changes.
	precisions map[[2]int]*mat.Dense
}

func (f *file) truth(theta []float64, y [][]float64) *Truth {
	r := &fileTruth{f, theta, y, map[[2]int]*mat.Dense{}}
	truth := &Truth{
		Transition:  Transition{LogM: r.logM, ahead: r.ahead, ReadsAll: true},
		Observation: Observation{LogG: r.logG},
	}
	if f.problem.Dynamics.Grade > problem.AnyDensity {
		truth.Mean = func(t int, prev []float64) []float64 { return r.ahead(t, t+1, prev).Mean }
		truth.Covariance = func(t int, prev []float64) *mat.SymDense { return r.ahead(t, t+1, prev).Covariance }
	}
	return truth
}

// after adds up the factors of the states x, which start at a step.
func (r *fileTruth) after(from int, prev, x []float64) (logM, logG float64) {
	dim := r.problem.Dim
	path := make([]float64, from*dim, from*dim+len(x))
	copy(path, prev)
	values := Named(r.plain, r.problem, r.theta, slices.Collect(slices.Chunk(append(path, x...), dim)), r.y)
	for t := from; t < from+len(x)/dim; t++ {
		m, g := r.plain.Factors(values, t)
		logM, logG = logM+m, logG+g
	}
	return logM, logG
}

func (r *fileTruth) logM(t int, prev, x []float64) float64 {
	logM, _ := r.after(t, prev, x)
	return logM
}

func (r *fileTruth) logG(t int, prev, x, _ []float64) float64 {
	_, logG := r.after(t, prev, x)
	return logG
}

// ahead finds a Gaussian from its log-density, by differences of unit size, which are exact for a quadratic.
func (r *fileTruth) ahead(from, to int, prev []float64) Normal {
	size := (to - from) * r.problem.Dim
	at := func(units ...int) float64 {
		x := make([]float64, size)
		for _, i := range units {
			x[i]++
		}
		return r.logM(from, prev, x)
	}
	origin, moved := at(), vector(size, func(i int) float64 { return at(i) })
	precision := r.precisions[[2]int{from, to}]
	if precision == nil || r.problem.Dynamics.Grade < problem.ConstantCovariance {
		precision = matrix(size, size, func(i, j int) float64 { return moved[i] + moved[j] - origin - at(i, j) })
		r.precisions[[2]int{from, to}] = precision
	}
	var covariance mat.Dense
	must(0, covariance.Inverse(precision))
	slope := vector(size, func(i int) float64 { return moved[i] - origin + precision.At(i, i)/2 })
	return Normal{apply(&covariance, slope), symmetric(size, covariance.At)}
}
