package cost

import (
	"strings"
	"testing"

	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

// Every method and kind of model must get through a rehearsal, in which all that it fetches is zero.
func TestEveryCaseCanBeRehearsed(t *testing.T) {
	var cases []zoo.Case
	for _, name := range zoo.DynamicsNames() {
		cases = append(cases, zoo.Case{Dynamics: name, Potential: "sv", Steps: 4, Dim: 2, Learn: true})
	}
	for _, name := range zoo.FileNames() {
		cases = append(cases, zoo.Case{File: name, Steps: 5, Learn: true})
	}
	for i, c := range cases {
		p := c.Instance(1).Problem
		methods := host.MethodsFor(p, spec.Settings{})
		for _, method := range []string{methods[len(methods)-1], methods[i%len(methods)]} {
			job := spec.Job{Problems: []*problem.Problem{p}, Settings: spec.Settings{Method: method, Particles: 8, Chains: 4, Group: 4, Warmup: 100, Draws: 100}}
			err := host.Resolve(&job)
			var sweeps Sweeps
			if err == nil {
				sweeps, err = Rehearse(job)
			}
			if err != nil {
				t.Fatalf("%v, %s: %v", c, job.Method, err)
			}
			if w := sweeps.Work(job.Settings); !(w.Narrow > 0 && w.Launches >= 200 && w.Rounds >= w.Launches && w.Waits >= 0) {
				t.Errorf("%v, %s: %+v", c, job.Method, w)
			}
		}
	}
}

func TestTheGreatestCostIsTheReason(t *testing.T) {
	cpu, cards := CPU{Cores: 4, SIMD: "avx2"}, Cards{Multiprocessors: 100, States: 100}
	for reason, work := range map[string]Work{
		"too few to repay":              {Work: graph.Work{Narrow: 1e9}},
		"and 1000 waits":                {Work: graph.Work{Narrow: 1e9}, Waits: 1e6},
		"100000 dependent rounds":       {Work: graph.Work{Narrow: 1e9, Rounds: 1e8}},
		"100% are in float64":           {Work: graph.Work{Wide: 1e11}},
		"spread over 4 multiprocessors": {Work: graph.Work{Narrow: 1e12}},
	} {
		run := Run{Work: work, Chains: 4, Sweeps: 1000}
		if useCards, got := Choose(cpu, run, cards, run); !strings.Contains(got, reason) || useCards != strings.HasPrefix(reason, "spread") {
			t.Errorf("%+v: got %v, since %q; want %q", work, useCards, got, reason)
		}
	}
}
