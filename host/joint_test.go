package host

import (
	"strconv"
	"testing"

	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

// usualJoint has four steps, so that lookahead matters, and three components, so that left and right differ.
func usualJoint(dynamics, potential string, chains int) joint {
	return joint{Case: zoo.Case{Dynamics: dynamics, Potential: potential, Steps: 4, Dim: 3}, chains: chains, sweeps: 4, stepSize: 0.7}
}

// classes pairs each kind of dynamics with a potential, so that every potential is met too.
var classes = [][2]string{
	{"equicorrelated", "sv"},
	{"equicorrelated-formula", "gaussian"},
	{"independent", "formula-xprev"},
	{"independent-formula", "sv-t"},
	{"full", "poisson"},
	{"full-formula", "formula-xprev"},
	{"random-walk", "binomial"},
	{"linear-identity", "linear"},
	{"linear-reflection", "go"},
	{"linear-common", "formula-xprev"},
	{"linear-dense", "go"},
	{"linear-varying", "formula-xprev"},
	{"linear-varying-factors", "negbin"},
	{"nonlinear", "go-present"},
	{"state-dependent", "formula-xprev"},
	{"student", "linear-narrow"},
}

var fourParticles = spec.Settings{Particles: 4}

func TestJointLawOfEveryMethodAndClass(t *testing.T) {
	for _, class := range classes {
		j := usualJoint(class[0], class[1], effort(1500))
		if class[0] == "state-dependent" {
			j.chains /= 4 // each particle needs an eigendecomposition
		}
		j.quick = class[0] == "independent"
		j.inParallel(t, variantsOf(fourParticles))
	}
}

// options are the settings that change the algorithm, each with a method of every form that it touches.
func options() (all []variant) {
	add := func(label string, settings spec.Settings, names ...string) {
		settings.Particles = 4
		for _, v := range variantsOf(settings, names...) {
			v.label = " " + label
			all = append(all, v)
		}
	}
	forms := []string{"csmc", "mala", "amala+", "mgrad", "agrad+", "twisted-agrad", "twisted-apcnl+"}
	crankNicolson := []string{"apcnl", "pcnl", "apcnl+", "twisted-apcnl", "twisted-apcnl+"}
	add("κ=0", spec.Settings{NoGradient: true}, "mala", "amala+", "mgrad", "agrad+", "pcnl", "twisted-apcnl", "path-agrad")
	add("multinomial", spec.Settings{Multinomial: true}, forms...)
	add("plain pick", spec.Settings{PlainPick: true}, "csmc", "mala", "twisted-agrad", "path-mala")
	add("ancestral tracing", spec.Settings{AncestralTracing: true}, append(forms, Hybrid)...)
	add("paper", spec.Settings{Paper: true}, append(forms, "pcnl", "path-mala")...)
	add(method.ByNoise, spec.Settings{Preconditioner: method.ByNoise}, "apcnl")
	add(method.ByPath, spec.Settings{Preconditioner: method.ByPath}, crankNicolson...)
	add(method.ByWindow, spec.Settings{Preconditioner: method.ByWindow, PreconditionerWindow: 1}, crankNicolson...)
	return all
}

func TestJointLawWithOptions(t *testing.T) {
	for _, dynamics := range []string{"equicorrelated", "linear-dense"} {
		usualJoint(dynamics, "formula-xprev", effort(1000)).inParallel(t, options())
	}
}

var mainMethods = []string{"csmc", "mala", "mgrad", "twisted-agrad", Hybrid}

func TestJointLawOnEachLevel(t *testing.T) {
	onEachLevel(t, func(t *testing.T) {
		j := usualJoint("equicorrelated", "sv", max(effort(8000), 2000))
		j.mustPass(t, variantsOf(fourParticles, mainMethods...))
	})
}

func TestJointLawWithManyParticles(t *testing.T) {
	for _, particles := range []int{17, 32, 70} {
		t.Run(strconv.Itoa(particles), func(t *testing.T) {
			t.Parallel()
			variants := variantsOf(spec.Settings{Particles: particles}, append([]string{"amala+", "path-mala"}, mainMethods...)...)
			usualJoint("equicorrelated", "formula-xprev", effort(1500)).mustPass(t, variants)
		})
	}
}

func TestJointLawAtTheEdges(t *testing.T) {
	for _, e := range edges() {
		t.Run(e.name, func(t *testing.T) {
			t.Parallel()
			joint{Case: e.Case, chains: effort(e.chains), sweeps: 4, stepSize: e.stepSize}.mustPass(t, e.variants)
		})
	}
}

type edge struct {
	name string
	zoo.Case
	variants []variant
	stepSize float64
	chains   int
}

func edges() []edge {
	sized := func(dynamics, potential string, steps, dim int) zoo.Case {
		return zoo.Case{Dynamics: dynamics, Potential: potential, Steps: steps, Dim: dim}
	}
	all := func(particles int) []variant { return variantsOf(spec.Settings{Particles: particles}) }
	// These move x_t blind to how narrow the law of u_{t+1} or x_{t+1} is, so their δ must suit the narrowest axis.
	timid := func(m method.Method) bool {
		return m.Family == method.Local || m.Family == method.CrankNicolson && !m.Twisted
	}
	narrow := sized("linear-ill-conditioned", "gaussian", 3, 3)
	return []edge{
		{"one step", sized("linear-dense", "go", 1, 3), all(4), 0.7, 1000},
		{"one of everything", sized("equicorrelated", "sv", 1, 1), all(2), 2, 1000},
		{"one component", sized("equicorrelated", "formula-xprev", 4, 1), all(4), 1.5, 1000},
		{"two particles", sized("full", "formula-xprev", 3, 2), all(2), 0.5, 1000},
		{"17 components, 33 particles", sized("equicorrelated", "sv", 3, 17), all(33), 0.3, 500},
		{"18 steps", sized("independent", "formula-xprev", 18, 1), variantsOf(fourParticles, "amala+", "mgrad", "path-agrad", Hybrid), 1, 1500},
		{"tiny steps", sized("equicorrelated", "formula-xprev", 3, 3), all(4), 1e-6, 500},
		{"condition 1e6", narrow, variantsOf(fourParticles, method.Names(func(m method.Method) bool { return !timid(m) })...), 0.3, 1000},
		{"condition 1e6, tiny steps", narrow, variantsOf(fourParticles, method.Names(timid)...), 1e-6, 1000},
		{"singular", sized("linear-singular", "formula-xprev", 3, 3), variantsOf(spec.Settings{Particles: 4, AncestralTracing: true}), 0.7, 1000},
	}
}
