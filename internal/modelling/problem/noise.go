package problem

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/law"
)

func (l *Law) prepareNoise() {
	p := l.values.Problem
	m, steps := &p.Dynamics, p.scheduled(p.Dynamics.shape.timedNoise)
	if m.Grade == Gaussian {
		steps = 1
	}
	l.Axes, l.Variance = Schedule[algebra.Axes]{{}}, algebra.NewMatrix(steps, p.Dim)
	roots := []*graph.Node{m.Scale}
	switch m.shape.noise {
	case equicorrelated:
		*l.NoiseAxes(), roots = algebra.OnesAxes(p.Dim), append(roots, m.shape.rho)
	case oneMatrix:
		l.NoiseAxes().Matrix = mat.NewDense(p.Dim, p.Dim, nil)
	case anyNoise:
		l.Axes = make(Schedule[algebra.Axes], steps)
	}
	if l.noise = p.Evaluator(roots...); !m.shape.direct.Is(0) {
		l.direct = p.Evaluator(m.shape.direct)
	}
}

func (l *Law) setNoise() bool {
	form := l.values.Dynamics.shape.noise
	if form == oneMatrix && !l.decomposeMatrix() {
		return false
	}
	for t, variance := range l.Variance {
		if form == anyNoise {
			covariance := l.covarianceAsWritten(t)
			axes, values, err := algebra.Decompose(mat.NewSymDense(len(variance), covariance.RawMatrix().Data))
			if l.Axes[t], l.Variance[t] = axes, values; err != nil {
				l.Variance[t] = variance
				return false
			}
			continue
		}
		l.noise.Run(t, l.values.Source)
		for d := range variance {
			variance[d] = signedSquare(l.noise.At(0, d))
		}
		switch form {
		case equicorrelated:
			rho := l.noise.At(1, 0)
			variance[0] *= 1 + float64(len(variance)-1)*rho
			floats.Scale(1-rho, variance[1:])
		case oneMatrix:
			floats.Mul(variance, l.spectrum)
		}
	}
	return true
}

func (l *Law) decomposeMatrix() bool {
	v := l.values
	cells := v.Source(v.Dynamics.clauses[0].Matrix.Tensor, 0)
	if slices.Equal(l.decomposed, cells) {
		return true
	}
	axes, values, err := algebra.Decompose(mat.NewSymDense(v.Dim, cells))
	if err != nil {
		return false
	}
	l.NoiseAxes().Matrix.Copy(axes.Matrix)
	l.decomposed, l.spectrum = append(l.decomposed[:0], cells...), values
	return true
}

// covarianceAsWritten is B N Bᵀ. N holds the clauses' own covariances, and B = (I − A)⁻¹
// passes them on to the states that read others of the same step, by A.
func (l *Law) covarianceAsWritten(t int) *mat.Dense {
	v := l.values
	l.noise.Run(t, v.Source)
	own := mat.NewDense(v.Dim, v.Dim, nil)
	for _, c := range v.Dynamics.clauses {
		if c.Holds(t) {
			l.addOwnCovariance(own, c, t)
		}
	}
	if l.direct == nil {
		return own
	}
	// The states can be put in an order that makes A strictly triangular, so its series ends.
	a, b := v.jacobian(l.direct, t, v.Stack()[:v.Dim], 0), algebra.ScaledIdentity(v.Dim, 1)
	for range len(v.States) - 1 {
		b = algebra.Product(a, b)
		b.Add(b, algebra.ScaledIdentity(v.Dim, 1))
	}
	return algebra.Product(b, own, b.T())
}

func (l *Law) addOwnCovariance(dst *mat.Dense, c *Clause, t int) {
	v, size := l.values, c.Variable.Size()
	correlation := func(i, j int) float64 { return algebra.Indicator(i == j) }
	if c.Matrix != nil {
		cells := v.Source(c.Matrix.Tensor, t)
		correlation = func(i, j int) float64 { return cells[i*size+j] }
	} else if c.Law == law.MultiNormal {
		rho := v.Evaluate(c.Args[2], t)[0]
		correlation = func(i, j int) float64 { return rho + algebra.KeepIf(i == j, 1-rho) }
	}
	first := v.Offset(c.Variable)
	for i := range size {
		scale := l.noise.At(0, first+i)
		for j := range size {
			dst.Set(first+i, first+j, scale*correlation(i, j)*l.noise.At(0, first+j))
		}
		dst.Set(first+i, first+i, signedSquare(scale)*correlation(i, i))
	}
}

// Slot is one place of the paper's state: a component of x, some steps back.
type Slot struct{ Back, Component int }

// Stack lists all that the dynamics carry from a step to the next: x, and then the earlier values that they still read.
func (p *Problem) Stack() (stack []Slot) {
	for back := range slices.Max(p.Dynamics.Lags) {
		for d, lags := range p.Dynamics.Lags {
			if back < lags {
				stack = append(stack, Slot{back, d})
			}
		}
	}
	return stack
}

// jacobian evaluates a linear function of the states at the unit vector of each slot of the stack at t − lag.
func (v *Values) jacobian(linear *graph.Evaluator, t int, stack []Slot, lag int) *mat.Dense {
	unit, m := make([]float64, v.Dim), mat.NewDense(len(stack), len(stack), nil)
	defer func() { v.State = nil }()
	for j, slot := range stack {
		unit[slot.Component] = 1
		v.State = func(step int) []float64 { return algebra.KeepIf(step == t-lag-slot.Back, unit) }
		linear.Run(t, v.Source)
		for d := range v.Dim {
			m.Set(d, j, linear.At(0, d))
		}
		unit[slot.Component] = 0
	}
	return m
}

// transitions are companion matrices: below the rows of x, each slot takes the value of the one before it.
func (p *Problem) transitions(theta []float64) Schedule[*mat.Dense] {
	v, stack, place := p.At(theta), p.Stack(), map[Slot]int{}
	for i, slot := range stack {
		place[slot] = i
	}
	all, slope := make(Schedule[*mat.Dense], p.scheduledFactors()), p.Evaluator(p.Dynamics.Slope)
	for i := range all {
		all[i] = v.jacobian(slope, p.stepOfFactor(i), stack, 1)
		for row, slot := range stack[p.Dim:] {
			all[i].Set(p.Dim+row, place[Slot{slot.Back - 1, slot.Component}], 1)
		}
	}
	return all
}
