package host

import (
	"math"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/host/internal/particle"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

// inStretches cuts the path so that each stretch has some free steps. It leaves out the methods that have no link.
func inStretches(free int, variants []variant) (cut []variant) {
	for _, v := range variants {
		if m, _ := method.Find(v.Method); m.WholePath {
			continue
		}
		cut = append(cut, planted(v, "in stretches"+v.label, func(s *particle.Sampler) { s.Sweep.Stretches.Length = s.Sweep.Stretches.Held + free }))
	}
	return cut
}

var stretchMethods = []string{"csmc", "mala", "amala+", "mgrad", "apcnl+", "twisted-agrad", "twisted-agrad+", Hybrid}

func TestJointLawInStretches(t *testing.T) {
	for _, c := range []zoo.Case{
		{Dynamics: "equicorrelated", Potential: "formula-xprev", Steps: 7, Dim: 2},
		{File: "arch", Steps: 9},
		{File: "third-order", Steps: 12},
	} {
		j := joint{Case: c, chains: effort(1500), sweeps: 8, stepSize: 0.6, quick: c.File == ""}
		j.inParallel(t, inStretches(3, variantsOf(fourParticles, stretchMethods...)))
	}
}

func TestJointTestFindsTooFewHeldSteps(t *testing.T) {
	t.Parallel()
	holdingOne := func(s *particle.Sampler) { s.Sweep.Stretches.Length, s.Sweep.Stretches.Held = 3, 1 }
	j := joint{Case: zoo.Case{File: "third-order", Steps: 7}, chains: statcheck.Scaled(1500), sweeps: 8, stepSize: 0.6}
	j.mustFail(t, planted(plain("twisted-agrad"), "holding one step of three", holdingOne))
}

// referenceLine gives what slot 0 holds after a forward pass, by tensor and step.
func referenceLine(t *testing.T, c zoo.Case, v variant) (*Driver, [][][]float32) {
	d := v.start(t, c.Instance(1).Job(v.Settings))
	plan, engine := d.shard.Plan, d.shard.Engine
	engine.Run(d.begin, 0)
	engine.Forward(0, 0, plan.Steps)
	var line [][][]float32
	for _, a := range plan.Sweep.Forward {
		if a.Tensor == plan.Sweep.LogWeight {
			continue
		}
		values := make([]float32, plan.Len(a.Tensor))
		engine.Fetch(a.Tensor, values)
		check(t, engine.Wait())
		var steps [][]float32
		for step := range slices.Chunk(values, len(values)/plan.Steps) {
			steps = append(steps, step[:len(step)/plan.Particles])
		}
		line = append(line, steps)
	}
	return d, line
}

// This is what makes the stretches independent, and it needs no statistics.
func TestHeldStepsCoverAllThatIsReadAcrossACut(t *testing.T) {
	cases := []zoo.Case{{Dynamics: "equicorrelated", Potential: "formula-xprev", Steps: 20, Dim: 2}}
	for _, name := range []string{"echo", "arch", "third-order", "chained"} {
		cases = append(cases, zoo.Case{File: name, Steps: 20})
	}
	for _, c := range cases {
		for _, cut := range inStretches(2, supported(c, variantsOf(spec.Settings{Particles: 4, Chains: 1}, PaperMethods()...))) {
			whole := cut
			whole.plant = plant{}
			_, want := referenceLine(t, c, whole)
			d, got := referenceLine(t, c, cut)
			sweep := d.shard.Plan.Sweep
			if reach := furthestChosen(sweep); reach > sweep.Stretches.Held {
				t.Errorf("%v, %v: the link reads %d steps ahead, past the %d held", c, cut, reach, sweep.Stretches.Held)
			}
			for i := range want {
				for step := range c.Steps - 1 {
					same := slices.EqualFunc(got[i][step], want[i][step], func(a, b float32) bool { return math.Float32bits(a) == math.Float32bits(b) })
					if !same && !sweep.Stretches.Holds(0, step+1) {
						t.Errorf("%v, %v: at step %d the reference has %v in tensor %d, but %v on a whole path", c, cut, step, got[i][step], i, want[i][step])
					}
				}
			}
		}
	}
}

func furthestChosen(sweep graph.Sweep) (lag int) {
	graph.Walk([]*graph.Node{sweep.Link}, func(n *graph.Node) {
		if n.Tensor == sweep.Chosen {
			lag = max(lag, n.Lag)
		}
	})
	return lag
}

func TestOnlyALongPathWithALinkIsCut(t *testing.T) {
	for _, c := range []struct {
		steps int
		spec.Settings
		length int
	}{
		{8191, spec.Settings{Method: "agrad"}, 0},
		{8192, spec.Settings{Method: "agrad"}, 1024},
		{8192, spec.Settings{Method: "agrad", Paper: true}, 0},
		{8192, spec.Settings{Method: "agrad", AncestralTracing: true}, 0},
		{8192, spec.Settings{Method: "path-agrad"}, 0},
	} {
		job := zoo.Case{Dynamics: "independent", Potential: "sv", Steps: c.steps, Dim: 1}.Instance(1).Job(c.Settings)
		check(t, Resolve(&job))
		if got := Plan(&job).Sweep.Stretches.Length; got != c.length {
			t.Errorf("%d steps with %+v are cut every %d, want %d", c.steps, c.Settings, got, c.length)
		}
	}
}

func TestEveryStepIsHeldAboutEquallyOften(t *testing.T) {
	const sweeps = 3000
	cut := graph.Stretches{Length: 128, Held: 2}
	for _, every := range []int{1, 2, 8} {
		for step := range cut.Length {
			held := 0
			for i := range sweeps {
				if cut.Holds(every*i, step) {
					held++
				}
			}
			if want := float64(sweeps*cut.Held) / float64(cut.Length); math.Abs(float64(held)-want) > want/4 {
				t.Errorf("of %d sweeps, %d apart, step %d is held in %d", sweeps, every, step, held)
			}
		}
	}
}
