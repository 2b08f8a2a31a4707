package host

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
)

// family says which gradient g a method follows, and with what auxiliary
// covariance E it draws u ~ N(x + E g, E).
type family int

const (
	bootstrap     family = iota // no u; proposes from M
	local                       // g = ∇log MG, E = δ/2 I; proposes from N(u, E)
	priorInformed               // g = ∇log G, E = δ/2 I; proposes from M(x) N(u; x, E)
	crankNicolson               // the same with E = δ/2 C
)

type method struct {
	name   string
	family family
	// marginal integrates u out of the weights.
	marginal bool
	// lookahead adds the gradient of the next step's factor to g.
	lookahead bool
	// twisted conditions each proposal on all later u.
	twisted bool
	// wholePath never resamples, so that it proposes and accepts whole paths.
	wholePath  bool
	noGradient bool
	// hamiltonian ends each sweep with a trajectory. The paper has no such method.
	hamiltonian bool
}

var methods = []method{
	{name: "csmc", family: bootstrap, noGradient: true},
	{name: "rwm", family: local, noGradient: true},
	{name: "amala", family: local},
	{name: "mala", family: local, marginal: true},
	{name: "amala+", family: local, lookahead: true},
	{name: "agrad", family: priorInformed},
	{name: "mgrad", family: priorInformed, marginal: true},
	{name: "agrad+", family: priorInformed, lookahead: true},
	{name: "twisted-agrad", family: priorInformed, twisted: true},
	{name: "twisted-agrad+", family: priorInformed, twisted: true, lookahead: true},
	{name: "apcnl", family: crankNicolson},
	{name: "pcnl", family: crankNicolson, marginal: true},
	{name: "apcnl+", family: crankNicolson, lookahead: true},
	{name: "twisted-apcnl", family: crankNicolson, twisted: true},
	{name: "twisted-apcnl+", family: crankNicolson, twisted: true, lookahead: true},
	{name: "path-imh", family: bootstrap, noGradient: true, wholePath: true},
	{name: "path-rwm", family: local, noGradient: true, wholePath: true},
	{name: "path-amala", family: local, lookahead: true, wholePath: true},
	{name: "path-mala", family: local, lookahead: true, marginal: true, wholePath: true},
	{name: "path-agrad", family: priorInformed, twisted: true, lookahead: true, wholePath: true},
	{name: Hybrid, family: priorInformed, twisted: true, lookahead: true, hamiltonian: true},
}

// Hybrid names the method that adds a Hamiltonian trajectory to a sweep of twisted-agrad+.
const Hybrid = "hybrid"

// Methods lists the names of the samplers.
func Methods() []string { return methodNames(func(method) bool { return true }) }

// PaperMethods lists those that the paper has.
func PaperMethods() []string { return methodNames(func(m method) bool { return !m.hamiltonian }) }

func methodNames(accept func(method) bool) []string {
	var names []string
	for _, m := range methods {
		if accept(m) {
			names = append(names, m.name)
		}
	}
	return names
}

func findMethod(name string) (method, bool) {
	i := slices.IndexFunc(methods, func(m method) bool { return m.name == name })
	return methods[max(i, 0)], i >= 0
}

func (m method) gaussianProposal() bool { return m.family >= priorInformed }

// obstacle says why the method cannot sample the problem, if it cannot.
func (m method) obstacle(p *problem.Problem, s spec.Settings, singular bool) string {
	grade := p.Dynamics.Grade
	switch {
	case m.family == bootstrap && !p.CanDraw():
		return "it draws from the dynamics, which have no Draw"
	case m.twisted && grade < problem.Linear:
		return "it needs linear-Gaussian dynamics"
	case m.hamiltonian && (s.Paper || s.NoGradient):
		return "it follows gradients and is not the paper's, so it takes neither the paper's settings nor κ = 0"
	case m.hamiltonian && (p.Potential.Kernel == nil || p.TypicalLaw().Factor == nil || singular):
		return "it needs a family or a formula as the potential, and dynamics that one basis makes diagonal and that are not singular"
	case m.gaussianProposal() && grade == problem.AnyDensity:
		return "it needs Gaussian dynamics"
	case m.gaussianProposal() && m.marginal && grade < problem.ConstantCovariance:
		return "it needs a covariance that does not depend on the state"
	case m.family == local && m.lookahead && !s.NoGradient && p.Dynamics.Nonlinear != nil && p.Dynamics.Nonlinear.Pullback == nil:
		return "it differentiates the mean, which has no Pullback"
	case singular && (m.family == local || m.family == crankNicolson):
		return "the covariance of the dynamics is singular, so they have no density"
	case singular && !s.AncestralTracing && !m.wholePath:
		return "the covariance of the dynamics is singular, which rules out backward sampling; use ancestral tracing"
	}
	return ""
}

// bestMethod is the first of these that a model allows. Where the potential
// ignores the last state, twisted-agrad+ and agrad+ equal their plain forms.
func bestMethod(p *problem.Problem, s spec.Settings, singular bool) string {
	plus := ""
	if p.Potential.UsesPrev() {
		plus = "+"
	}
	switch best, _ := findMethod(Hybrid); {
	case best.obstacle(p, s, singular) == "":
		return Hybrid
	case p.Dynamics.Grade == problem.Linear:
		return "twisted-agrad" + plus
	case singular || p.Dynamics.Nonlinear != nil && (p.Dynamics.Nonlinear.Pullback == nil || p.Dynamics.Grade == problem.Gaussian):
		return "agrad" + plus
	}
	return "amala+"
}

// Resolve fills in the job's method, and checks all the settings that concern it.
func Resolve(job *spec.Job) error {
	p := job.Problems[0]
	singular := p.TypicalLaw().Singular()
	if job.Method == "" {
		job.Method = bestMethod(p, job.Settings, singular)
	}
	m, ok := findMethod(job.Method)
	if !ok {
		return fmt.Errorf("unknown method %q; the methods are %s", job.Method, strings.Join(Methods(), ", "))
	}
	if reason := m.obstacle(p, job.Settings, singular); reason != "" {
		working := methodNames(func(other method) bool { return other.obstacle(p, job.Settings, singular) == "" })
		return fmt.Errorf("method %s cannot sample this model: %s. These methods can: %s", m.name, reason, strings.Join(working, ", "))
	}
	return cmp.Or(checkPreconditioner(m, p, job.Settings), checkStepSizes(m, p, job.Settings), checkStart(p, job.Settings))
}

func checkPreconditioner(m method, p *problem.Problem, s spec.Settings) error {
	switch {
	case !slices.Contains([]string{"", byNoise, byPath, byWindow}, s.Preconditioner):
		return fmt.Errorf("unknown preconditioner %q; choose %s, %s or %s", s.Preconditioner, byNoise, byPath, byWindow)
	case s.PreconditionerWindow < 0 || s.PreconditionerWindow > 0 && s.Preconditioner != byWindow:
		return fmt.Errorf("a window is a number of steps from 0, and only for the preconditioner %q", byWindow)
	case s.Preconditioner != "" && m.family != crankNicolson:
		names := methodNames(func(other method) bool { return other.family == crankNicolson })
		return fmt.Errorf("method %s takes no preconditioner. These methods do: %s", m.name, strings.Join(names, ", "))
	case s.Preconditioner != "" && s.Preconditioner != byNoise && p.Dynamics.Grade != problem.Linear:
		return fmt.Errorf("the preconditioner %q needs linear-Gaussian dynamics; %q does not", s.Preconditioner, byNoise)
	}
	return nil
}

func checkStepSizes(m method, p *problem.Problem, s spec.Settings) error {
	switch n := len(s.StepSize); {
	case !(s.TargetRate >= 0 && s.TargetRate < 1):
		return fmt.Errorf("the target rate must lie between 0 and 1, not at %g", s.TargetRate)
	case n > 1 && n != p.Steps:
		return fmt.Errorf("%d step sizes are given; give one, or one for each of the %d time steps", n, p.Steps)
	case n > 1 && m.wholePath:
		return fmt.Errorf("method %s takes one step size for the whole path", m.name)
	}
	for _, step := range s.StepSize {
		if !(step >= smallestStepSize && step <= largestStepSize) {
			return fmt.Errorf("a step size must lie between %g and %g, not at %g", smallestStepSize, largestStepSize, step)
		}
	}
	return nil
}

func checkStart(p *problem.Problem, s spec.Settings) error {
	if len(s.Start) > 1 && s.Chains != 0 && len(s.Start) != s.Chains {
		return errors.New("give one starting path, or one for each chain")
	}
	for _, path := range s.Start {
		if err := problem.CheckRows("the starting path", path, p.Steps, p.Dim); err != nil {
			return err
		}
		for t, row := range path {
			if d := slices.IndexFunc(row, func(x float64) bool { return !(math.Abs(x) <= math.MaxFloat32) }); d >= 0 {
				return fmt.Errorf("the starting path holds %g at time %d, component %d (from 0)", row[d], t, d)
			}
		}
	}
	return nil
}
