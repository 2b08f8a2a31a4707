package host

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/internal/testkit/naive"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

// replay holds all that the engine had after one sweep of one chain, beside the paper's account of it.
type replay struct {
	*paper
	engine *naive.Chain
	sweep  graph.Sweep
	// lines holds each particle with its ancestors, by time and slot.
	lines [][]line
	// worst is the largest error so far, and where describes it.
	worst float64
	where string
}

func newReplay(t *testing.T, one *zoo.Instance, v variant, stepSize float64, seed uint64) *replay {
	tuning := *cmp.Or(v.tuning, &spec.Tuning{})
	tuning.Relaxation, v.tuning = 0, &tuning
	v.StepSize, v.Start, v.Chains, v.Seed = stepSizes(v.Method, len(one.X), stepSize), [][][]float64{one.X}, 1, seed
	d := v.start(t, one.Job(v.Settings))
	_, err := d.Advance(1)
	check(t, err)
	r := &replay{paper: &paper{Method: d.sampler.Method, Settings: v.Settings, Instance: one, cap: v.tuning.DriftCap}, sweep: d.shard.Plan.Sweep, engine: fetchAll(t, d)}
	natural := func(tensor *graph.Tensor, step, n int) []float64 {
		law, w := d.shard.Chains[0].Law, make([]float64, d.shard.Plan.Dim)
		law.Working.OutOf(w, tabulate(len(w), func(k int) float64 { return r.engine.At(tensor, step, n, k) }))
		return plus(law.Centre.At(step), 1, w)
	}
	for step := range one.X {
		if r.Family != method.Bootstrap {
			r.u = append(r.u, natural(d.sampler.AuxiliaryZ, step, 0))
		}
		lines := make([]line, v.Particles)
		for n := range lines {
			if step > 0 {
				lines[n] = slices.Clone(r.lines[step-1][int(r.engine.At(r.sweep.Parents, step, n, 0))])
			}
			lines[n] = append(lines[n], natural(r.sweep.State, step, n))
		}
		r.lines = append(r.lines, lines)
	}
	return r
}

func fetchAll(t *testing.T, d *Driver) *naive.Chain {
	c := &naive.Chain{Sizes: d.shard.Plan.Sizes, Stream: d.shard.Chains[0].Stream, Values: map[*graph.Tensor][]float64{}}
	for _, tensor := range d.shard.Plan.Tensors {
		if values := make([]float32, d.shard.Plan.Len(tensor)); !tensor.Wide {
			d.shard.Engine.Fetch(tensor, values)
			check(t, d.shard.Engine.Wait())
			c.Values[tensor] = make([]float64, len(values))
			widen(c.Values[tensor], values)
		}
	}
	return c
}

// compare notes an error, relative to the size of a large value.
func (r *replay) compare(what string, t, n int, got, want float64) {
	if miss := math.Abs(got-want) / (1 + math.Abs(want)); miss > r.worst || math.IsNaN(miss) {
		r.worst, r.where = miss, fmt.Sprintf("%s at time %d, slot %d is %g, not %g", what, t, n, got, want)
	}
}

func (r *replay) compareWeights(what string, t int, got, want []float64) {
	for n := range want {
		r.compare(what, t, n, got[n]-got[0], want[n]-want[0])
	}
}

func (r *replay) logWeight(t int) []float64 {
	return r.engine.Values[r.sweep.LogWeight][t*r.Particles:][:r.Particles]
}

func (r *replay) slot(t int) int { return int(r.engine.At(r.sweep.Slot, t, 0, 0)) }

// compareNoise checks a Gaussian draw by its Mahalanobis length, which is that of its normals in any basis.
func (r *replay) compareNoise(what string, purpose stream.Purpose, t, n int, x []float64, law zoo.Normal) {
	normals := tabulate(len(x), func(d int) float64 { return naive.Normal(r.engine.Stream, purpose, t, n, d) })
	length := 2 * (zoo.LogNormal(law.Mean, law.Mean, law.Covariance) - zoo.LogNormal(x, law.Mean, law.Covariance))
	r.compare(what, t, n, math.Sqrt(length), floats.Norm(normals, 2))
}

func (r *replay) checkDraws() {
	for t, lines := range r.lines {
		r.compare("the reference", t, 0, floats.Distance(lines[0][t], r.X[t], 2), 0)
		if r.Family != method.Bootstrap {
			law := zoo.Normal{Mean: plus(r.X[t], 1, r.phi(t, r.X, len(r.X)-1)), Covariance: r.e(t, r.Truth.Before(r.X, t))}
			r.compareNoise("the noise of u", stream.Auxiliary, t, 0, r.u[t], law)
		}
		for n := 1; n < len(lines) && (r.Family != method.Bootstrap || r.Truth.Mean != nil); n++ {
			r.compareNoise("the noise of the proposal", stream.Proposal, t, n, lines[n][t], r.mutation(t, r.Truth.Before(lines[n], t)))
		}
	}
}

func (r *replay) checkForward() {
	for t, lines := range r.lines {
		if !r.WholePath || t == len(r.lines)-1 {
			r.compareWeights("the forward weight", t, r.logWeight(t), r.logWeights(t, lines))
		}
	}
}

// checkBackward compares the link's expression with the paper's, and the engine's choice with both.
func (r *replay) checkBackward() {
	var chosen line
	for t := len(r.lines) - 2; t >= 0 && r.sweep.Link != nil; t-- {
		chosen = slices.Insert(chosen, 0, r.lines[t+1][r.slot(t+1)][t+1])
		link := r.engine.Evaluate(r.sweep.Link, t)
		want := tabulate(r.Particles, func(n int) float64 { return r.logLink(t, slices.Concat(r.lines[t][n], chosen)) })
		r.compareWeights("the backward link", t, tabulate(r.Particles, func(n int) float64 { return link(n, 0) }), want)
		floats.Add(want, r.logWeight(t))
		total := floats.LogSumExp(want)
		chances := tabulate(len(want), func(n int) float64 { return math.Exp(want[n] - total) })
		below, uniform := floats.Sum(chances[:r.slot(t)]), naive.Uniform(r.engine.Stream, stream.Choice, t, 0, stream.WordPick)
		r.compare("the uniform of the backward choice", t, r.slot(t), uniform, min(max(uniform, below), below+chances[r.slot(t)]))
	}
}

func (r *replay) checkAll() {
	r.checkDraws()
	r.checkForward()
	r.checkBackward()
}

// roundingLimit allows for float32 states, whose errors count in units of the narrowest deviation.
func roundingLimit(deviation float64) float64 { return 3e-6 / min(deviation, 0.03) }

func checkWeights(t *testing.T, c zoo.Case, variants []variant, stepSize, limit float64) {
	one, worst := c.Instance(statcheck.Seed()), 0.0
	for _, v := range supported(c, variants) {
		if v.Method == Joint {
			continue // where it makes a pass at all, that is csmc's
		}
		r := newReplay(t, one, v, stepSize, statcheck.Seed())
		if r.checkAll(); !(r.worst <= limit) {
			t.Errorf("%v on %v: %s", v, c, r.where)
		}
		worst = max(worst, r.worst)
	}
	t.Logf("%v at δ = %g: the largest error is %.1g, and the limit %.1g", c, stepSize, worst, limit)
}

func TestWeightsAreThePapers(t *testing.T) {
	t.Parallel()
	for _, class := range classes {
		checkWeights(t, usualJoint(class[0], class[1], 0).Case, variantsOf(spec.Settings{Particles: 5}), 0.7, roundingLimit(1))
	}
}

func TestWeightsWithOptions(t *testing.T) {
	t.Parallel()
	variants := options()
	for _, window := range []int{0, 2, 9} {
		variants = append(variants, variantsOf(spec.Settings{Particles: 4, Preconditioner: method.ByWindow, PreconditionerWindow: window}, "apcnl+")...)
	}
	for _, v := range variantsOf(fourParticles, method.Names(func(m method.Method) bool { return m.Family != method.CrankNicolson })...) {
		v.label, v.tuning = " capped", &spec.Tuning{DriftCap: 0.4}
		variants = append(variants, v)
	}
	for _, dynamics := range []string{"equicorrelated", "linear-varying-factors", "linear-varying"} {
		checkWeights(t, zoo.Case{Dynamics: dynamics, Potential: "go", Steps: 6, Dim: 3}, variants, 0.3, roundingLimit(1))
	}
}

// The paper has no Remainder, and the differences need a density everywhere: the joint test has those files.
func TestWeightsOfModelFiles(t *testing.T) {
	for _, name := range zoo.FileNames() {
		if name == "domain" || name == "signed-scale" || name == "volatile-trend" || name == "plain-links" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			if t.Parallel(); name != "third-order" && name != "arch" {
				statcheck.Long(t)
			}
			variants := variantsOf(spec.Settings{Particles: 3})
			if name == "correlated-arch" || name == "product" {
				variants = variantsOf(spec.Settings{Particles: 3}, method.Names(func(m method.Method) bool { return m.Family == method.Local })...)
			}
			checkWeights(t, fileJoint(name, 0).Case, variants, 0.5, roundingLimit(1))
		})
	}
}

// The preconditioners add up the prior covariance through the stack, and the cap applies to the gradient so far.
func TestWeightsOfModelFilesWithOptions(t *testing.T) {
	t.Parallel()
	variants := variantsOf(spec.Settings{Particles: 3}, "amala+", "twisted-agrad+", "path-mala")
	for i := range variants {
		variants[i].label, variants[i].tuning = " capped", &spec.Tuning{DriftCap: 0.4}
	}
	variants = slices.Concat(variants,
		variantsOf(spec.Settings{Particles: 3, Preconditioner: method.ByPath}, "pcnl", "twisted-apcnl+"),
		variantsOf(spec.Settings{Particles: 3, Preconditioner: method.ByWindow, PreconditionerWindow: 2}, "apcnl+"))
	for _, name := range []string{"third-order", "echo", "chained", "seasons", "timed"} {
		checkWeights(t, zoo.Case{File: name, Steps: 7}, variants, 0.3, roundingLimit(1))
	}
}

func TestWeightsAtTheEdges(t *testing.T) {
	t.Parallel()
	for _, e := range edges() {
		deviation, narrow := math.Sqrt(e.stepSize), e.Dynamics == "linear-ill-conditioned"
		if narrow {
			deviation = 1e-3
		}
		// float32 cannot resolve noise of variance δC = 1e-12.
		variants := slices.DeleteFunc(e.variants, func(v variant) bool {
			m, _ := method.Find(v.Method)
			return narrow && e.stepSize < 1e-3 && m.Family == method.CrankNicolson
		})
		if e.Dynamics != "linear-singular" {
			checkWeights(t, e.Case, variants, e.stepSize, roundingLimit(deviation))
		}
	}
}

// With one δ and time-invariant dynamics, the dense twist stops its recursion once that has settled.
func TestWeightsOfASettledTwist(t *testing.T) {
	t.Parallel()
	checkWeights(t, zoo.Case{Dynamics: "linear-dense", Potential: "gaussian", Steps: 24, Dim: 2}, variantsOf(spec.Settings{Particles: 2}, "path-agrad"), 12, roundingLimit(1))
}

func TestWeightsShowPlantedErrors(t *testing.T) {
	show := func(c zoo.Case, variants ...variant) {
		for _, v := range variants {
			r := newReplay(t, c.Instance(0), v, 0.7, 0)
			if r.checkAll(); r.worst < 100*roundingLimit(1) {
				t.Errorf("%v is off by only %g", v, r.worst)
			}
		}
	}
	show(zoo.Case{Dynamics: "equicorrelated", Potential: "gaussian", Steps: 6, Dim: 3},
		withoutLastLook(), withUntwistedLink(), withoutDynamicsInLink(), withoutH("mala"), withAuxiliaryWeight("mala"), withAuxiliaryWeight("pcnl"))
	show(zoo.Case{File: "third-order", Steps: 6}, withoutFarFactors("mgrad", ofDynamics))
	show(zoo.Case{File: "echo", Steps: 6}, withoutFarFactors("agrad+", ofPotential))
}

func TestOneStepAndOneProposalIsMetropolisHastings(t *testing.T) {
	t.Parallel()
	one := zoo.Case{Dynamics: "linear-dense", Potential: "go", Steps: 1, Dim: 3}.Instance(0)
	for _, v := range variantsOf(spec.Settings{Particles: 2}, PaperMethods()...) {
		for seed := range uint64(12) {
			r := newReplay(t, one, v, 1, seed)
			current, proposed := r.lines[0][0][0], r.lines[0][1][0]
			logRatio := r.logClassicalFlow(proposed, current) - r.logClassicalFlow(current, proposed)
			if r.compareWeights("the log of the ratio", 0, r.logWeight(0), []float64{0, logRatio}); !(r.worst <= roundingLimit(1)) {
				t.Errorf("%v: %s", v, r.where)
			}
			uniform := naive.Uniform(r.engine.Stream, stream.Choice, 0, 0, stream.WordAccept)
			if accepted := r.slot(0) == 1; accepted != (math.Log(uniform) < logRatio) {
				t.Errorf("%v: accepted is %t for the ratio %g and the uniform %g", v, accepted, math.Exp(logRatio), uniform)
			}
		}
	}
}
