package host

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/fallback"
	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/start"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

// FuzzRandomText holds that every method that takes a random text samples it, and stores its true log-density.
func FuzzRandomText(f *testing.F) {
	for seed := range uint64(statcheck.Scaled(60)) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, seed uint64) {
		plain, m := zoo.Random(seed)
		defer func() {
			if t.Failed() {
				t.Logf("seed %d, with %d steps and fixed %v:\n%s", seed, plain.Steps, slices.Sorted(maps.Keys(m.Fixed)), plain.Text)
			}
		}()
		p, err := problem.New(m)
		check(t, err)
		theta, x, y := zoo.Stacked(p, plain.Values)
		truth := func(theta []float64, x [][]float64) float64 {
			return zoo.LogPosterior(plain, m, zoo.Named(plain, p, theta, x, y))
		}
		for i, name := range method.For(p, spec.Settings{}) {
			job := spec.Job{Problems: []*problem.Problem{p}, Settings: spec.Settings{Method: name, Particles: 5, Chains: 1, Warmup: 2, Draws: 3, Thin: 1}}
			if (uint64(i)+seed)%4 > 0 {
				job.Start, job.StartTheta = [][][]float64{x}, [][]float64{theta}
			}
			if err := compareStoredDensity(&job, truth); err != nil {
				t.Fatalf("%s, with %d starts given: %v", name, len(job.Start), err)
			}
		}
	})
}

// compareStoredDensity allows one constant, and none if nothing is learned.
func compareStoredDensity(job *spec.Job, truth func(theta []float64, x [][]float64) float64) error {
	if err := Resolve(job); err != nil {
		return err
	}
	d, err := New(job, batch.Shard{Chains: 1}, fallback.New)
	if err != nil {
		return err
	}
	if err := d.Start(); err != nil {
		return err
	}
	constant, size := 0.0, 0.0
	for draw := range job.Draws {
		draws, err := d.Advance(job.Warmup + draw + 1 - d.shard.Sweep)
		paths, thetas, failure := d.Current()
		if err := cmp.Or(err, failure); err != nil {
			return err
		}
		got, want := draws[0].LogDensity[0], truth(thetas[0], paths[0])
		if size = max(size, math.Abs(want)); draw == 0 && len(job.Problems[0].Learned()) > 0 {
			constant = got - want
		}
		// A path may explode until float32 blurs the model, but then it must be refused.
		if !(math.Abs(got-want-constant) <= 1e-4*(10+size)) && start.CheckSettled(job.Problems[0], 0, thetas[0], paths[0]) == nil {
			return fmt.Errorf("draw %d has the log-density %g, want %g + %g", draw, got, want, constant)
		}
	}
	return nil
}
