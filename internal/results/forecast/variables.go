package forecast

import (
	"fmt"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/simulate"
	"github.com/gpmala/gpmala/internal/run/store"
)

// variable is something that is forecast.
type variable struct {
	store.Variable
	observed bool
	// labels has one for each value, and offset is the place of the first in a step's row.
	labels []string
	offset int
}

// listVariables gives the states, the kept definitions, and the observations that can be drawn.
// A step's row holds the states, all the observations, and the kept definitions.
func listVariables(run *store.Run, p *problem.Problem) (all []variable, notices []string) {
	offset := 0
	for _, v := range run.States {
		if offset == p.Dim {
			offset += p.Potential.Width()
		}
		all = append(all, variable{Variable: v, labels: run.Data.CellLabels(v.Indices), offset: offset})
		offset += v.Size()
	}
	for _, o := range p.Potential.Observations {
		// The run of a model made of parts has labels only for observations that are shaped like its states.
		switch a := run.Data.Array(o.Name); {
		case simulate.CanObserve(p, o) && (run.ModelText != "" || p.Potential.Cells != nil):
			all = append(all, variable{store.Variable{Name: a.Name, Indices: a.Indices}, true, run.Data.CellLabels(a.Indices), p.Dim + o.Offset})
		case run.ModelText != "":
			notices = append(notices, fmt.Sprintf("%s is not forecast, since its law gives no way to draw it", o.Name))
		}
	}
	return all, notices
}

// title leaves the name to the rows if they have no labels.
func (v variable) title() string {
	kind := "state"
	switch {
	case v.observed:
		kind = "observation"
	case v.Derived:
		kind = "definition"
	}
	if len(v.Indices) == 0 {
		return kind
	}
	return kind + " " + v.Name
}
