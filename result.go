package gpmala

import (
	"fmt"
	"slices"

	"github.com/gpmala/gpmala/diag"
	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/results/summary"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/spec"
)

// Result holds the draws of [Sample]. If its chains form several groups, its summaries are those of [diag.Nested].
type Result struct {
	// Config has every default filled in, and repeats the run.
	Config Config
	// Notices holds lines for the user, such as why the engine is not the GPU, that a state is frozen, or that many trajectories diverged.
	Notices []string
	// Chains[i] is the chain numbered Config.FirstChain + i.
	Chains []Chain
}

// Chain holds one chain's draws after warm-up.
type Chain struct {
	// X is indexed by kept draw, time and component. The components of a model file
	// are its states side by side, as they are declared, and then its kept definitions.
	X [][][]float32
	// States holds the same values by name, kept draw, time and value. A built-in model's state is "x".
	// Where a name has several indices, the last runs fastest.
	States map[string][][][]float32
	// Parameters holds each learned parameter, and each reported definition without t, by kept draw and value.
	Parameters map[string][][]float64
	// LogDensity is the log-posterior of each kept draw, up to a constant.
	LogDensity []float64
	// Diverging says of each kept draw whether a trajectory has diverged since the one before. It is nil for a method that makes none.
	Diverging []bool
	// Divergences counts those among the Trajectories of every sweep, kept or not. A sweep makes at most one.
	Divergences, Trajectories int

	// Mean and Variance are those of X over every sweep, kept or not, by time and component.
	// They are NaN if the sweeps are too few. These and the fields below are nil if the model failed.
	Mean, Variance [][]float64
	// UpdateRate is the share of sweeps that changed each time step, and StepSize
	// is its δ, or the leap of joint, or NaN for a method that has neither.
	UpdateRate, StepSize []float64
}

// StateSummary summarises the kept draws of one component at one time step.
func (r *Result) StateSummary(t, component int) (diag.Summary, error) {
	return r.summarise(fmt.Sprintf("state at time %d, component %d", t, component), func(c *Chain, draw int) (float64, bool) {
		return stateAt(c.X, draw, t, component)
	})
}

// StateSummaryOf summarises the kept draws of one value in [Chain.States]; a name with no index but t has only index 0.
func (r *Result) StateSummaryOf(name string, t, index int) (diag.Summary, error) {
	return r.summarise(fmt.Sprintf("state %s[%d] at time %d", name, index, t), func(c *Chain, draw int) (float64, bool) {
		return stateAt(c.States[name], draw, t, index)
	})
}

func stateAt(draws [][][]float32, draw, t, i int) (float64, bool) {
	if draw < len(draws) && t >= 0 && t < len(draws[draw]) && i >= 0 && i < len(draws[draw][t]) {
		return float64(draws[draw][t][i]), true
	}
	return 0, false
}

// ParameterSummary summarises the kept draws of one value of a learned parameter; a scalar
// has only index 0, and cov is indexed row by row.
func (r *Result) ParameterSummary(name string, index int) (diag.Summary, error) {
	return r.summarise(fmt.Sprintf("learned parameter %s[%d]", name, index), func(c *Chain, draw int) (float64, bool) {
		if draws := c.Parameters[name]; draw < len(draws) && index >= 0 && index < len(draws[draw]) {
			return draws[draw][index], true
		}
		return 0, false
	})
}

func (r *Result) summarise(what string, get func(c *Chain, draw int) (float64, bool)) (diag.Summary, error) {
	if r == nil || len(r.Chains) == 0 || len(r.Chains[0].X) == 0 {
		return diag.Summary{}, fault.Inputf("the result has no draws, and so no %s", what)
	}
	traces := make([][]float64, len(r.Chains))
	for i := range r.Chains {
		for draw := range r.Chains[i].X {
			value, ok := get(&r.Chains[i], draw)
			if !ok {
				return diag.Summary{}, fault.Inputf("the result has no %s", what)
			}
			traces[i] = append(traces[i], value)
		}
	}
	if group := r.Config.Group; group > 1 && len(traces) > group {
		return new(diag.Workspace).SummarizeNested(traces, group).Summary, nil
	}
	return diag.Summarize(traces), nil
}

func newResult(r *runner.Runner) *Result {
	result := &Result{Config: settledConfig(r), Notices: r.Notices, Chains: make([]Chain, r.Job.Chains)}
	for i := range result.Chains {
		result.Chains[i].States, result.Chains[i].Parameters = map[string][][][]float32{}, map[string][][]float64{}
	}
	return result
}

// noteFrozen names the first state that has all but stopped, since its draws look precise.
func (r *Result) noteFrozen() {
	for i, c := range r.Chains {
		if t := slices.IndexFunc(c.UpdateRate, func(rate float64) bool { return rate < 0.01 }); t >= 0 {
			r.Notices = append(r.Notices, fmt.Sprintf("chain %d changed the state at time %d in under 1%% of its sweeps, so do not trust its draws; "+
				"look for an outlier there, or try another method", r.Config.FirstChain+i, t))
			return
		}
	}
}

func (r *Result) noteDivergences() {
	count, all := 0, 0
	for _, c := range r.Chains {
		count, all = count+c.Divergences, all+c.Trajectories
	}
	if summary.TooManyDivergences(count, all) {
		r.Notices = append(r.Notices, fmt.Sprintf("%d of %d trajectories diverged, so the draws may miss a region of the posterior; "+
			"try a longer Warmup, or priors that keep the scales from extreme values", count, all))
	}
}

func (c *Chain) addDraws(p *problem.Problem, draws spec.Draws) {
	for path := range slices.Chunk(slices.Clone(draws.X), p.Steps*p.Width()) {
		x := rows(path, p.Width())
		c.X = append(c.X, x)
		for name, part := range namedStates(slices.Concat(p.States, p.Outputs.Timed), x) {
			c.States[name] = append(c.States[name], part)
		}
	}
	c.LogDensity, c.Diverging = append(c.LogDensity, draws.LogDensity...), append(c.Diverging, draws.Diverging...)
	reported := p.Reported()
	for values := slices.Clone(draws.Learned); len(values) > 0; {
		for _, v := range reported {
			size := v.Size()
			c.Parameters[v.Name], values = append(c.Parameters[v.Name], values[:size:size]), values[size:]
		}
	}
}

func (c *Chain) setMoments(p *problem.Problem, m spec.Moments) {
	c.Mean, c.Variance, c.UpdateRate, c.StepSize = rows(m.Mean, p.Width()), rows(m.Variance, p.Width()), m.UpdateRate, m.StepSize
	c.Divergences, c.Trajectories = m.Divergences, m.Trajectories
}

func rows[V any](cells []V, width int) [][]V {
	return slices.AppendSeq(make([][]V, 0, len(cells)/width), slices.Chunk(cells, width))
}

// namedStates splits a path by the variables that lie side by side in it, and shares its memory.
func namedStates[V any](variables []*statement.Variable, path [][]V) map[string][][]V {
	if len(variables) == 1 {
		return map[string][][]V{variables[0].Name: path}
	}
	parts, from := map[string][][]V{}, 0
	for _, v := range variables {
		part, to := make([][]V, len(path)), from+v.Size()
		for t, row := range path {
			part[t] = row[from:to:to]
		}
		parts[v.Name], from = part, to
	}
	return parts
}

// named splits theta by parameter.
func named(p *problem.Problem, theta []float64) map[string][]float64 {
	values := map[string][]float64{}
	for _, q := range p.Parameters {
		values[q.Name] = slices.Clone(q.Of(theta))
	}
	return values
}
