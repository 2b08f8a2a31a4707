package law

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

const (
	anywhere   = ForParameters | ForStates | ForObservations
	notOfState = ForParameters | ForObservations
)

var inf = math.Inf(1)

// The laws whose structure others look for.
var (
	Normal = continuous(&Law{
		Name: "normal", Args: []Arg{{"mean", Any}, {"sd", Scale}}, Uses: anywhere, Lower: -inf, Upper: inf,
		Concave:     []string{"mean", "sd"},
		fromNormals: "mean + sd*z",
		form: byScale("sd",
			&formulas{terms: []string{"-0.5*((y - x)/sd)^2", "-log(sd)", "-0.5*log(2*pi)"}, guess: "y", guessVariance: "sd^2"},
			&formulas{terms: []string{"-0.5*(x + square*exp(-x))", "-log(unit)", "-0.5*log(2*pi)"}, guess: logSquare, guessVariance: logSquareVariance}),
	}, func(a []float64, r rand.Source) variate { return distuv.Normal{Mu: a[0], Sigma: a[1], Src: r} })

	LogNormal = continuous(&Law{
		Name: "lognormal", Args: []Arg{{"meanlog", Any}, {"sdlog", Scale}}, Uses: notOfState, Upper: inf,
		Concave: []string{"meanlog", "sdlog"},
		form:    withLog("sdlog", "-0.5*((log(y) - meanlog)/sdlog)^2", "-log_sdlog", "-log(y) - 0.5*log(2*pi)"),
	}, func(a []float64, r rand.Source) variate { return distuv.LogNormal{Mu: a[0], Sigma: a[1], Src: r} })

	// MultiNormal has the covariance diag(scale) × correlation × diag(scale). A correlation that is
	// one number holds for every pair; a matrix may be any covariance.
	MultiNormal = &Law{
		Name: "multinormal", Args: []Arg{{"mean", Any}, {"scale", Scale}, {"correlation", Any}},
		Uses: ForStates | ForObservations, Lower: -inf, Upper: inf, Concave: []string{"mean"},
	}

	// Own is a log-density that the user writes.
	Own = &Law{Name: "logdensity", Args: []Arg{{"value", Any}}, Uses: ForObservations, Lower: -inf, Upper: inf, form: plain("value")}

	// LKJ is the law of a correlation matrix R with the density det(R)^(eta − 1).
	LKJ = &Law{Name: "lkj", Args: []Arg{{"eta", Shape}}, Uses: ForMatrices, Lower: -inf, Upper: inf}

	// HuangWand is the law of a covariance matrix whose deviations are halft(df, scale).
	HuangWand = &Law{Name: "huang_wand", Args: []Arg{{"df", Shape}, {"scale", Scale}}, Uses: ForMatrices, Lower: -inf, Upper: inf}

	Beta = continuous(&Law{
		Name: "beta", Args: []Arg{{"a", Shape}, {"b", Shape}}, Uses: notOfState, Upper: 1,
		form: plain("(a - 1)*log(y) + (b - 1)*log1p(-y)", "lgamma(a + b)", "-lgamma(a)", "-lgamma(b)"),
	}, func(a []float64, r rand.Source) variate { return distuv.Beta{Alpha: a[0], Beta: a[1], Src: r} })

	Uniform = continuous(&Law{
		Name: "uniform", Args: []Arg{{"lower", Any}, {"upper", Any}}, Uses: notOfState, Lower: -inf, Upper: inf,
		form: plain("log((1 - step(lower - y))*(1 - step(y - upper)))", "-log(upper - lower)"),
	}, func(a []float64, r rand.Source) variate { return distuv.Uniform{Min: a[0], Max: a[1], Src: r} })
)

// E log χ²₁ = −1.27, and its variance is 4.93.
const logSquare, logSquareVariance = "log(square*step(square - 2e-30)) + 1.27", "4.93"

const studentConstant = "lgamma((nu + 1)/2) - lgamma(nu/2) - 0.5*log(nu*pi)"

var table = []*Law{
	Normal, LogNormal, MultiNormal, Own, LKJ, HuangWand, Beta, Uniform,

	continuous(&Law{
		Name: "student_t", Args: []Arg{{"nu", Shape}, {"mean", Any}, {"scale", Scale}}, Uses: anywhere, Lower: -inf, Upper: inf,
		Concave: []string{"scale"},
		// Bailey's polar method, with the angle and the radius of (z, w).
		fromNormals: "mean + scale*z*sqrt(nu*expm1((z^2 + w^2)/nu)/(z^2 + w^2))",
		form: byScale("scale",
			&formulas{terms: []string{"-0.5*(nu + 1)*log1p(((y - x)/scale)^2/nu)", "-log(scale)", studentConstant}, guess: "y", guessVariance: "scale^2"},
			&formulas{
				terms: []string{"-0.5*x - 0.5*(nu + 1)*log1p(square/nu*exp(-x))", "-log(unit)", studentConstant},
				guess: logSquare, guessVariance: logSquareVariance,
			}),
	}, func(a []float64, r rand.Source) variate {
		return distuv.StudentsT{Nu: a[0], Mu: a[1], Sigma: a[2], Src: r}
	}),

	continuous(&Law{
		Name: "laplace", Args: []Arg{{"mean", Any}, {"scale", Scale}}, Uses: anywhere, Lower: -inf, Upper: inf,
		Concave:     []string{"mean", "scale"},
		fromNormals: "mean + scale*(step(z) - 0.5)*(z^2 + w^2)",
		form: byScale("scale",
			&formulas{terms: []string{"-abs(y - x)/scale", "-log(2*scale)"}, guess: "y", guessVariance: "2*scale^2"},
			&formulas{terms: []string{"-0.5*x - abs(y - mean)/unit*exp(-0.5*x)", "-log(2*unit)"}, guess: logSquare, guessVariance: logSquareVariance}),
	}, func(a []float64, r rand.Source) variate { return distuv.Laplace{Mu: a[0], Scale: a[1], Src: r} }),

	folded(&Law{
		Name: "halfnormal", Args: []Arg{{"sd", Scale}}, Uses: notOfState, Upper: inf,
		Concave: []string{"sd"},
		form:    withLog("sd", "-0.5*(y/sd)^2", "-log_sd", "0.5*log(2/pi)"),
	}, func(a []float64, r rand.Source) variate { return distuv.Normal{Sigma: a[0], Src: r} }),

	folded(&Law{
		Name: "halft", Args: []Arg{{"df", Shape}, {"scale", Scale}}, Uses: notOfState, Upper: inf,
		Concave: []string{"scale"},
		form:    withLog("scale", "-0.5*(df + 1)*log1p((y/scale)^2/df)", "-log_scale", "lgamma((df + 1)/2) - lgamma(df/2) - 0.5*log(df*pi/4)"),
	}, func(a []float64, r rand.Source) variate { return distuv.StudentsT{Nu: a[0], Sigma: a[1], Src: r} }),

	continuous(&Law{
		Name: "exponential", Args: []Arg{{"rate", Scale}}, Uses: notOfState, Upper: inf, refuse: refuseNegative,
		Concave: []string{"rate"},
		form:    withLog("rate", "log_rate - rate*y"),
	}, func(a []float64, r rand.Source) variate { return distuv.Exponential{Rate: a[0], Src: r} }),

	// In both, d is the log of the value over its typical one, or the reverse.
	continuous(&Law{
		Name: "gamma", Args: []Arg{{"shape", Shape}, {"rate", Scale}}, Uses: notOfState, Upper: inf,
		Concave: []string{"rate"},
		form:    gammaForm("rate", "log_rate + log(y/shape)"),
	}, func(a []float64, r rand.Source) variate { return distuv.Gamma{Alpha: a[0], Beta: a[1], Src: r} }),

	continuous(&Law{
		Name: "invgamma", Args: []Arg{{"shape", Shape}, {"scale", Scale}}, Uses: notOfState, Upper: inf,
		Concave: []string{"scale"},
		form:    gammaForm("scale", "log_scale - log(y*shape)"),
	}, func(a []float64, r rand.Source) variate { return distuv.InverseGamma{Alpha: a[0], Beta: a[1], Src: r} }),

	// d is the log of the mean over m.
	{
		Name: "poisson", Args: []Arg{{"mean", Rate}}, Uses: ForObservations, refuse: refuseCount,
		Concave: []string{"mean"},
		form: byLog(&formulas{
			names: [][2]string{{"m", "max(y, 1)"}, {"d", "x + log(size/m)"}},
			terms: []string{"y*d - m*expm1(d)", "y*log(m) - m - lgamma(y + 1)"},
			guess: "log((y + 0.5)/size)", guessVariance: "1/(y + 0.5)",
		}),
		Draw: func(a []float64, r *rand.Rand) float64 { return drawPoisson(a[0], r) },
	},

	// A logistic likelihood, expanded about the rarer of its two outcomes.
	{
		Name: "negbin", Args: []Arg{{"mean", Rate}, {"dispersion", Scale}}, Uses: ForObservations, refuse: refuseCount,
		Concave: []string{"mean"},
		form: byLog(&formulas{
			names: [][2]string{{"r", "dispersion"}, {"m", "max(y, 1)"}, {"few", "step(r - m)"}, {"d", "(2*few - 1)*(x + log(size/m))"}},
			terms: []string{
				"(few*y + (1 - few)*r)*d - (y + r)*log1p(min(m, r)/(m + r)*expm1(d))",
				"lgamma(y + r) - lgamma(r) - lgamma(y + 1) - y*log1p(r/m) - r*log1p(m/r)",
			},
			guess: "log((y + 0.5)/size)", guessVariance: "1/(y + 0.5) + 1/r",
		}),
		Draw: func(a []float64, r *rand.Rand) float64 {
			return drawPoisson(a[0]*distuv.Gamma{Alpha: a[1], Beta: a[1], Src: r}.Rand(), r)
		},
	},

	{
		Name: "binomial", Args: []Arg{{"n", Count}, {"p", Probability}}, Uses: ForObservations, refuse: refuseSuccesses, form: byLogit(binomial),
		Concave: []string{"p"},
		Draw:    func(a []float64, r *rand.Rand) float64 { return drawBinomial(a[0], a[1], r) },
	},

	{
		Name: "bernoulli", Args: []Arg{{"p", Probability}}, Uses: ForObservations, refuse: refuseSuccesses, form: byLogit(binomial),
		Concave: []string{"p"},
		Draw:    func(a []float64, r *rand.Rand) float64 { return drawBinomial(1, a[0], r) },
	},
}

// k counts the rarer outcome, and d is its log-odds less those of q.
var binomial = &formulas{
	names: [][2]string{{"k", "min(y, size - y)"}, {"q", "max(k, 0.5)/size"}, {"d", "(2*step(size - 2*y) - 1)*x - log(q/(1 - q))"}},
	terms: []string{
		"k*d - size*log1p(q*expm1(d))",
		"lgamma(size + 1) - lgamma(y + 1) - lgamma(size - y + 1) + k*log(q) + (size - k)*log1p(-q)",
	},
	guess: "log((y + 0.5)/(size - y + 0.5))", guessVariance: "1/(y + 0.5) + 1/(size - y + 0.5)",
}

func gammaForm(arg, d string) func(*binding) *formulas {
	return withLog(arg, "shape*("+d+" - expm1("+d+"))", "shape*(log(shape) - 1) - lgamma(shape)", "-log(y)")
}
