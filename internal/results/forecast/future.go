package forecast

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/simulate"
	"github.com/gpmala/gpmala/internal/modelling/source"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// need is timed data that the steps ahead read, with the lags at which they do.
type need struct {
	*statement.Variable
	lags []int
}

// needs follows the order of the declarations.
func needs(p *problem.Problem, horizon int) (all []need) {
	var roots []*graph.Node
	for _, c := range p.Clauses {
		if o := observation(p, c.Variable); c.To > p.Steps && c.From-p.Steps < horizon && (o == nil || simulate.CanObserve(p, o)) {
			roots = append(roots, c.Args...)
		}
	}
	for _, v := range p.Outputs.Timed {
		roots = append(roots, v.Value)
	}
	lags := map[*graph.Tensor][]int{}
	graph.Walk(roots, func(n *graph.Node) {
		if n.Op == graph.OpLoad {
			lags[n.Tensor] = append(lags[n.Tensor], -n.Lag)
		}
	})
	for _, v := range p.Variables {
		if v.Role == statement.Data && v.Timed && v.Name != "" && lags[v.Tensor] != nil {
			all = append(all, need{v, lags[v.Tensor]})
		}
	}
	return all
}

// observation is nil if the variable is none.
func observation(p *problem.Problem, v *statement.Variable) *problem.Observation {
	if i := slices.IndexFunc(p.Potential.Observations, func(o *problem.Observation) bool { return o.Variable == v }); i >= 0 {
		return p.Potential.Observations[i]
	}
	return nil
}

// future gives the covariates to come by step, and refuses whatever the steps ahead would lack.
func future(p *problem.Problem, given map[string][][]float64, horizon int) (map[*statement.Variable][][]float64, error) {
	var faults source.Errors
	faults.Add(checkNames(p, given))
	all := map[*statement.Variable][][]float64{}
	for _, n := range needs(p, horizon) {
		faults.Add(n.checkPast(p, horizon))
		steps := horizon - slices.Min(n.lags)
		switch o := observation(p, n.Variable); {
		case steps < 1:
		case o == nil:
			rows, err := n.rows(given[n.Name], steps)
			all[n.Variable] = rows
			faults.Add(err)
		case !simulate.CanObserve(p, o):
			faults.Add(n.Place.Errorf("the forecast reads %s beyond the data, but its law gives no way to draw it; give it a named law, or forecast fewer steps", n.Name))
		}
	}
	return all, faults.Err()
}

func checkNames(p *problem.Problem, given map[string][][]float64) error {
	var covariates []string
	for _, v := range p.Variables {
		if v.Role == statement.Data && v.Timed && v.Name != "" && observation(p, v) == nil {
			covariates = append(covariates, v.Name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if !slices.Contains(covariates, name) {
			return fmt.Errorf("the forecast takes no data named %q, but only the model's covariates in t: [%s]", name, strings.Join(covariates, ", "))
		}
	}
	return nil
}

// checkPast refuses a missing cell among the last steps, where the forecast reads them.
func (n need) checkPast(p *problem.Problem, horizon int) error {
	for _, lag := range n.lags {
		for t := max(p.Steps-lag, 0); t < p.Steps-max(lag-horizon, 0); t++ {
			if d := slices.IndexFunc(p.Data[n.Variable][t*n.Size():][:n.Size()], math.IsNaN); d >= 0 {
				return n.Place.Errorf("the forecast reads %s, which is missing; fill it in or end the data before it, and sample again", p.CellName(n.Variable, t, d))
			}
		}
	}
	return nil
}

// rows checks the values given for some steps ahead. One row serves them all.
func (n need) rows(given [][]float64, steps int) ([][]float64, error) {
	switch {
	case len(given) == 0:
		return nil, n.Place.Errorf("the forecast needs %s up to horizon %d; give it with --data %[1]s=FILE or --data %[1]s=NUMBER", n.Name, steps)
	case len(given) > 1 && len(given) < steps:
		return nil, fmt.Errorf("%s has %d rows; it needs one, or one for each of the %d steps", n.Name, len(given), steps)
	}
	given = given[:min(len(given), steps)]
	if err := algebra.CheckRows(n.Name, given, len(given), n.Size()); err != nil {
		return nil, err
	}
	for h, row := range given {
		if slices.ContainsFunc(row, func(v float64) bool { return !algebra.IsFinite(v) }) {
			return nil, fmt.Errorf("%s is missing or infinite at horizon %d; fill it in", n.Name, h+1)
		}
	}
	return builtin.RepeatRows(given, steps)
}
