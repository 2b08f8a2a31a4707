package problem

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/prior"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// Parameter is a named part of theta.
type Parameter struct {
	*statement.Variable
	Statement    *statement.Statement
	Offset, Size int
	Learned      bool

	// A learned parameter has the prior of a matrix, or else one for each value. Where those
	// read other learned parameters, they are as at the typical theta, but over the widest range.
	Priors []prior.Prior
	Matrix prior.Matrix
	// Hierarchical says that the priors read other learned parameters, of which this is one of the Children.
	Hierarchical bool
	Children     []*Parameter

	// InDynamics and InPotential say which densities read the parameter.
	InDynamics, InPotential bool
}

// Of returns the parameter's part of theta.
func (q *Parameter) Of(theta []float64) []float64 { return theta[q.Offset : q.Offset+q.Size] }

func (q *Parameter) isMatrix() bool { return q.Statement.Law.Uses&law.ForMatrices != 0 }

// Sym views a matrix in theta. Mirror must follow any change through it.
func (q *Parameter) Sym(theta []float64) *mat.SymDense {
	return mat.NewSymDense(q.Indices[0].Size, q.Of(theta))
}

// Mirror copies the upper triangle of a matrix to the lower.
func (q *Parameter) Mirror(theta []float64) {
	values, dim := q.Of(theta), q.Indices[0].Size
	for i := range dim {
		for j := range i {
			values[i*dim+j] = values[j*dim+i]
		}
	}
}

// LearnsFew reports whether at most 16 values are learned.
func (p *Problem) LearnsFew() bool {
	const most = 16
	return p.LearnedSize() <= most
}

// Learned lists the parameters that are not fixed.
func (p *Problem) Learned() []*Parameter {
	return slices.DeleteFunc(slices.Clone(p.Parameters), func(q *Parameter) bool { return !q.Learned })
}

// Parameter finds a parameter by name, or returns nil.
func (p *Problem) Parameter(name string) *Parameter {
	if i := slices.IndexFunc(p.Parameters, func(q *Parameter) bool { return q.Name == name }); i >= 0 {
		return p.Parameters[i]
	}
	return nil
}

// PriorsOf gives a learned parameter's priors at theta, or nil if the values of others leave it none.
func (v *Values) PriorsOf(q *Parameter) []prior.Prior {
	if !q.Hierarchical {
		return q.Priors
	}
	priors, _ := v.writtenPriors(q) // nil with an error
	return priors
}

// LogPriors sets, in a vector shaped like theta, the log-prior of each of a learned parameter's
// values, up to a constant. A matrix has its own in its first place.
func (v *Values) LogPriors(q *Parameter, dst []float64) {
	dst = q.Of(dst)
	if q.Matrix != nil {
		dst[0] = q.Matrix.LogDensity(q.Sym(v.Theta))
		return
	}
	priors := v.PriorsOf(q)
	for i, value := range q.Of(v.Theta) {
		switch {
		case priors == nil:
			dst[i] = math.Inf(-1)
		case q.Hierarchical:
			dst[i] = priors[i].LogDensity(value) - priors[i].LogConstant()
		default:
			dst[i] = priors[i].LogDensity(value)
		}
	}
}

// LogPrior is the log-density of the learned parameters, up to a constant.
func (v *Values) LogPrior() float64 {
	if v.logPriors == nil {
		v.logPriors = make([]float64, len(v.Theta))
	}
	for _, q := range v.Parameters {
		if q.Learned {
			v.LogPriors(q, v.logPriors)
		}
	}
	return floats.Sum(v.logPriors)
}

// DrawTheta draws the learned parameters from their priors, and reports whether each had one to draw from.
func (p *Problem) DrawTheta(random *rand.Rand) (theta []float64, ok bool) {
	v := p.At(slices.Clone(p.Typical))
	if !v.draw(p.Learned(), random) {
		return nil, false
	}
	return v.Theta, true
}

func (v *Values) draw(parameters []*Parameter, random *rand.Rand) (ok bool) {
	for _, q := range parameters {
		if q.Matrix != nil {
			ok = q.Matrix.Draw(q.Sym(v.Theta), random)
			q.Mirror(v.Theta)
		} else {
			priors := v.PriorsOf(q)
			for i := range priors {
				q.Of(v.Theta)[i] = priors[i].Quantile(openUniform(random))
			}
			ok = priors != nil
		}
		if !ok {
			return false
		}
	}
	return true
}

func openUniform(random *rand.Rand) float64 { return (float64(random.Uint64()>>12) + 0.5) / (1 << 52) }

// findRoles says which parts of the density each learned parameter reaches.
func (p *Problem) findRoles() {
	for _, q := range p.Learned() {
		reads := p.readsParameter(q)
		for _, c := range p.Clauses {
			if reads(c.logDensity()) {
				q.InDynamics, q.InPotential = q.InDynamics || c.seen == nil, q.InPotential || c.seen != nil
			}
		}
	}
	p.findExactDraws()
}

// MovesCentre reports whether Law.Centre reads a parameter.
func (p *Problem) MovesCentre(q *Parameter) bool {
	return p.Dynamics.centre != nil && p.readsParameter(q)(p.Dynamics.centre)
}
