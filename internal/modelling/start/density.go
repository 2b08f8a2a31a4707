package start

import (
	"errors"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/source"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

const noDensity = "%s has no density at any of the starts tried; check its arguments, and that the priors keep them in range"

// checkDensity names the statements of a model's text that have no density at a start. It
// stops at a parameter or a state, since all that reads one of those may fail with it.
func (f *Finder) checkDensity(p *problem.Problem, at Point) error {
	v, logPriors := p.At(at.Theta), make([]float64, len(at.Theta))
	v.State = func(t int) []float64 { return at.Path[t] }
	for _, q := range p.Learned() {
		if v.LogPriors(q, logPriors); !algebra.IsFinite(floats.Sum(q.Of(logPriors))) {
			return q.Statement.Place.Errorf(noDensity, q.Name)
		}
	}
	var faults source.Errors
	for _, c := range p.Clauses {
		err := f.checkClause(v, c)
		if faults.Add(err); err != nil && c.Variable.Role == statement.State {
			break
		}
	}
	return faults.Err()
}

func (f *Finder) checkClause(v *problem.Values, c *problem.Clause) error {
	if c.Place.File == nil {
		return nil
	}
	if f.densities[c] == nil {
		f.densities[c] = v.Evaluator(v.LogDensity(c))
	}
	e := f.densities[c]
	for t := c.From; t < min(c.To, v.Steps); t++ {
		e.Run(t, v.Source)
		if d := slices.IndexFunc(e.Values(0), func(value float64) bool { return !(math.Abs(value) <= math.MaxFloat32) }); d >= 0 {
			return c.Place.Errorf(noDensity, v.CellName(c.Variable, t, d))
		}
	}
	return nil
}

// lasting takes the failures of all tries, and keeps the places that failed most often. Others did so by chance.
func lasting(failures []error) error {
	var all, kept source.Errors
	counts := map[source.Place]int{}
	for _, failure := range failures {
		var each source.Errors
		each.Add(failure)
		for _, err := range each {
			all, counts[placeOf(err)] = append(all, err), counts[placeOf(err)]+1
		}
	}
	most := slices.Max(slices.Collect(maps.Values(counts)))
	for _, err := range all {
		if counts[placeOf(err)] == most {
			kept, counts[placeOf(err)] = append(kept, err), 0
		}
	}
	return kept.Err()
}

func placeOf(err error) source.Place {
	if placed, ok := errors.AsType[*source.Error](err); ok {
		return placed.Place
	}
	return source.Place{}
}
