package host

import (
	"slices"
	"testing"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/fallback"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
	"github.com/gpmala/gpmala/model"
)

// waitsOf leaves out the wait that ends any Advance.
func waitsOf(t *testing.T, job spec.Job) (warming, sampling int) {
	check(t, Resolve(&job))
	c := &waitCounter{}
	d, err := New(&job, batch.Shard{Chains: job.Chains}, func(plan *batch.Plan, shard batch.Shard) (_ batch.Engine, err error) {
		c.Engine, err = fallback.New(plan, shard)
		return c, err
	})
	check(t, err)
	check(t, d.Start())
	names := map[string]bool{}
	for _, p := range d.shard.Plan.Programs {
		if names[p.Name] {
			t.Errorf("two programs are named %s", p.Name)
		}
		names[p.Name] = true
	}
	for _, tensor := range d.shard.Plan.Tensors {
		if tensor.Matrix && tensor.Shape.Has(graph.PerStep) && !tensor.Shared && d.sampler.Joint {
			t.Errorf("each chain has its own %s for each step, which no engine can derive", tensor.Name)
		}
	}
	count := func(sweeps int) int {
		c.waits = -1
		_, err := d.Advance(sweeps)
		check(t, err)
		return c.waits
	}
	return count(job.Warmup), count(job.Draws)
}

func TestSweepsThatLearnMakeNoWait(t *testing.T) {
	t.Parallel()
	holds := func(c zoo.Case, method string) {
		settings := spec.Settings{Method: method, Chains: 2, Group: 2, Particles: 4, Warmup: 80, Draws: 5, Thin: 1}
		if warming, sampling := waitsOf(t, c.Instance(0).Job(settings)); warming > settings.Warmup/10 || sampling > 0 {
			t.Errorf("%v under %q waits %d times in warm-up, and %d after it", c, method, warming, sampling)
		}
	}
	for _, name := range slices.Concat(zoo.FileNames(), zoo.WhitenedNames()) {
		holds(zoo.Case{File: name, Steps: 5, Learn: true}, Joint)
	}
	for _, dynamics := range []string{"independent", "equicorrelated", "full", "random-walk"} {
		for _, method := range Methods() {
			holds(zoo.Case{Dynamics: dynamics, Potential: "sv-t", Steps: 5, Dim: 3, Learn: true}, method)
		}
	}
}

func TestAGroupSharesItsTuning(t *testing.T) {
	t.Parallel()
	v := plain(Joint)
	v.Chains, v.Group, v.Warmup = 8, 4, 120
	d := v.start(t, zoo.Case{File: "sheared", Steps: 12, Learn: true}.Instance(0).Job(v.Settings))
	draws, err := d.Advance(v.Warmup + 1)
	check(t, err)
	for i, own := range draws {
		if first := draws[i/v.Group*v.Group]; own.StepSize[0] != first.StepSize[0] || i%v.Group > 0 && own.Learned[0] == first.Learned[0] {
			t.Errorf("chain %d has the leap %g and the draw %g, and its group's first has %g and %g", i, own.StepSize[0], own.Learned[0], first.StepSize[0], first.Learned[0])
		}
	}
	if draws[0].StepSize[0] == draws[v.Group].StepSize[0] {
		t.Error("two groups have one leap")
	}
}

// A walk of the second order that is drawn from its prior runs past the logits that float32 holds.
func TestAStartWithoutADensityClimbsToOne(t *testing.T) {
	t.Parallel()
	const steps = 365
	rain := tabulate(steps, func(i int) float64 { return float64(i % 3) })
	p, err := problem.New(model.Model{File: &model.File{
		Text: "data rain[t]\nsigma ~ halfnormal(0.1)\nx[1:2] ~ normal(0, 3)\nx[t] ~ normal(2*x[t-1] - x[t-2], sigma)\nrain[t] ~ binomial(2, sigmoid(x[t]))",
		Data: map[string]model.Array{"rain": {Shape: []int{steps}, Values: rain}},
	}})
	check(t, err)
	v := plain(Joint)
	v.Chains = 2
	d := v.start(t, spec.Job{Problems: []*problem.Problem{p}, Settings: v.Settings})
	d.shard.Write(d.sampler.Path, func(_ *shard.Chain, dst []float32) {
		for i := range dst {
			dst[i] = 0.3 * float32(i)
		}
	})
	check(t, d.joint.Climb(d.shard))
	_, err = d.Advance(1)
	check(t, err)
}
