package problem

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/formula"
	"github.com/gpmala/gpmala/internal/modelling/prior"
	"github.com/gpmala/gpmala/model"
)

// Grade is how much structure dynamics have. Each grade is a case of the one before.
type Grade int

// The grades.
const (
	AnyDensity Grade = iota
	Gaussian         // mean and covariance depend on the last state
	ConstantCovariance
	Linear
)

// Dynamics is the prior of the path.
type Dynamics struct {
	Grade Grade
	// The parameters of built-in dynamics; nil where they have none.
	Mu, Phi, Tau, Rho, Cov *Parameter
	// Mean is the formula of a nonlinear mean, in x, its neighbours and parameters.
	Mean      *graph.Node
	Nonlinear *model.Nonlinear
	Density   *model.Density

	// given is the law of dynamics that have no parameters.
	given *Law
}

// maxFullDim bounds the D×D parameter, whose every update costs D³.
const maxFullDim = 1000

// The variances that leave float32 room for their squares' reciprocals.
const smallestVariance, largestVariance = 1e-24, 1e24

func (p *Problem) setDynamics(dynamics any, d *declarer) (err error) {
	switch m := dynamics.(type) {
	case model.Equicorrelated:
		scale := d.scale.pooled()
		p.Dynamics = Dynamics{Mu: d.level(scale), Phi: d.persistence(Single, m.Mean), Tau: d.variance(Single, scale), Rho: d.correlation()}
		return p.setMean(m.Mean, d)
	case model.Independent:
		p.Dynamics = Dynamics{Mu: d.level(d.scale), Phi: d.persistence(PerSeries, m.Mean), Tau: d.variance(PerSeries, d.scale)}
		return p.setMean(m.Mean, d)
	case model.Full:
		if p.Dim > maxFullDim {
			return fmt.Errorf("full dynamics take at most %d series, not %d", maxFullDim, p.Dim)
		}
		p.Dynamics = Dynamics{Mu: d.level(d.scale.pooled()), Phi: d.persistence(Single, m.Mean), Cov: d.covariance()}
		return p.setMean(m.Mean, d)
	case model.RandomWalk:
		p.Dynamics = Dynamics{Grade: Linear, Mu: d.level(d.scale), Tau: d.variance(PerSeries, d.scale)}
	case model.Linear:
		p.Dynamics.Grade = Linear
		p.Dynamics.given, err = linearLaw(m, p.Steps, p.Dim)
	case model.Nonlinear:
		p.Dynamics = Dynamics{Grade: ConstantCovariance, Nonlinear: &m}
		if m.CovarianceAt != nil {
			p.Dynamics.Grade = Gaussian
		}
		p.Dynamics.given, err = nonlinearLaw(m, p.Dim)
	case model.Density:
		if m.Log == nil {
			return errors.New("dynamics: Density needs Log")
		}
		m.UsesPrev = true
		p.Dynamics = Dynamics{Density: &m, given: &Law{Centre: algebra.NewMatrix(1, p.Dim)}}
	default:
		err = fmt.Errorf("%T is not one of the kinds in package model", m)
	}
	if err != nil {
		return fmt.Errorf("dynamics: %w", err)
	}
	return nil
}

func (p *Problem) setMean(text string, d *declarer) error {
	if text == "" {
		p.Dynamics.Grade = Linear
		return nil
	}
	mean, err := formula.Parse(text, formula.Rules{Neighbours: true, Refused: d.takenNames("y", "xprev", "size")})
	if err != nil {
		return fmt.Errorf("the formula of the mean: %w", err)
	}
	p.Dynamics.Grade, p.Dynamics.Mean = ConstantCovariance, mean
	states, _ := formula.Neighbours(mean)
	d.declareNames(mean, states, false)
	return nil
}

func (d *declarer) level(scale dataScale) *Parameter {
	mu := d.declare(declaration{Parameter{Name: "mu", Extent: PerSeries}, prior.Real(), func(i int) usual {
		return usual{"normal", []float64{scale.level[i], 10 * scale.spread[i]}, false, scale.level[i]}
	}})
	if len(mu.Priors) > 0 && mu.Priors[0].Family != "normal" {
		d.fail("the prior of mu must be normal(mean, sd), since mu is drawn from its exact conditional law")
	}
	return mu
}

func (d *declarer) persistence(extent Extent, mean string) *Parameter {
	if mean != "" {
		return nil
	}
	return d.declare(declaration{Parameter{Name: "phi", Extent: extent}, prior.Range{Lower: -1, Upper: 1}, func(int) usual {
		return usual{"beta", []float64{5, 1.5}, false, 0.85}
	}})
}

func (d *declarer) variance(extent Extent, scale dataScale) *Parameter {
	return d.declare(declaration{Parameter{Name: "tau", Extent: extent}, prior.Positive(), func(i int) usual {
		return usual{"halfnormal", []float64{scale.spread[i]}, true, scale.change[i] * scale.change[i]}
	}})
}

// correlation declares rho. A single series has none, and ignores a fixed one.
func (d *declarer) correlation() *Parameter {
	dim := d.problem.Dim
	if _, fixed := d.model.Fixed["rho"]; dim == 1 && !fixed {
		return nil
	}
	within := prior.Range{Lower: -1 / float64(max(dim-1, 1)), Upper: 1}
	return d.declare(declaration{Parameter{Name: "rho"}, within, func(int) usual {
		return usual{"uniform", []float64{within.Lower, within.Upper}, false, 0.3}
	}})
}

func (d *declarer) covariance() *Parameter {
	return d.declare(declaration{Parameter{Name: "cov", Extent: Matrix}, prior.Real(), func(i int) usual {
		return usual{"halft", []float64{2, d.scale.spread[i]}, false, d.scale.change[i] * d.scale.change[i]}
	}})
}

// checkLaw refuses fixed values that are possible one by one, but not together or not in float32.
func (p *Problem) checkLaw() error {
	if cov := p.Dynamics.Cov; cov != nil {
		c := mat.NewDense(p.Dim, p.Dim, cov.Of(p.Typical))
		if !mat.EqualApprox(c, c.T(), 1e-12*mat.Norm(c, 1)) {
			return errors.New("cov is not symmetric")
		}
	}
	if p.typicalLaw = p.NewLaw(); !p.SetLaw(p.typicalLaw, p.Typical) {
		return fmt.Errorf("the noise covariance must be positive definite, with variances from %g to %g for float32 precision; check the parameters, or rescale the data",
			smallestVariance, largestVariance)
	}
	return nil
}

// TypicalLaw is the law at the typical theta, which shows the form of all others. It is read-only.
func (p *Problem) TypicalLaw() *Law { return p.typicalLaw }

// NewLaw returns a law for SetLaw to fill in.
func (p *Problem) NewLaw() *Law {
	m := &p.Dynamics
	if m.given != nil {
		return m.given
	}
	law := &Law{Centre: algebra.NewMatrix(1, p.Dim), Axes: Schedule[algebra.Axes]{{}}, Variance: algebra.NewMatrix(2, p.Dim)}
	if m.Grade == Linear {
		law.Factor = algebra.NewMatrix(1, p.Dim)
	}
	if m.Rho != nil {
		*law.NoiseAxes() = algebra.OnesAxes(p.Dim)
	}
	if m.Cov != nil {
		law.NoiseAxes().Matrix = mat.NewDense(p.Dim, p.Dim, nil)
	}
	return law
}

// NoiseAxes points at the one basis that built-in dynamics have. Linear ones work in it.
func (l *Law) NoiseAxes() *algebra.Axes {
	if l.Factor != nil {
		return &l.Working
	}
	return &l.Axes[0]
}

// SetLaw makes law that of theta, and reports whether an engine can use it.
func (p *Problem) SetLaw(law *Law, theta []float64) bool {
	m := &p.Dynamics
	if m.given != nil {
		return true
	}
	copy(law.Centre[0], m.Mu.Of(theta))
	ok := m.setVariance(law, theta)
	for d, variance := range law.Variance[1] {
		phi := 1.0
		law.Variance[0][d] = variance
		if m.Phi != nil {
			phi = m.Phi.At(theta, d)
			law.Variance[0][d] /= 1 - phi*phi
		}
		if law.Factor != nil {
			law.Factor[0][d] = phi
		}
		ok = ok && variance >= smallestVariance && law.Variance[0][d] <= largestVariance
	}
	return ok
}

func (m *Dynamics) setVariance(law *Law, theta []float64) bool {
	variance := law.Variance[1]
	if m.Cov == nil {
		for d := range variance {
			variance[d] = m.Tau.At(theta, d)
		}
		if m.Rho != nil {
			rho := m.Rho.At(theta, 0)
			variance[0] *= 1 + float64(len(variance)-1)*rho
			floats.Scale(1-rho, variance[1:])
		}
		return true
	}
	if slices.Equal(law.decomposed, m.Cov.Of(theta)) {
		return true
	}
	axes, values, err := algebra.Decompose(m.Cov.Sym(theta))
	if err != nil {
		return false
	}
	law.NoiseAxes().Matrix.Copy(axes.Matrix)
	copy(variance, values)
	law.decomposed = append(law.decomposed[:0], m.Cov.Of(theta)...)
	return true
}

// CanDraw reports whether the dynamics can be simulated.
func (p *Problem) CanDraw() bool { return p.Dynamics.Density == nil || p.Dynamics.Density.Draw != nil }
