// Package method holds the table of samplers, and says which models and settings each can take.
package method

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
)

// Family says which gradient g a method follows, and with what auxiliary
// covariance E it draws u ~ N(x + E g, E).
type Family int

const (
	Bootstrap     Family = iota // no u; proposes from M
	Local                       // g = ∇log MG, E = δ/2 I; proposes from N(u, E)
	priorInformed               // g = ∇log G, E = δ/2 I; proposes from M(x) N(u; x, E)
	CrankNicolson               // the same with E = δ/2 C
)

// Method is one setting of the switches that all samplers share.
type Method struct {
	name   string
	Family Family
	// Marginal integrates u out of the weights.
	Marginal bool
	// Lookahead adds the gradient of the next step's factor to g.
	Lookahead bool
	// Twisted conditions each proposal on all later u.
	Twisted bool
	// WholePath never resamples, so that it proposes and accepts whole paths.
	WholePath  bool
	NoGradient bool
	// Hamiltonian ends each sweep with a trajectory. The paper has no such method.
	Hamiltonian bool
	// Joint has that trajectory move the parameters too, in whitened coordinates.
	Joint bool
}

var methods = []Method{
	{name: "csmc", Family: Bootstrap, NoGradient: true},
	{name: "rwm", Family: Local, NoGradient: true},
	{name: "amala", Family: Local},
	{name: "mala", Family: Local, Marginal: true},
	{name: "amala+", Family: Local, Lookahead: true},
	{name: "agrad", Family: priorInformed},
	{name: "mgrad", Family: priorInformed, Marginal: true},
	{name: "agrad+", Family: priorInformed, Lookahead: true},
	{name: "twisted-agrad", Family: priorInformed, Twisted: true},
	{name: "twisted-agrad+", Family: priorInformed, Twisted: true, Lookahead: true},
	{name: "apcnl", Family: CrankNicolson},
	{name: "pcnl", Family: CrankNicolson, Marginal: true},
	{name: "apcnl+", Family: CrankNicolson, Lookahead: true},
	{name: "twisted-apcnl", Family: CrankNicolson, Twisted: true},
	{name: "twisted-apcnl+", Family: CrankNicolson, Twisted: true, Lookahead: true},
	{name: "path-imh", Family: Bootstrap, NoGradient: true, WholePath: true},
	{name: "path-rwm", Family: Local, NoGradient: true, WholePath: true},
	{name: "path-amala", Family: Local, Lookahead: true, WholePath: true},
	{name: "path-mala", Family: Local, Lookahead: true, Marginal: true, WholePath: true},
	{name: "path-agrad", Family: priorInformed, Twisted: true, Lookahead: true, WholePath: true},
	{name: Hybrid, Family: priorInformed, Twisted: true, Lookahead: true, Hamiltonian: true},
	{name: Joint, Family: Bootstrap, NoGradient: true, Hamiltonian: true, Joint: true},
}

// Hybrid names the method that adds a Hamiltonian trajectory to a sweep of twisted-agrad+.
const Hybrid = "hybrid"

// Joint names the method that moves the path and the parameters in one trajectory, after a sweep of csmc if that may cross between modes.
const Joint = "joint"

// DivergentGain is the gain in energy past which a trajectory has diverged, as in Stan.
const DivergentGain = 1000

// Rested stands for the gain of a sweep that made no trajectory.
const Rested = -math.MaxFloat32

// All lists the name of every method.
func All() []string { return Names(func(Method) bool { return true }) }

// Names lists those that it accepts.
func Names(accept func(Method) bool) []string {
	var names []string
	for _, m := range methods {
		if accept(m) {
			names = append(names, m.name)
		}
	}
	return names
}

// Find looks a method up by name.
func Find(name string) (Method, bool) {
	i := slices.IndexFunc(methods, func(m Method) bool { return m.name == name })
	return methods[max(i, 0)], i >= 0
}

func (m Method) gaussianProposal() bool { return m.Family >= priorInformed }

// Needs is the least grade of dynamics that the method takes.
func (m Method) Needs() problem.Grade {
	switch {
	case m.Twisted:
		return problem.Linear
	case m.gaussianProposal() && m.Marginal:
		return problem.ConstantCovariance
	case m.gaussianProposal():
		return problem.Gaussian
	}
	return problem.AnyDensity
}

var needs = [...]string{
	problem.Gaussian:           "it needs Gaussian dynamics",
	problem.ConstantCovariance: "it needs a covariance that does not depend on the state",
	problem.Linear:             "it needs linear-Gaussian dynamics",
}

// Obstacle says why the method cannot sample the problem, if it cannot.
func (m Method) Obstacle(p *problem.Problem, s spec.Settings, singular bool) string {
	dynamics := &p.Dynamics
	switch {
	case m.Family == Bootstrap && !m.Joint && !p.CanDraw():
		return "it draws from the dynamics, which have no Draw"
	case dynamics.Grade < m.Needs():
		lacked := m.Needs()
		if !m.Twisted {
			lacked = dynamics.Grade + 1
		}
		return needs[lacked] + dynamics.Limits[lacked].String()
	case m.Hamiltonian && (s.Paper || s.NoGradient):
		return "it follows gradients and is not the paper's, so it takes neither the paper's settings nor κ = 0"
	case m.Joint && p.Opaque() != "":
		return p.Opaque()
	case m.Hamiltonian && !m.Joint && (p.Potential.Cells == nil || p.TypicalLaw().Factor == nil || singular):
		return "it needs a family or a formula as the potential, or else one observation of each value of one state, " +
			"and dynamics that one basis makes diagonal and that are not singular"
	case m.Family == Local && m.Lookahead && !s.NoGradient && dynamics.Nonlinear != nil && dynamics.Nonlinear.Pullback == nil:
		return "it differentiates the mean, which has no Pullback"
	case singular && (m.Family == Local || m.Family == CrankNicolson || m.Joint):
		return "the covariance of the dynamics is singular, so they have no density"
	case singular && !s.AncestralTracing && !m.WholePath:
		return "the covariance of the dynamics is singular, which rules out backward sampling; use ancestral tracing"
	}
	return ""
}

// The preconditioners C̃_t of the Crank–Nicolson family, whose drift is δ/2 C̃_t g.
// With Σ the prior covariance of the path:
const (
	ByNoise  = "noise"  // C_t
	ByPath   = "path"   // Σ_s Σ_{s,t}
	ByWindow = "window" // the same over |s − t| ≤ L
)

// The step sizes that float32 can work with.
const SmallestStepSize, LargestStepSize = 1e-30, 1e30
