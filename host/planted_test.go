package host

import (
	"maps"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/fallback"
	"github.com/gpmala/gpmala/host/internal/particle"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

func planted(v variant, label string, alter func(*particle.Sampler)) variant {
	v.label, v.plant.sampler = " "+label, alter
	return v
}

func plain(name string) variant { return variantsOf(fourParticles, name)[0] }

// relink adds to the backward weight a term of the candidate and the states chosen after it.
func relink(term func(s *particle.Sampler, line symbols.Line) symbols.Expr) func(*particle.Sampler) {
	return func(s *particle.Sampler) {
		s.Sweep.Link = graph.Add(s.Sweep.Link, graph.VaryingPart(term(s, s.Candidate)))
	}
}

func withoutLastLook() variant {
	return planted(plain("amala+"), "without look_{t+2}", relink(func(s *particle.Sampler, line symbols.Line) symbols.Expr {
		m := s.Metric(1, line)
		return graph.SumComponents(s.TiltChange(m.Residual(s.Auxiliary(1), line(1)), s.Drift(1, line), s.Capped(m.Scale(s.Gradient(1, 0, line)))))
	}))
}

func withUntwistedLink() variant {
	return planted(plain("twisted-agrad"), "with M for M′ in the link", relink(func(s *particle.Sampler, line symbols.Line) symbols.Expr {
		return graph.Sub(s.Prior.At(1, line).Total(), s.Twist.Proposal(1, line).LogDensity(line(1).Z).Total())
	}))
}

func withoutDynamicsInLink() variant {
	return planted(plain("csmc"), "without M in the link", relink(func(s *particle.Sampler, line symbols.Line) symbols.Expr {
		return graph.Neg(s.Prior.At(1, line).Total())
	}))
}

// forwardLine is that of a new particle and its parent.
func forwardLine(s *particle.Sampler) symbols.Line {
	return func(lag int) symbols.State {
		return s.FromWorking([]symbols.Expr{s.Sweep.Forward[0].Value, s.Sweep.State.Parent()}[-lag])
	}
}

// withoutH leaves the weight at Q, without the paper's marginal factor.
func withoutH(name string) variant {
	return planted(plain(name), "without H", func(s *particle.Sampler) {
		line := forwardLine(s)
		s.Sweep.Forward[1].Value = s.Prior.At(0, line).Plus(s.Potential.At(0, line)).Total()
	})
}

// withAuxiliaryWeight is a fine error: the forward pass is valid, and only the link does not match it.
func withAuxiliaryWeight(name string) variant {
	return planted(plain(name), "without the term that integrates u out", func(s *particle.Sampler) {
		s.Marginal = false
		s.Sweep.Forward = s.Forward()
		s.Marginal = true
	})
}

func program(d *design, name string) *graph.Program {
	return d.flights[slices.IndexFunc(d.flights, func(p *graph.Program) bool { return p.Name == name })]
}

// withoutRejection accepts every trajectory.
func withoutRejection() variant {
	v := plain(Hybrid)
	v.label, v.plant.design = " that never rejects", func(d *design) {
		setOff := program(d, "push_off")
		setOff.Steps = append(setOff.Steps, graph.Assign(d.trajectory.Allowance.Set(graph.Const(1e30))))
	}
	return v
}

// withHotVelocity leaves the start's kinetic energy out of step with the law that it was drawn from.
func withHotVelocity() variant {
	v := plain(Hybrid)
	v.label, v.plant.design = " with a velocity 1.2 times too large", func(d *design) {
		for _, step := range program(d, "push_off").Steps {
			if pass, ok := step.(graph.Pass); ok && len(pass.Assign) > 0 && pass.Assign[len(pass.Assign)-1].Tensor == d.trajectory.Noise {
				noise := &pass.Assign[len(pass.Assign)-1]
				noise.Value = graph.Scale(1.2, noise.Value)
			}
		}
	}
	return v
}

// misreading gives a sampler another problem than the one that made the data.
func misreading(t *testing.T, v variant, label string, other *problem.Problem) variant {
	v.label, v.plant.job = " "+label, func(job *spec.Job) {
		job.Problems = slices.Clone(job.Problems)
		for i, p := range job.Problems {
			var err error
			job.Problems[i], err = other.WithData(p.Observed())
			check(t, err)
		}
	}
	return v
}

func withPriors(t *testing.T, c zoo.Case, priors texts) *problem.Problem {
	m := c.Instance(0).Model
	maps.Copy(m.Priors, priors)
	p, err := problem.New(m)
	check(t, err)
	return p
}

// mainErrors has one for each of the main methods.
func mainErrors() []variant {
	return []variant{withoutDynamicsInLink(), withoutH("mala"), withoutH("mgrad"), withUntwistedLink(), withHotVelocity()}
}

func (j joint) mustFail(t *testing.T, variants ...variant) {
	for _, o := range j.run(t, variants) {
		report := t.Logf
		if o.Passes() {
			report = t.Errorf
		}
		report("%v, %d chains: %v", o.variant, j.chains, o.Verdict)
	}
}

// The counts of chains in this file put each error at about twice the limit.
func TestJointTestFindsPlantedErrors(t *testing.T) {
	best := fallback.SIMD()
	onEachLevel(t, func(t *testing.T) {
		for _, c := range []struct {
			variant
			dim, chains int
			stepSize    float64
		}{
			{withoutDynamicsInLink(), 3, 1000, 1}, {withoutH("mala"), 3, 2800, 0.5}, {withoutH("mgrad"), 3, 1500, 1.5},
			{withUntwistedLink(), 3, 3600, 1.5}, {withHotVelocity(), 3, 3000, 1},
		} {
			j := usualJoint("equicorrelated", "gaussian", statcheck.Scaled(c.chains))
			j.Dim, j.stepSize, j.quick = c.dim, c.stepSize, fallback.SIMD() == best
			j.mustFail(t, c.variant)
		}
	})
}

func TestJointTestFindsAMissingLook(t *testing.T) {
	t.Parallel()
	c := zoo.Case{Dynamics: "random-walk", Potential: "sv", Steps: 5, Dim: 2}
	j, wrong := joint{Case: c, chains: statcheck.Scaled(3500), sweeps: 8, stepSize: 0.8}, withoutLastLook()
	wrong.tuning = &spec.Tuning{Relaxation: 0.9}
	j.mustFail(t, wrong)
}

func TestJointTestFindsAMissingRejection(t *testing.T) {
	if plainGo() {
		t.Skip("too slow in plain Go")
	}
	t.Parallel()
	c := zoo.Case{Dynamics: "equicorrelated", Potential: "poisson", Steps: 2, Dim: 3}
	joint{Case: c, chains: statcheck.Scaled(4000), sweeps: 4, stepSize: 1e-8}.mustFail(t, inOneLeap(withoutRejection()))
}

func TestJointTestFindsADroppedJacobian(t *testing.T) {
	t.Parallel()
	c := learning("equicorrelated", "sv", nil)
	ofPath := walking(plain("twisted-agrad"))
	ofPath.label, ofPath.plant.design = " without ∏ √v", func(d *design) {
		for _, m := range d.learner.Moves {
			if m.Whitened {
				dropLastTerm(t, m.Begin)
				dropLastTerm(t, m.Evaluate)
			}
		}
	}
	// Without the Jacobian of the log, lognormal(m, s) acts as lognormal(m − s², s).
	ofPrior := misreading(t, walking(plain("twisted-agrad")), "without the Jacobian of log tau", withPriors(t, c, texts{"tau": "lognormal(-1.36, 0.6)"}))
	joint{Case: c, chains: statcheck.Scaled(1200), sweeps: 4, stepSize: 0.7}.mustFail(t, ofPath, ofPrior)
}

// dropLastTerm takes the last summand off a program's total by component.
func dropLastTerm(t *testing.T, p *graph.Program) {
	total := &p.Steps[len(p.Steps)-1].(graph.Pass).Totals[0].Value
	if (*total).Op != graph.OpAdd || graph.Contains((*total).Args[1], func(n *graph.Node) bool { return n.Shape == graph.Path && n.Op == graph.OpLoad }) {
		t.Fatalf("the total of %s no longer ends with the Jacobian", p.Name)
	}
	*total = (*total).Args[0]
}
