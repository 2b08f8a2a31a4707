package fit

import (
	"reflect"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/spec"
)

var learning = builtin.Model{Family: "sv", Dynamics: "independent"}

func TestOnlyLargeRunsOfOpenLengthThinTheirStatesFurther(t *testing.T) {
	for name, c := range map[string]struct {
		model      builtin.Model
		steps      int
		ask        spec.Settings
		thin, fine int
	}{
		"small":          {learning, 200, spec.Settings{}, 1, 0},
		"middling":       {learning, 300, spec.Settings{}, 2, 1},
		"large":          {learning, 1022, spec.Settings{}, 5, 1},
		"very large":     {learning, 3000, spec.Settings{}, 5, 1},
		"two chains":     {learning, 1022, spec.Settings{Chains: 2}, 2, 1},
		"one chain":      {learning, 1022, spec.Settings{Chains: 1}, 1, 0},
		"nothing learnt": {known, 1022, spec.Settings{}, 1, 0},
		"thin":           {learning, 1022, spec.Settings{Thin: 1}, 1, 0},
		"draws":          {learning, 1022, spec.Settings{Draws: 1000}, 1, 0},
		"part":           {learning, 1022, spec.Settings{FixedLength: true}, 1, 0},
		"groups":         {learning, 1022, spec.Settings{Group: 4}, 4, 0},
	} {
		m, err := c.model.Describe(c.steps, 26, slices.Repeat([][]float64{slices.Repeat([]float64{0.5}, 26)}, c.steps), nil)
		must(t, err)
		c.ask.Engine = "cpu"
		plan, err := NewPlan(Request{Model: m, Settings: c.ask, Judge: wanting(0)})
		if must(t, err); plan.Settings.Thin != c.thin || plan.Settings.ParameterThin != c.fine {
			t.Errorf("%s: the thinnings are %d and %d", name, plan.Settings.Thin, plan.Settings.ParameterThin)
		}
	}
}

func allOfMu(t *testing.T, dir string) [][]float64 {
	run, err := store.Open(dir)
	must(t, err)
	defer run.Close()
	trace, err := run.AllParameterDraws().Trace("mu", 1)
	must(t, err)
	return trace
}

func TestThinningTheStatesFurtherChangesNoDraw(t *testing.T) {
	sparse := smallRequest(t, learning, 0, 0)
	sparse.Judge = wanting(2000)
	s, err := Begin(sparse)
	must(t, err)
	s.Settings.Thin, s.Settings.ParameterThin, s.runner.Job.Thin, s.runner.Job.ParameterThin = 3, 1, 3, 1
	for _, sweep := range []int{61, 62, 63, 67, 1059} {
		stopAt(t, s, sweep)
		s, err = Resume(Continuation{Dir: sparse.Dir, Threads: 1 + sweep%2, Judge: sparse.Judge})
		must(t, err)
	}
	finish(t, s, nil)

	states, parameters := smallRequest(t, learning, 2000, 6), smallRequest(t, learning, 2000, 2)
	for _, req := range []Request{states, parameters} {
		s, err = Begin(req)
		finish(t, s, err)
	}
	if content(t, sparse.Dir) != content(t, states.Dir) {
		t.Error("the joint draws are not those of 1 sweep in 6")
	}
	if !reflect.DeepEqual(allOfMu(t, sparse.Dir), allOfMu(t, parameters.Dir)) {
		t.Error("the parameters are not those of 1 sweep in 2")
	}
}

func TestWritingInPiecesChangesNothing(t *testing.T) {
	var contents []string
	for _, piecemeal := range []bool{false, true} {
		// A piece holds 13 draws of these 5,000 states.
		m, err := known.Describe(100, 50, slices.Repeat([][]float64{slices.Repeat([]float64{0.5}, 50)}, 100), nil)
		must(t, err)
		req := smallRequest(t, known, 70, 2)
		req.Model = m
		s, err := Begin(req)
		must(t, err)
		s.runner.Piecemeal = piecemeal
		finish(t, s, nil)
		contents = append(contents, content(t, req.Dir))
	}
	if contents[0] != contents[1] {
		t.Error("the runs differ")
	}
}
