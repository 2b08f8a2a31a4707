package host

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

// paper writes out the densities of Corenflos and Finke (2024) for one method
// in dense float64, with gradients by differences. It shares no code with the sampler.
type paper struct {
	method.Method
	spec.Settings
	*zoo.Instance
	// cap limits the drift, for the families whose E is a multiple of I.
	cap float64
	u   [][]float64
}

// line is a path, or as much of one as is needed.
type line [][]float64

// reach is how far back a factor reads. Beyond the paper's one step, lookahead and the link take in all that read a state.
func (p *paper) reach() int { return p.Problem.Order }

func (p *paper) delta(t int) float64 { return p.StepSize[min(t, len(p.StepSize)-1)] }

func (p *paper) logG(t int, l line) float64 {
	return p.Truth.LogG(t, p.Truth.Before(l, t), l[t], p.Y[t])
}

func (p *paper) logQ(t int, l line) float64 {
	return p.Truth.LogM(t, p.Truth.Before(l, t), l[t]) + p.logG(t, l)
}

// followed is the factor of step t whose gradient the method follows, with a covariance in Go as it is on the line.
func (p *paper) followed(t int, on line) func(line) float64 {
	return func(l line) float64 {
		switch {
		case p.Family != method.Local:
			return p.logG(t, l)
		case p.Truth.Mean == nil || p.Model.File != nil:
			return p.logQ(t, l)
		}
		return p.logG(t, l) + zoo.LogNormal(l[t], p.Truth.Mean(t, p.Truth.Before(l, t)), p.Truth.Covariance(t, p.Truth.Before(on, t)))
	}
}

func gradientAt(t int, l line, f func(line) float64) []float64 {
	const h = 1e-5
	moved := slices.Clone(l)
	return tabulate(len(l[t]), func(d int) float64 {
		moved[t] = slices.Clone(l[t])
		moved[t][d] += h
		above := f(moved)
		moved[t][d] -= 2 * h
		return (above - f(moved)) / (2 * h)
	})
}

// phi is the drift at t, from the factors up to a step: t for the filter's gradient, and the last for the smoother's.
func (p *paper) phi(t int, l line, upTo int) []float64 {
	if p.Method.NoGradient || p.Settings.NoGradient {
		return make([]float64, len(l[t]))
	}
	g := gradientAt(t, l, p.followed(t, l))
	for s := t + 1; p.Lookahead && s <= min(upTo, t+p.reach()); s++ {
		floats.Add(g, gradientAt(t, l, p.followed(s, l)))
	}
	if p.Family == method.CrankNicolson {
		g = times(p.preconditioner(t, p.Truth.Before(l, t)), g)
	}
	floats.Scale(p.delta(t)/2, g)
	if limit := p.cap * math.Sqrt(p.delta(t)/2); limit > 0 {
		return tabulate(len(g), func(d int) float64 { return min(max(g[d], -limit), limit) })
	}
	return g
}

// preconditioner adds up blocks of the dense prior covariance of the path.
func (p *paper) preconditioner(t int, prev []float64) mat.Matrix {
	if p.Preconditioner == "" || p.Preconditioner == method.ByNoise {
		return p.Truth.Covariance(t, prev)
	}
	dim, all := len(p.X[0]), mat.DenseCopyOf(p.Prior().Covariance)
	sum := mat.NewDense(dim, dim, nil)
	for s := range p.Y {
		if p.Preconditioner == method.ByPath || max(s-t, t-s) <= p.PreconditionerWindow {
			sum.Add(sum, all.Slice(s*dim, (s+1)*dim, t*dim, (t+1)*dim))
		}
	}
	return sum
}

// e is the covariance of u_t.
func (p *paper) e(t int, prev []float64) *mat.SymDense {
	var e mat.SymDense
	if p.Family == method.CrankNicolson {
		e.ScaleSym(p.delta(t)/2, p.Truth.Covariance(t, prev))
	} else {
		e.ScaleSym(p.delta(t)/2, symmetrised(algebra.ScaledIdentity(len(p.X[0]), 1)))
	}
	return &e
}

func (p *paper) logU(t int, l line, drift []float64) float64 {
	return zoo.LogNormal(p.u[t], plus(l[t], 1, drift), p.e(t, p.Truth.Before(l, t)))
}

// mutation is M′_t: for the Gaussian families, the law of x_t given its parent and u_t or, if twisted, all later u too.
func (p *paper) mutation(t int, prev []float64) zoo.Normal {
	switch p.Family {
	case method.Bootstrap:
		return p.Truth.Ahead(t, t+1, prev)
	case method.Local:
		return zoo.Normal{Mean: p.u[t], Covariance: p.e(t, prev)}
	}
	dim, to := len(p.u[t]), t+1
	if p.Twisted {
		to = len(p.u)
	}
	ahead := p.Truth.Ahead(t, to, prev)
	ofU := mat.DenseCopyOf(ahead.Covariance)
	withU := mat.DenseCopyOf(ofU.Slice(0, dim, 0, len(ahead.Mean)))
	for k := range to - t {
		block := ofU.Slice(k*dim, (k+1)*dim, k*dim, (k+1)*dim).(*mat.Dense)
		block.Add(block, p.e(t+k, prev))
	}
	gain, covariance := algebra.Product(withU, inverse(ofU)), mat.DenseCopyOf(withU.Slice(0, dim, 0, dim))
	covariance.Sub(covariance, algebra.Product(gain, withU.T()))
	return zoo.Normal{Mean: plus(ahead.Mean[:dim], 1, times(gain, plus(slices.Concat(p.u[t:to]...), -1, ahead.Mean))), Covariance: symmetrised(covariance)}
}

func (p *paper) logMutation(t int, l line) float64 {
	if p.Family == method.Bootstrap {
		return p.Truth.LogM(t, p.Truth.Before(l, t), l[t])
	}
	m := p.mutation(t, p.Truth.Before(l, t))
	return zoo.LogNormal(l[t], m.Mean, m.Covariance)
}

// logPotential is log G′_t of the methods that keep u. The twisted one is
// the printed one times the ratio of twisting functions, which telescopes.
func (p *paper) logPotential(t int, l line) float64 {
	if p.Family == method.Bootstrap {
		return p.logG(t, l)
	}
	weight := p.logU(t, l, p.phi(t, l, t))
	if p.Twisted {
		weight += p.logG(t, l) - p.logU(t, l, make([]float64, len(l[t])))
	} else {
		weight += p.logQ(t, l) - p.logMutation(t, l)
	}
	for s := max(t-p.reach(), 0); p.Lookahead && s < t; s++ {
		weight += p.logU(s, l, p.phi(s, l, t)) - p.logU(s, l, p.phi(s, l, t-1))
	}
	return weight
}

// logWeights are those of all particles at t, up to a constant.
func (p *paper) logWeights(t int, lines []line) []float64 {
	return tabulate(len(lines), func(n int) (weight float64) {
		for s := t; s == t || s >= 0 && p.WholePath; s-- {
			if p.Marginal {
				weight += p.logQ(s, lines[n]) + p.logH(s, lines, n)
			} else {
				weight += p.logPotential(s, lines[n])
			}
		}
		return weight
	})
}

// logH is the paper's H function for MALA, mGRAD or PCNL.
func (p *paper) logH(t int, lines []line, n int) float64 {
	x, phi, others := lines[n][t], p.phi(t, lines[n], len(lines[n])-1), float64(len(lines)-1)
	mean := func(of func(l line) []float64) []float64 {
		sum := make([]float64, len(x))
		for _, l := range lines {
			floats.AddScaled(sum, 1/(others+1), of(l))
		}
		return sum
	}
	xBar := mean(func(l line) []float64 { return l[t] })
	if p.Family == method.Local {
		return (2*floats.Dot(phi, plus(xBar, -1, x)) - others/(others+1)*floats.Dot(phi, phi)) / p.delta(t)
	}
	// With A = βI and E = δ/2 C, the formula for mGRAD is that for PCNL.
	a, e, shrink := p.gain(t), p.e(t, p.Truth.Before(lines[n], t)), algebra.ScaledIdentity(len(x), 1)
	shrink.Add(shrink, algebra.Product(algebra.ScaledIdentity(len(x), others), a))
	g := inverse(algebra.Product(shrink, e))
	offset := func(l line) []float64 {
		m := p.Truth.Mean(t, p.Truth.Before(l, t))
		return plus(m, -1, times(a, m))
	}
	v := offset(lines[n])
	r, shifted := plus(x, -1, v), plus(x, 1, phi)
	form := func(left []float64, m mat.Matrix, right []float64) float64 { return floats.Dot(left, times(m, right)) }
	return (form(r, inverse(algebra.Product(a, e)), r)+form(r, g, r))/2 - form(plus(r, others/2, times(a, shifted)), g, shifted) +
		(others+1)*form(plus(xBar, -1, mean(offset)), g, plus(v, 1, phi))
}

// gain is C(C + E)⁻¹, for a covariance that does not depend on the state.
func (p *paper) gain(t int) *mat.Dense {
	var total mat.Dense
	c := p.Truth.Covariance(t, nil)
	total.Add(c, p.e(t, nil))
	return algebra.Product(c, inverse(&total))
}

// logLink is what backward sampling adds to log W_t, for a line that joins a candidate to the chosen states.
func (p *paper) logLink(t int, l line) (link float64) {
	for s := t + 1; s <= min(t+2*p.reach(), len(l)-1); s++ {
		if p.Marginal {
			link += p.logQ(s, l)
		} else {
			link += p.logMutation(s, l) + p.logPotential(s, l)
		}
	}
	return link
}

// logClassicalFlow is the numerator of the Metropolis–Hastings ratio at T = N = 1 for a move to x from other.
func (p *paper) logClassicalFlow(x, other []float64) float64 {
	l := line{x}
	switch {
	case p.Family == method.Bootstrap:
		return p.logG(0, l)
	case p.Family == method.Local && p.Method.NoGradient:
		return p.logQ(0, l)
	case !p.Marginal:
		return p.logQ(0, l) + p.logU(0, l, p.phi(0, l, 0)) + p.logMutation(0, line{other})
	}
	a, m := algebra.ScaledIdentity(len(x), 1), make([]float64, len(x))
	if p.Family != method.Local {
		a, m = p.gain(0), p.Truth.Mean(0, nil)
	}
	// The marginal proposal has covariance A E + A E Aᵀ: δI, δ/2 (A² + A) or (1 − β²) C.
	spread := algebra.Product(a, p.e(0, nil))
	spread.Add(spread, algebra.Product(spread, a.T()))
	return p.logQ(0, l) + zoo.LogNormal(other, plus(m, 1, times(a, plus(plus(x, 1, p.phi(0, l, 0)), -1, m))), symmetrised(spread))
}

func plus(a []float64, scale float64, b []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(a)), a, scale, b)
}

func times(m mat.Matrix, v []float64) []float64 {
	return algebra.Product(m, mat.NewVecDense(len(v), v)).RawMatrix().Data
}

func inverse(m mat.Matrix) *mat.Dense {
	var result mat.Dense
	if err := result.Inverse(m); err != nil {
		panic(err)
	}
	return &result
}

func symmetrised(m *mat.Dense) *mat.SymDense {
	dim, _ := m.Dims()
	return mat.NewSymDense(dim, tabulate(dim*dim, func(k int) float64 { return (m.At(k/dim, k%dim) + m.At(k%dim, k/dim)) / 2 }))
}
