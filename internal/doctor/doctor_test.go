package doctor

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/fallback"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

func TestEveryCPULevelPasses(t *testing.T) {
	best := fallback.SIMD()
	var out strings.Builder
	if err := examine(t.Context(), &out, cpuEngines()); err != nil {
		t.Fatalf("%v\n%s", err, &out)
	}
	for _, want := range []string{"SIMD: none", "SIMD: " + best, "standard errors", "sweeps a second"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("%q is not in:\n%s", want, &out)
		}
	}
	if fallback.SIMD() != best {
		t.Errorf("the level went from %s to %s", best, fallback.SIMD())
	}
}

// faulty is a CPU engine with a mistake in its sweep.
func faulty(change func(*graph.Sweep)) engine {
	e := cpuEngines()[0]
	e.isReference = false
	e.open = func(plan *batch.Plan, shard batch.Shard) (batch.Engine, error) {
		changed := *plan
		changed.Sweep.Forward = append([]graph.Assignment(nil), plan.Sweep.Forward...)
		change(&changed.Sweep)
		return fallback.New(&changed, shard)
	}
	return e
}

func TestEachKindOfMistakeIsNamed(t *testing.T) {
	for want, change := range map[string]func(*graph.Sweep){
		`of "state"`:      func(s *graph.Sweep) { s.Forward[0].Value = graph.Scale(1.001, s.Forward[0].Value) },
		`of "log weight"`: func(s *graph.Sweep) { s.Forward[1].Value = graph.Scale(1.001, s.Forward[1].Value) },
		"has parent":      func(s *graph.Sweep) { s.Resampling = graph.Multinomial },
		"the last pick":   func(s *graph.Sweep) { s.ForcedMove = false },
		"backward step":   func(s *graph.Sweep) { s.Link = graph.Scale(0.8, s.Link) },
	} {
		if _, err := matchReference(faulty(change)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
}

// skipping is an engine whose programs leave out one kind of recursion.
type skipping struct {
	batch.Engine
	programs map[*graph.Program]*graph.Program
}

func (s skipping) Run(p *graph.Program, sweep int) { s.Engine.Run(s.programs[p], sweep) }

func without(kind graph.RecursionKind, steps []graph.Step) []graph.Step {
	return graph.RewriteSteps(steps, func(step graph.Step) graph.Step {
		if r, ok := step.(graph.Recursion); ok && r.Kind == kind {
			return nil
		}
		return step
	})
}

func TestEachKindOfRecursionIsChecked(t *testing.T) {
	for kind := graph.Eliminate; kind <= graph.PullInputs; kind++ {
		_, err := matchReference(engine{open: func(plan *batch.Plan, shard batch.Shard) (_ batch.Engine, err error) {
			changed, s := *plan, skipping{programs: map[*graph.Program]*graph.Program{}}
			changed.Programs = nil
			for _, p := range plan.Programs {
				s.programs[p] = &graph.Program{Name: p.Name, Steps: without(kind, p.Steps)}
				changed.Programs = append(changed.Programs, s.programs[p])
			}
			s.Engine, err = fallback.New(&changed, shard)
			return s, err
		}})
		if err == nil || !strings.HasPrefix(err.Error(), "joint, sweep") {
			t.Errorf("without kind %d, got error %v", kind, err)
		}
	}
}

func TestNearTiesAreCountedAndForgiven(t *testing.T) {
	rough := faulty(func(s *graph.Sweep) {
		s.Link = graph.Add(s.Link, graph.Scale(0.8*nudge, graph.Positive(graph.Apply(graph.OpSin, graph.Scale(1000, s.LogWeight.Now())))))
	})
	instance := zoo.Case{Dynamics: "independent", Potential: "sv", Steps: 4, Dim: 1}.Instance(1)
	job, err := newJob(instance.Problem, spec.Settings{Method: "csmc", Draws: 1000})
	if err != nil {
		t.Fatal(err)
	}
	if seen, err := Compare(job, atLevel(plainGo), rough.open); err != nil || seen.NearTies == 0 {
		t.Errorf("got %+v and error %v", seen, err)
	}
}

func TestAWrongEngineFailsBothChecks(t *testing.T) {
	wrong := faulty(func(s *graph.Sweep) { s.Link = graph.Const(0) })
	var out strings.Builder
	if err := examine(t.Context(), &out, []engine{wrong}); err == nil || strings.Count(out.String(), "FAILED") != 2 {
		t.Errorf("got error %v and:\n%s", err, &out)
	}
}

func TestAnInterruptStopsTheChecks(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := Run(ctx, new(strings.Builder)); !errors.Is(err, context.Canceled) {
		t.Errorf("got error %v", err)
	}
}
