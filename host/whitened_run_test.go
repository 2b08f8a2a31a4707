package host

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/modeltest"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
	"github.com/gpmala/gpmala/model"
)

// tuningOf is all that warm-up may change of joint's first chain.
func tuningOf(t *testing.T, d *Driver) (data []byte) {
	arrays := d.joint.Tuning(d.shard.Chains[0])
	for _, tensor := range d.joint.Tuned() {
		values := make([]float32, d.shard.Plan.Len(tensor))
		d.shard.Engine.Fetch(tensor, values)
		arrays = append(arrays, values)
	}
	check(t, d.shard.Engine.Wait())
	for _, array := range arrays {
		var err error
		data, err = binary.Append(data, binary.LittleEndian, array)
		check(t, err)
	}
	return data
}

func TestJointStopsTuningWhenWarmupEnds(t *testing.T) {
	t.Parallel()
	for warmup, name := range map[int]string{0: Joint, 1: Joint, 2: Joint, 7: Joint, 60: Joint, 9: "amala+"} {
		v := plain(name)
		v.Chains, v.Warmup = 1, warmup
		d := v.start(t, zoo.Case{File: "layers", Steps: 5, Learn: true}.Instance(0).Job(v.Settings))
		after := func(sweeps int) []byte {
			_, err := d.Advance(sweeps)
			check(t, err)
			return tuningOf(t, d)
		}
		first, tuned := after(0), after(warmup)
		if bytes.Equal(first, tuned) != (warmup == 0) {
			t.Errorf("a warm-up of %d sweeps leaves the tuning the same: %t", warmup, warmup != 0)
		}
		for sweep := range 20 {
			if !bytes.Equal(after(1), tuned) {
				t.Fatalf("sweep %d after a warm-up of %d changes the tuning", sweep, warmup)
			}
		}
	}
}

// This holds only if z is standard normal, in every kind of window, and the leap is exact for that.
func TestJointKeepsTheEnergyOfAGaussian(t *testing.T) {
	t.Parallel()
	const sweeps = 100
	for _, c := range []zoo.Case{{File: "chained"}, {File: "grid"}, {File: "feedback"}, {Dynamics: "independent", Potential: "gaussian", Dim: 3}} {
		c.Steps = 21
		one, v := c.Instance(0), plain(Joint)
		v.Chains, v.Warmup, v.Seed = 1, 30, statcheck.Seed()
		b, random := newProbe(t, one.Job(v.Settings), v, v.Warmup), modeltest.Seeded(statcheck.Seed())
		peak := b.density(make([]float64, c.Steps*one.Problem.Dim))
		for range 5 {
			energy := peak
			z := tabulate(c.Steps*one.Problem.Dim, func(int) float64 { return random.NormFloat64() })
			for _, value := range z {
				energy -= value * value / 2
			}
			if got := b.density(z); !(math.Abs(got-energy) < 1e-3) {
				t.Errorf("%v: the density is %g, and that of a standard normal %g", c, got, energy)
			}
		}
		draws, err := v.start(t, one.Job(v.Settings)).Advance(v.Warmup + sweeps)
		// An error of 10⁻⁴ rejects a trajectory with that chance, so three with the chance 2 × 10⁻⁷.
		if check(t, err); len(slices.DeleteFunc(draws[0].UpdateRate, func(rate float64) bool { return rate == 1 })) > 2 {
			t.Errorf("%v: trajectories were rejected", c)
		}
	}
}

// With a beyond 1, the prior mean leaves float32 long before the data end.
func TestALinearMeanThatMayExplodeIsSampled(t *testing.T) {
	t.Parallel()
	const steps, factor = 400, 0.8
	x, random := 0.0, modeltest.Seeded(1)
	y := modeltest.Table(steps, 1, func(int, int) float64 {
		x = factor*x + random.NormFloat64()
		return x + 0.5*random.NormFloat64()
	})
	// The second prior allows no stable a, so no start can keep the prior mean near the data.
	for prior, want := range map[string]float64{"normal(1.5, 1)": factor, "uniform(1.05, 1.1)": 1.05} {
		p, err := problem.New(model.Model{
			Dynamics: model.Independent{Mean: "a*x"}, Potential: model.Observations{Family: "gaussian", Y: y},
			Priors: texts{"a": prior}, Fixed: modeltest.Fixed{"mu": {1}, "tau": {1}, "sigma": {0.5}},
		})
		check(t, err)
		for _, name := range []string{Joint, ""} {
			settings := spec.Settings{Method: name, Particles: 8, Chains: 4, Warmup: 150, Seed: statcheck.Seed()}
			d := variant{}.start(t, spec.Job{Problems: []*problem.Problem{p}, Settings: settings})
			_, err := d.Advance(settings.Warmup + 5)
			check(t, err)
			for _, c := range d.shard.Chains {
				// The posterior's deviation is at most 0.03, and so is that of its mean about the truth.
				if a := p.Parameter("a").Of(c.Theta)[0]; !(math.Abs(a-want) < statcheck.Limit(16)*0.03*math.Sqrt2) {
					t.Errorf("%s with the prior %s: chain %d ends at a = %g", d.job.Method, prior, c.Index, a)
				}
			}
		}
	}
}
