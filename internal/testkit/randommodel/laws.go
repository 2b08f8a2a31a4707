package randommodel

import (
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

type distribution interface{ LogProb(float64) float64 }

type continuous interface {
	distribution
	CDF(float64) float64
	Quantile(float64) float64
}

// cdf also takes the infinite end of a range.
func cdf(d continuous, y float64) float64 {
	if math.IsInf(y, 0) {
		return truth(y > 0)
	}
	return d.CDF(y)
}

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
	// drawJoint sets those that are not NaN, and reports whether they have a law.
	drawJoint func(y []float64, args func(component int) []float64, matrix []float64, random *rand.Rand) bool
}

var (
	normal = &law{name: "normal", uses: "PSO", args: "r+", lower: -1.5, upper: 1.5,
		at: func(a []float64) distribution { return distuv.Normal{Mu: a[0], Sigma: a[1]} }}
	multinormal = &law{name: "multinormal", uses: "SO", args: "r+", lower: -1.5, upper: 1.5, joint: multinormalDensity, drawJoint: drawMultinormal}
	logDensity  = &law{name: "logdensity", uses: "O", args: "y", lower: -1.5, upper: 1.5,
		at: func(a []float64) distribution { return logProb(func(float64) float64 { return a[0] }) }}
	lkj       = &law{name: "lkj", args: "1", joint: lkjDensity, drawJoint: drawLKJ}
	huangWand = &law{name: "huang_wand", args: "1+", joint: huangWandDensity, drawJoint: drawHuangWand}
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
	positiveLaw("halfnormal", "+", func(a []float64) distribution { return folded{distuv.Normal{Sigma: a[0]}} }),
	positiveLaw("halft", "++", func(a []float64) distribution { return folded{distuv.StudentsT{Nu: a[0], Sigma: a[1]}} }),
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

// folded is the law of the absolute value.
type folded struct{ signed continuous }

func (f folded) LogProb(y float64) float64  { return math.Ln2 + f.signed.LogProb(y) }
func (f folded) CDF(y float64) float64      { return 2*f.signed.CDF(max(y, 0)) - 1 }
func (f folded) Quantile(u float64) float64 { return f.signed.Quantile((1 + u) / 2) }

func negativeBinomial(a []float64) distribution {
	mean, r := a[0], a[1]
	return logProb(func(y float64) float64 {
		return lgamma(y+r) - lgamma(r) - lgamma(y+1) + r*math.Log(r/(r+mean)) + y*math.Log(mean/(r+mean))
	})
}

// marginal lists the components of a multinormal that are not missing, with their covariance if there are any.
func marginal(y []float64, args func(int) []float64, matrix []float64) (present []int, covariance *mat.SymDense) {
	var own [][]float64
	for i, value := range y {
		if !math.IsNaN(value) {
			present, own = append(present, i), append(own, args(i))
		}
	}
	if len(present) == 0 {
		return nil, nil
	}
	covariance = mat.NewSymDense(len(present), nil)
	for a, i := range present {
		for b, j := range present {
			correlation := 1.0
			if matrix != nil {
				correlation = matrix[i*len(y)+j]
			} else if i != j {
				correlation = own[a][2]
			}
			covariance.SetSym(a, b, own[a][1]*correlation*own[b][1])
		}
	}
	return present, covariance
}

func multinormalDensity(y []float64, args func(int) []float64, matrix []float64) float64 {
	present, covariance := marginal(y, args, matrix)
	if len(present) == 0 {
		return 0
	}
	misses := mat.NewVecDense(len(present), nil)
	for a, i := range present {
		misses.SetVec(a, y[i]-args(i)[0])
	}
	return centredNormalDensity(misses, covariance)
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
