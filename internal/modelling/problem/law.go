package problem

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/source"
)

// The variances that leave float32 room for their squares' reciprocals.
const smallestVariance, largestVariance = 1e-24, 1e24

// Schedule holds a value for each time step; the last one holds for all later steps.
type Schedule[V any] []V

// At is the value at step t.
func (s Schedule[V]) At(t int) V { return s[min(t, len(s)-1)] }

// Law is the numbers of the dynamics at one theta. Particles are held in working
// coordinates z = Workingᵀ(x − Centre), in which linear dynamics have no intercept.
type Law struct {
	Centre  Schedule[[]float64]
	Working algebra.Axes

	// Linear dynamics have the mean diag(Factor) z, or else Transition takes a step's Stack to the next. Step 0 has no use for them.
	Factor     Schedule[[]float64]
	Transition func() Schedule[*mat.Dense]

	// A covariance that is free of the states is Axes diag(Variance) Axesᵀ in working coordinates.
	// Of one that only a Go function gives, these hold the first step's.
	Axes     Schedule[algebra.Axes]
	Variance Schedule[[]float64]

	values                      *Values
	centre, mean, noise, direct *graph.Evaluator
	// spectrum holds the eigenvalues of the matrix decomposed.
	decomposed, spectrum []float64
}

// Singular reports whether the noise has a direction of zero variance.
func (l *Law) Singular() bool {
	return slices.ContainsFunc(l.Variance, func(v []float64) bool { return floats.Min(v) == 0 })
}

// NoiseAxes points at the one basis of noise that has the same at every step. Diagonal dynamics work in it.
func (l *Law) NoiseAxes() *algebra.Axes {
	if l.Factor != nil {
		return &l.Working
	}
	return &l.Axes[0]
}

// Covariance is that of the noise at a step, in working coordinates.
func (l *Law) Covariance(t int) *mat.Dense { return l.Axes.At(t).Compose(l.Variance.At(t)) }

// TypicalLaw is the law at the typical theta, which shows the form of all others. It is read-only.
func (p *Problem) TypicalLaw() *Law { return p.typicalLaw }

// NewLaw returns a law for SetLaw to fill in.
func (p *Problem) NewLaw() *Law {
	if !p.Dynamics.Learns {
		return p.typicalLaw
	}
	return p.emptyLaw()
}

// SetLaw makes law that of theta, and reports whether an engine can use it.
func (p *Problem) SetLaw(l *Law, theta []float64) bool {
	return !p.Dynamics.Learns || l.set(theta) && l.resolved()
}

// scheduled is the number of steps at which a part of the law may differ.
func (p *Problem) scheduled(timed bool) int {
	if timed {
		return p.Steps
	}
	return max(min(p.Dynamics.shape.openings, p.Steps), 1) + 1
}

func (p *Problem) emptyLaw() *Law {
	m := &p.Dynamics
	l := &Law{Centre: algebra.NewMatrix(1, p.Dim), values: p.At(p.Typical)}
	switch {
	case m.centre != nil:
		if l.centre = p.Evaluator(m.centre); m.centre == m.Mean {
			l.Centre = algebra.NewMatrix(p.Steps, p.Dim)
		}
	case m.Mean != nil:
		fill(l.Centre[0], l.values.Evaluate(p.readingX(p.SideBySide(p.firstMean)), 0))
	}
	if factor := m.shape.factor; factor != nil {
		l.mean, l.Factor = p.Evaluator(factor), algebra.NewMatrix(p.scheduledFactors(), p.Dim)
	}
	if m.Grade >= ConstantCovariance || m.Nonlinear != nil {
		l.prepareNoise()
	}
	return l
}

// scheduledFactors is 1 if all steps after the first have the same F.
func (p *Problem) scheduledFactors() int {
	if s := &p.Dynamics.shape; s.timedMean || s.openings > 1 {
		return p.scheduled(s.timedMean)
	}
	return 1
}

// stepOfFactor is the step whose F a place in a schedule holds.
func (p *Problem) stepOfFactor(i int) int {
	if p.scheduledFactors() == 1 {
		return min(1, p.Steps-1)
	}
	return i
}

func fill(dst, values []float64) {
	if copy(dst, values) == 1 {
		for i := range dst {
			dst[i] = values[0]
		}
	}
}

func (l *Law) set(theta []float64) bool {
	v := l.values
	if v.Theta = theta; l.centre != nil {
		v.State = l.Centre.At
		for t, row := range l.Centre {
			l.centre.Run(t, v.Source)
			fill(row, l.centre.Values(0))
		}
		v.State = nil
	}
	for i, row := range l.Factor {
		l.mean.Run(v.stepOfFactor(i), v.Source)
		fill(row, l.mean.Values(0))
	}
	if v.Dynamics.Grade == Linear && l.Factor == nil {
		p, theta := v.Problem, slices.Clone(theta)
		l.Transition = sync.OnceValue(func() Schedule[*mat.Dense] { return p.transitions(theta) })
	}
	return l.noise == nil || l.setNoise()
}

func (l *Law) resolved() bool {
	within := func(rows Schedule[[]float64], lower, upper float64) bool {
		for _, row := range rows {
			for _, value := range row {
				if !(value >= lower && value <= upper) {
					return false
				}
			}
		}
		return true
	}
	return within(l.Variance, smallestVariance, largestVariance) &&
		within(l.Centre, -algebra.LargestValue, algebra.LargestValue) && within(l.Factor, -algebra.LargestValue, algebra.LargestValue)
}

// typicalTries is how many draws from the priors may stand in for medians at which a model has no density.
const typicalTries = 200

// findTypicalLaw turns to draws from the priors if the dynamics have no law at their medians.
func (p *Problem) findTypicalLaw() error {
	err, random := p.setTypicalLaw(), rand.New(rand.NewPCG(1, 2))
	for try := 0; err != nil && p.Dynamics.Learns && try < typicalTries; try++ {
		if theta, ok := p.DrawTheta(random); ok {
			if p.Typical = theta; p.setTypicalLaw() == nil {
				return nil
			}
		}
	}
	return err
}

func (p *Problem) setTypicalLaw() error {
	m, l := &p.Dynamics, p.emptyLaw()
	p.typicalLaw = l
	ok := l.set(p.Typical)
	if ok && !m.Learns && !m.ReadsObservations {
		if err := p.simplify(l); err != nil {
			return p.noisePlace().Errorf("%w", err)
		}
		return nil
	}
	if !ok || !l.resolved() {
		return p.noisePlace().Errorf(
			"the noise covariance must be positive definite, with variances from %g to %g for float32 precision; check the parameters, or rescale the data",
			smallestVariance, largestVariance)
	}
	return nil
}

// noisePlace is that of the first state whose typical scale is out of range, or else of the last.
func (p *Problem) noisePlace() source.Place {
	clauses, v, varies := p.Dynamics.clauses, p.At(p.Typical), p.readsState()
	outside := func(scale float64) bool {
		return !(signedSquare(scale) >= smallestVariance && scale*scale <= largestVariance)
	}
	for _, c := range clauses {
		if c.Place.File == nil || c.Law != law.Normal && c.Law != law.MultiNormal || varies(c.scale()) {
			continue
		}
		e := p.Evaluator(c.scale())
		for t := c.From; t < min(c.To, p.Steps); t++ {
			if e.Run(t, v.Source); slices.ContainsFunc(e.Values(0), outside) {
				return c.Place
			}
		}
	}
	return clauses[len(clauses)-1].Place
}

// cheapDim is the size up to which a search for a common basis costs nothing to speak of.
const cheapDim = 256

// simplify finds what only the numbers of a fixed law show: a constant centre, and a cheaper basis.
func (p *Problem) simplify(l *Law) error {
	if !slices.ContainsFunc(l.Centre, func(mean []float64) bool { return !slices.Equal(mean, l.Centre[0]) }) {
		l.Centre = l.Centre[:1]
	}
	m := &p.Dynamics
	dense := m.shape.noise == anyNoise || m.Mean != nil && graph.Contains(m.Mean, func(n *graph.Node) bool { return n.Op == graph.OpMatVec })
	if len(l.Variance) > 0 && l.Factor == nil && (dense || p.Dim <= cheapDim) {
		p.findCommonAxes(l)
	}
	for t, values := range l.Variance {
		if err := cleanVariances(values, l.Working.IsIdentity() && l.Axes.At(t).IsIdentity()); err != nil {
			return fmt.Errorf("the covariance of the dynamics at step %d %w", t, err)
		}
	}
	return nil
}

func (p *Problem) findCommonAxes(l *Law) {
	covariances := make([]mat.Matrix, len(l.Variance))
	for t := range covariances {
		covariances[t] = l.covarianceAsWritten(t)
	}
	if l.Transition != nil && slices.Max(p.Dynamics.Lags) == 1 {
		all := slices.Clone(covariances)
		for _, f := range l.Transition() {
			all = append(all, f)
		}
		if axes, diagonals, ok := algebra.CommonAxes(all, p.Dim); ok {
			l.Working, l.Axes, l.Transition = axes, Schedule[algebra.Axes]{{}}, nil
			l.Variance, l.Factor = diagonals[:len(covariances)], diagonals[len(covariances):]
			return
		}
	}
	if axes, diagonals, ok := algebra.CommonAxes(covariances, p.Dim); ok {
		l.Axes, l.Variance = Schedule[algebra.Axes]{axes}, diagonals
		return
	}
	for t := range l.Axes {
		if axes, diagonals, ok := algebra.CommonAxes(covariances[t:t+1], p.Dim); ok {
			l.Axes[t], l.Variance[t] = axes, diagonals[0]
		}
	}
}

// cleanVariances rounds eigenvalues that are zero but for rounding, and refuses negative ones.
func cleanVariances(values []float64, exact bool) error {
	noise := algebra.KeepIf(!exact, 1e-13*floats.Max(values))
	for i, value := range values {
		switch {
		case !(value >= -noise):
			return fmt.Errorf("is not positive semi-definite: it has the eigenvalue %g", value)
		case value <= noise:
			values[i] = 0
		case value < smallestVariance || value > largestVariance:
			return fmt.Errorf("has the eigenvalue %g, but float32 precision needs %g to %g; rescale the model", value, smallestVariance, largestVariance)
		}
	}
	return nil
}

// signedSquare leaves a negative scale a variance that is refused.
func signedSquare(scale float64) float64 { return scale * math.Abs(scale) }
