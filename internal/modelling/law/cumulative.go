package law

import "github.com/gpmala/gpmala/internal/graph"

// cumulatives are the distribution functions of the priors, inside their supports. Those of halfnormal and
// halft are the signed laws', as in Distribution. beta_share and gamma_share take the formulas that follow.
var cumulatives = map[string]struct {
	formula     string
	beta, gamma []string
}{
	"normal":      {formula: "0.5 + 0.5*erf((y - mean)/sd/sqrt(2))"},
	"lognormal":   {formula: "0.5 + 0.5*erf((log(y) - meanlog)/sdlog/sqrt(2))"},
	"halfnormal":  {formula: "0.5 + 0.5*erf(y/sd/sqrt(2))"},
	"laplace":     {formula: "step(y - mean) + (0.5 - step(y - mean))*exp(-abs(y - mean)/scale)"},
	"exponential": {formula: "-expm1(-rate*y)"},
	"uniform":     {formula: "(y - lower)/(upper - lower)"},
	"beta":        {formula: "beta_share", beta: []string{"a", "b", "y"}},
	"student_t":   {formula: "step(y - mean) + (0.5 - step(y - mean))*beta_share", beta: []string{"nu/2", "0.5", "nu/(nu + ((y - mean)/scale)^2)"}},
	"halft":       {formula: "1 - 0.5*beta_share", beta: []string{"df/2", "0.5", "df/(df + (y/scale)^2)"}},
	"gamma":       {formula: "gamma_share", gamma: []string{"shape", "rate*y"}},
	"invgamma":    {formula: "1 - gamma_share", gamma: []string{"shape", "scale/y"}},
}

// Cumulative writes the CDF of a prior's Distribution, for a Precise step.
func (l *Law) Cumulative(y *graph.Node, args []*graph.Node) *graph.Node {
	c, values := cumulatives[l.Name], l.named(args)
	values["y"] = y
	expand := func(text string) *graph.Node { return graph.Substitute(parse(text), values) }
	if c.beta != nil {
		values["beta_share"] = graph.BetaShare(expand(c.beta[0]), expand(c.beta[1]), expand(c.beta[2]))
	}
	if c.gamma != nil {
		values["gamma_share"] = graph.GammaShare(expand(c.gamma[0]), expand(c.gamma[1]))
	}
	return expand(c.formula)
}

// Folded reports whether the law is that of the absolute value of its Distribution.
func (l *Law) Folded() bool { return l.folded }
