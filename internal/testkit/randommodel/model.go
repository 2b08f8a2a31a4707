// Package randommodel writes seeded random model files with data, which between them use every
// construct and law. Each comes with its own plain reading: float64 loops over the indices, and
// gonum's distributions. The reading shares no code with the checker, the graph or the table of laws.
// [Read] gives a written text the same reading, and [Model.Draw] simulates from it.
package randommodel

import (
	"math"

	"github.com/gpmala/gpmala/model"
)

// Values holds arrays by name, each by step and then component, in the model's own order of labels.
type Values map[string][]float64

// Model is a valid model file, with its reading.
type Model struct {
	Text  string
	Steps int
	// Data is what a user would give: later arrays have their labels shuffled, and some to spare.
	Data map[string]model.Array
	// Values has the data in order, and the states and parameters at a point inside their supports.
	Values Values
	// Statements are the laws, in the order of the text.
	Statements []*Statement
}

// LogDensity is that of the parameters, states and observations together. See [Statement.LogDensity].
func (m *Model) LogDensity(values Values) (total float64) {
	for _, s := range m.Statements {
		total += s.LogDensity(values)
	}
	return total
}

// Factors are the log-densities of a step's states and of its observations.
func (m *Model) Factors(values Values, step int) (logM, logG float64) {
	for _, s := range m.Statements {
		switch {
		case s.IsPrior() || !s.holds(step):
		case s.variable.data:
			logG += s.logDensityAt(values, step)
		default:
			logM += s.logDensityAt(values, step)
		}
	}
	return logM, logG
}

// Statement is one law.
type Statement struct {
	Name, Law string
	// The law holds at From ≤ step < To, within the data. A parameter has the one step 0.
	From, To int
	// Matrix names what takes the place of multinormal's last argument, if anything does.
	Matrix string
	OnRoot bool

	variable     *variable
	law          *law
	args, within []expr
}

// IsPrior reports whether the law is that of a parameter.
func (s *Statement) IsPrior() bool { return !s.variable.timed }

// Args are the law's arguments for one component. Those of a matrix depend only on its row.
func (s *Statement) Args(values Values, step, component int) []float64 {
	return evaluate(s.args, s.variable.point(values, step, component))
}

// Within are the ends of a parameter's range, if it is cut to one.
func (s *Statement) Within(values Values, component int) []float64 {
	if s.within == nil {
		return nil
	}
	return evaluate(s.within, s.variable.point(values, 0, component))
}

// LogDensity adds over all steps and components but the missing ones. It is the density of the
// parameter itself, also if the law is on its root or is cut. Only those of matrices lack their constants.
func (s *Statement) LogDensity(values Values) (total float64) {
	for step := s.From; step < s.To; step++ {
		total += s.logDensityAt(values, step)
	}
	return total
}

func (s *Statement) holds(step int) bool { return s.From <= step && step < s.To }

func (s *Statement) row(values Values, step int) []float64 {
	size := s.variable.size()
	return values[s.Name][step*size:][:size]
}

func (s *Statement) logDensityAt(values Values, step int) (total float64) {
	row := s.row(values, step)
	if s.law.joint != nil {
		return s.law.joint(row, func(i int) []float64 { return s.Args(values, step, i) }, values[s.Matrix])
	}
	for i, y := range row {
		if !math.IsNaN(y) {
			total += s.logProb(y, s.Args(values, step, i), s.Within(values, i))
		}
	}
	return total
}

func (s *Statement) logProb(y float64, args, within []float64) float64 {
	switch d := s.law.at(args); {
	case s.OnRoot:
		return cutLogProb(d.(continuous), math.Sqrt(y), 0, math.Inf(1)) - math.Log(2*math.Sqrt(y))
	case len(within) == 0:
		return d.LogProb(y)
	case s.Law == "beta":
		width := within[1] - within[0]
		return d.LogProb((y-within[0])/width) - math.Log(width)
	default:
		return cutLogProb(d.(continuous), y, within[0], within[1])
	}
}

func cutLogProb(d continuous, y, lower, upper float64) float64 {
	return d.LogProb(y) - math.Log(cdf(d, upper)-cdf(d, lower))
}
