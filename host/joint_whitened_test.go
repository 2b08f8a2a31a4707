package host

import (
	"slices"
	"testing"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

// The other files meet the method joint in the tests of every method and of the default.
func TestJointLawOfWhitenedFiles(t *testing.T) {
	for _, name := range zoo.WhitenedNames() {
		j := learnedFileJoint(name, effort(1000))
		if j.sweeps, j.quick = 4, name == "layers"; j.Instance(0).Problem.Dim > 16 {
			j.Steps = 2
		}
		if name == "wide-curved" { // each leap decomposes a learned matrix of 17 rows
			j.chains = effort(200)
		}
		j.inParallel(t, []variant{plain(Joint)})
	}
}

// This warm-up is long enough to set each chain's metric, length, and turns of particles and trajectories.
func TestJointLawAfterWarmup(t *testing.T) {
	for _, name := range []string{"third-order", "sheared"} {
		j := learnedFileJoint(name, effort(500))
		j.warmup, j.sweeps = 200, 16
		j.inParallel(t, []variant{plain(Joint)})
	}
}

func TestJointLawOfOneWhitenedStep(t *testing.T) {
	for _, c := range []zoo.Case{{File: "layers"}, {File: "heavy-tails"}, {Dynamics: "independent", Potential: "poisson", Dim: 1}} {
		c.Steps, c.Learn = 1, true
		joint{Case: c, chains: effort(1000), sweeps: 4, stepSize: 1}.inParallel(t, []variant{plain(Joint)})
	}
}

// replanned has an error in the values that programs assign or add up.
func replanned(v variant, label string, alter func(d *design, a *graph.Assignment)) variant {
	before := v.plant.design
	v.label, v.plant.design = v.label+" "+label, func(d *design) {
		if before != nil {
			before(d)
		}
		// Programs may share their assignments, so each gets its own.
		for _, p := range d.sampler.Plan.Programs {
			p.Steps = graph.RewriteSteps(p.Steps, func(step graph.Step) graph.Step {
				s, ok := step.(graph.Pass)
				if !ok {
					return step
				}
				all := slices.Concat(s.Assign, s.Totals)
				for k := range all {
					alter(d, &all[k])
				}
				return graph.Pass{Assign: all[:len(s.Assign):len(s.Assign)], Totals: all[len(s.Assign):]}
			})
		}
	}
	return v
}

// withShrinkage has the density of a model with one layer read another k.
func withShrinkage(v variant, label string, other func(w *graph.Whitening) *graph.Node) variant {
	return replanned(v, label, func(d *design, a *graph.Assignment) {
		w := whitenings(d)[0]
		if slices.Contains(graph.Reads(a.Value), w.Shrinkage) {
			a.Value = graph.ReplaceLoads(a.Value, func(load *graph.Node) *graph.Node {
				if load.Tensor == w.Shrinkage {
					return other(w)
				}
				return load
			})
		}
	})
}

func withoutLogShrinkage(v variant) variant {
	return withShrinkage(v, "without log k", func(*graph.Whitening) *graph.Node { return graph.Const(1) })
}

func withoutLogScale() variant {
	return withShrinkage(plain(Joint), "without log s", func(w *graph.Whitening) *graph.Node {
		return graph.Div(w.Shrinkage.Now(), graph.Square(w.Values.Scale.Now()))
	})
}

// withPathInBackwardPass lets the curvatures follow the path from which a trajectory starts.
func withPathInBackwardPass() variant {
	return replanned(plain(Joint), "with sites that read the last path", func(d *design, a *graph.Assignment) {
		if a.Tensor == whitenings(d)[0].Values.Curvature {
			a.Value = graph.Mul(a.Value, graph.Exp(graph.Scale(4, graph.Sign(d.sampler.Path.Now()))))
		}
	})
}

func withWeakForce() variant {
	return replanned(plain(Joint), "with a weak force", func(d *design, a *graph.Assignment) {
		if w := whitenings(d)[0]; a.Tensor == w.Adjoints.Innovation {
			a.Value = graph.Scale(0.6, a.Value)
		}
	})
}

// neverRejecting has an energy of 0, if the model learns nothing.
func neverRejecting(v variant) variant {
	return replanned(v, "that never rejects", func(_ *design, a *graph.Assignment) {
		if a.Tensor.Wide {
			a.Value = graph.Const(0)
		}
	})
}

// The counts of chains put each error at about twice the limit.
func TestJointTestFindsErrorsPlantedInTheWhitening(t *testing.T) {
	white, builtIn := learnedFileJoint("white", 1000), joint{Case: learning("independent", "sv", nil), chains: 4000, stepSize: 1}
	// Without the Jacobian of the log, lognormal(m, s) acts as lognormal(m − s², s).
	untransformed := misreading(t, plain(Joint), "without the Jacobian of log tau", withPriors(t, builtIn.Case, texts{"tau": "lognormal(-1.36, 0.6)"}))
	for _, c := range []struct {
		joint
		variant
	}{
		{white, withoutLogShrinkage(plain(Joint))}, {white, withoutLogScale()}, {builtIn, untransformed}, {learnedFileJoint("counts", 2000), withPathInBackwardPass()},
		{fileJoint("white", 1400), neverRejecting(withWeakForce())},
	} {
		t.Run(c.label, func(t *testing.T) {
			t.Parallel()
			c.chains, c.sweeps, c.quick = statcheck.Scaled(c.chains), 4, !plainGo() && c.File != ""
			c.mustFail(t, c.variant)
		})
	}
}

// A wrong force costs only speed. It has many trajectories rejected, after which a chain must take up its old z, theta and density.
func TestJointLawWithAWrongForce(t *testing.T) {
	for _, j := range []joint{fileJoint("white", effort(1000)), learnedFileJoint("white", effort(2000)), learnedFileJoint("third-order", effort(2000))} {
		j.sweeps, j.quick = 6, j.File == "third-order"
		j.inParallel(t, []variant{withWeakForce()})
	}
}

// Without its sites the likeness is the prior. The usual leap is then barely stable, so that it fails from some points and not from others.
func TestJointLawWhereTrajectoriesAreRetried(t *testing.T) {
	blind := replanned(plain(Joint), "without sites", func(d *design, a *graph.Assignment) {
		if w := whitenings(d)[0]; a.Tensor == w.Values.Curvature || a.Tensor == w.Values.Slope {
			a.Value = graph.Const(0)
		}
	})
	c := zoo.Case{Dynamics: "independent", Potential: "gaussian", Steps: 1, Dim: 3, Complete: true, Fixed: map[string][]float64{"tau": {55}, "phi": {0}, "sigma": {1}}}
	joint{Case: c, chains: effort(1500), sweeps: 8, stepSize: 1, quick: true}.inParallel(t, []variant{blind})
}

func TestWhitenedDensityShowsPlantedErrors(t *testing.T) {
	t.Parallel()
	g := targetOf(zoo.Case{File: "white", Steps: 5, Learn: true}, 3)
	for _, v := range []variant{withoutLogShrinkage(plain(Joint)), withoutLogScale(), withPathInBackwardPass(), withWeakForce()} {
		if g.fault(t, v) == nil {
			t.Errorf("%v passes", v)
		}
	}
}
