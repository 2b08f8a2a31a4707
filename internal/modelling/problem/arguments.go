package problem

import (
	"fmt"
	"math"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/source"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// checkArguments refuses, in a model's text, the arguments that are impossible whatever is sampled.
func (p *Problem) checkArguments() (faults source.Errors) {
	varies, learned := p.readsState(), p.readsLearned()
	for _, s := range p.Statements {
		for i, place := range s.ArgPlaces[:min(len(s.ArgPlaces), len(s.Args))] {
			if !varies(s.Args[i]) && !learned(s.Args[i]) && (s.Variable.Timed || s.Law.Uses == law.ForMatrices) {
				faults.Add(p.checkArgument(s, i, place))
			}
		}
		if m := s.Matrix; m != nil && m.Role == statement.Data && s.Place.File != nil {
			if err := checkMatrix(m.Name, p.Data[m], s.Variable.Size(), false); err != nil {
				faults.Add(s.Place.Errorf("%w; it is the matrix of a multinormal", err))
			}
		}
	}
	return faults
}

func (p *Problem) checkArgument(s *statement.Statement, i int, place source.Place) error {
	e, v, arg, size := p.Evaluator(s.Args[i]), p.At(p.Typical), s.Law.Args[i], s.Variable.Size()
	v.Own = func(tensor *graph.Tensor, t int) []float64 {
		return p.row(tensor, p.Data[p.leaves[tensor].variable], t)
	}
	observed, reads := p.Data[s.Variable], p.readsMissing(s.Args[i])
	for t := s.From; t < max(min(s.To, p.Steps), 1); t++ {
		e.Run(t, v.Source)
		for d := range size {
			value := e.At(0, d)
			if observed != nil && math.IsNaN(observed[t*size+d]) && s.Args[i].Shape != graph.Scalar || reads && math.IsNaN(value) {
				continue
			}
			if wanted := refuseArgument(s, i, value); wanted != "" {
				return place.Errorf("for %s, %s in %v is %g; it must be %s", p.CellName(s.Variable, t, d), arg.Name, s.Law, value, wanted)
			}
		}
	}
	return nil
}

// refuseArgument says what an argument would have to be, unless it is.
func refuseArgument(s *statement.Statement, i int, value float64) string {
	if size := s.Variable.Size(); s.Law == law.MultiNormal && i == 2 && size > 1 {
		if least := -1 / float64(size-1); !(value > least && value < 1) {
			return fmt.Sprintf("above %.3g and below 1, among %d values", least, size)
		}
	}
	return s.Law.Args[i].Domain.Refuse(value)
}
