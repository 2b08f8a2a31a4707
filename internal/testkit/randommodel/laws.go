package randommodel

import (
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

type distribution interface{ LogProb(float64) float64 }

type logProb func(float64) float64

func (f logProb) LogProb(y float64) float64 { return f(y) }

type law struct {
	name string
	// uses has P for parameters, S for states and O for observations.
	uses string
	// args has a letter for each argument, which writer.argument explains.
	args string
	// Values between lower and upper have a density at any such arguments. Counts are whole.
	lower, upper float64
	count        bool

	at func(a []float64) distribution
	// joint is the log-density of all components at once, for a law that has no at.
	joint func(y []float64, args func(component int) []float64, matrix []float64) float64
}

var (
	normal = &law{name: "normal", uses: "PSO", args: "r+", lower: -1.5, upper: 1.5,
		at: func(a []float64) distribution { return distuv.Normal{Mu: a[0], Sigma: a[1]} }}
	multinormal = &law{name: "multinormal", uses: "SO", args: "r+", lower: -1.5, upper: 1.5, joint: multinormalDensity}
	logDensity  = &law{name: "logdensity", uses: "O", args: "y", lower: -1.5, upper: 1.5,
		at: func(a []float64) distribution { return logProb(func(float64) float64 { return a[0] }) }}
	lkj       = &law{name: "lkj", args: "1", joint: lkjDensity}
	huangWand = &law{name: "huang_wand", args: "1+", joint: huangWandDensity}
)

var laws = []*law{
	normal, multinormal, logDensity,
	{name: "student_t", uses: "PSO", args: "+r+", lower: -1.5, upper: 1.5,
		at: func(a []float64) distribution { return distuv.StudentsT{Nu: a[0], Mu: a[1], Sigma: a[2]} }},
	{name: "laplace", uses: "PSO", args: "r+", lower: -1.5, upper: 1.5,
		at: func(a []float64) distribution { return distuv.Laplace{Mu: a[0], Scale: a[1]} }},
	{name: "uniform", uses: "PO", args: "<>", lower: -1.5, upper: 1.5,
		at: func(a []float64) distribution { return distuv.Uniform{Min: a[0], Max: a[1]} }},
	{name: "beta", uses: "PO", args: "++", lower: 0.1, upper: 0.9,
		at: func(a []float64) distribution { return distuv.Beta{Alpha: a[0], Beta: a[1]} }},
	positiveLaw("lognormal", "r+", func(a []float64) distribution { return distuv.LogNormal{Mu: a[0], Sigma: a[1]} }),
	positiveLaw("halfnormal", "+", func(a []float64) distribution { return folded(distuv.Normal{Sigma: a[0]}) }),
	positiveLaw("halft", "++", func(a []float64) distribution { return folded(distuv.StudentsT{Nu: a[0], Sigma: a[1]}) }),
	positiveLaw("exponential", "+", func(a []float64) distribution { return distuv.Exponential{Rate: a[0]} }),
	positiveLaw("gamma", "++", func(a []float64) distribution { return distuv.Gamma{Alpha: a[0], Beta: a[1]} }),
	positiveLaw("invgamma", "++", func(a []float64) distribution { return distuv.InverseGamma{Alpha: a[0], Beta: a[1]} }),
	countLaw("poisson", "+", 5, func(a []float64) distribution { return distuv.Poisson{Lambda: a[0]} }),
	countLaw("negbin", "++", 5, negativeBinomial),
	countLaw("binomial", "np", leastTrials, func(a []float64) distribution { return distuv.Binomial{N: a[0], P: a[1]} }),
	countLaw("bernoulli", "p", 1, func(a []float64) distribution { return distuv.Bernoulli{P: a[0]} }),
}

const leastTrials = 3

func positiveLaw(name, args string, at func([]float64) distribution) *law {
	return &law{name: name, uses: "PO", args: args, lower: 0.2, upper: 1.5, at: at}
}

func countLaw(name, args string, most float64, at func([]float64) distribution) *law {
	return &law{name: name, uses: "O", args: args, upper: most + 1, count: true, at: at}
}

func (l *law) suits(use string, v *variable) bool {
	return strings.Contains(l.uses, use) && (l != multinormal || len(v.indices) == 1)
}

func folded(d distribution) distribution {
	return logProb(func(y float64) float64 { return math.Ln2 + d.LogProb(y) })
}

func negativeBinomial(a []float64) distribution {
	mean, r := a[0], a[1]
	return logProb(func(y float64) float64 {
		return lgamma(y+r) - lgamma(r) - lgamma(y+1) + r*math.Log(r/(r+mean)) + y*math.Log(mean/(r+mean))
	})
}

// multinormalDensity is the marginal one of the components that are not missing.
func multinormalDensity(y []float64, args func(int) []float64, matrix []float64) float64 {
	var present []int
	var misses []float64
	for i, value := range y {
		if !math.IsNaN(value) {
			present, misses = append(present, i), append(misses, value-args(i)[0])
		}
	}
	if len(present) == 0 {
		return 0
	}
	covariance := mat.NewSymDense(len(present), nil)
	for a, i := range present {
		for b, j := range present {
			correlation := 1.0
			if matrix != nil {
				correlation = matrix[i*len(y)+j]
			} else if i != j {
				correlation = args(i)[2]
			}
			covariance.SetSym(a, b, args(i)[1]*correlation*args(j)[1])
		}
	}
	return centredNormalDensity(mat.NewVecDense(len(misses), misses), covariance)
}

func centredNormalDensity(y mat.Vector, covariance mat.Symmetric) float64 {
	var factor mat.Cholesky
	var solved mat.VecDense
	if !factor.Factorize(covariance) || factor.SolveVecTo(&solved, y) != nil {
		return math.Inf(-1)
	}
	return -(mat.Dot(y, &solved) + factor.LogDet() + float64(y.Len())*math.Log(2*math.Pi)) / 2
}

func square(values []float64) *mat.Dense {
	side := int(math.Sqrt(float64(len(values))))
	return mat.NewDense(side, side, values)
}

func lkjDensity(y []float64, args func(int) []float64, _ []float64) float64 {
	return (args(0)[0] - 1) * math.Log(mat.Det(square(y)))
}

// huangWandDensity is |Σ|^(−(ν + 2p)/2) ∏ (ν Σ⁻¹_kk + 1/A_k²)^(−(ν + p)/2), for a side of p.
func huangWandDensity(y []float64, args func(int) []float64, _ []float64) float64 {
	var inverse mat.Dense
	if inverse.Inverse(square(y)) != nil {
		return math.Inf(-1)
	}
	side, _ := inverse.Dims()
	nu, p := args(0)[0], float64(side)
	total := -(nu + 2*p) / 2 * math.Log(mat.Det(square(y)))
	for k := range side {
		scale := args(k * side)[1]
		total -= (nu + p) / 2 * math.Log(nu*inverse.At(k, k)+1/(scale*scale))
	}
	return total
}
