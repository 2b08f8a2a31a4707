package method

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/start"
	"github.com/gpmala/gpmala/internal/spec"
)

// widestLearnedTwist bounds the stack of a default that redoes a dense twist, at O(T W³), in every sweep.
const widestLearnedTwist = 32

// bestMethod is the first of these that a model allows. Where the potential
// ignores the last state, twisted-agrad+ and agrad+ equal their plain forms.
func bestMethod(p *problem.Problem, s spec.Settings, singular bool) string {
	plus := ""
	if p.Potential.UsesPrev() {
		plus = "+"
	}
	takes := func(name string) bool {
		m, _ := Find(name)
		return m.Obstacle(p, s, singular) == ""
	}
	twists := p.Dynamics.Grade == problem.Linear && !p.MeanMayExplode()
	switch {
	case takes(Joint) && suitsJoint(p, s, takes(Hybrid)):
		return Joint
	case twists && takes(Hybrid):
		return Hybrid
	case twists && (!p.Dynamics.Learns || p.TypicalLaw().Factor != nil || len(p.Stack()) <= widestLearnedTwist):
		return "twisted-agrad" + plus
	case singular || p.Dynamics.Nonlinear != nil && (p.Dynamics.Nonlinear.Pullback == nil || p.Dynamics.Grade == problem.Gaussian):
		return "agrad" + plus
	}
	return "amala+"
}

// suitsJoint keeps joint from being the default where it would be slower, or would ignore a setting.
func suitsJoint(p *problem.Problem, s spec.Settings, hybridTakes bool) bool {
	setsParticles := s.Particles != 0 || s.Multinomial || s.PlainPick || s.AncestralTracing
	switch {
	case len(s.StepSize) > 0 || s.TargetRate != 0 || p.DenseSide() > problem.MostTiedCheaply:
		return false
	case !hybridTakes:
		return true
	}
	return (len(p.Learned()) > 0 || !p.LogConcave()) && (MayCross(p) || !setsParticles)
}

// With fewer than crossingParticles, a sweep of csmc seldom reaches a far mode.
const crossingParticles = 64

// MayCross reports whether the path may have modes between which a sweep of csmc can cross, on every engine that takes the model.
func MayCross(p *problem.Problem) bool {
	if m := p.Dynamics.Density; m != nil && (m.Draw == nil || m.CUDA.Source != "" && !definesDraw.MatchString(m.CUDA.Source)) {
		return false
	}
	return p.Dim <= start.MostFollowed && !p.LogConcave()
}

var definesDraw = regexp.MustCompile(`\bdraw\s*\(`)

// For lists the methods that can sample a problem.
func For(p *problem.Problem, s spec.Settings) []string {
	return Names(func(m Method) bool { return m.Obstacle(p, s, p.TypicalLaw().Singular()) == "" })
}

// Resolve fills in the job's method, and checks all the settings that concern it.
func Resolve(job *spec.Job) error {
	p := job.Problems[0]
	singular := p.TypicalLaw().Singular()
	if job.Method == "" {
		job.Method = bestMethod(p, job.Settings, singular)
	}
	m, ok := Find(job.Method)
	if !ok {
		return fmt.Errorf("unknown method %q; the methods are %s", job.Method, strings.Join(All(), ", "))
	}
	if reason := m.Obstacle(p, job.Settings, singular); reason != "" {
		return fmt.Errorf("method %s cannot sample this model: %s. These methods can: %s", m.name, reason, strings.Join(For(p, job.Settings), ", "))
	}
	if m.Joint && MayCross(p) {
		job.Particles = cmp.Or(job.Particles, crossingParticles)
	}
	if !m.Twisted && cmp.Or(job.Preconditioner, ByNoise) == ByNoise {
		job.Problems = slices.Clone(job.Problems)
		for i, each := range job.Problems {
			job.Problems[i] = each.Uncentred()
		}
	}
	return cmp.Or(CheckPreconditioner(m, p, job.Settings), checkStepSizes(m, p, job.Settings), checkStart(p, job.Settings))
}

func CheckPreconditioner(m Method, p *problem.Problem, s spec.Settings) error {
	switch {
	case !slices.Contains([]string{"", ByNoise, ByPath, ByWindow}, s.Preconditioner):
		return fmt.Errorf("unknown preconditioner %q; choose %s, %s or %s", s.Preconditioner, ByNoise, ByPath, ByWindow)
	case s.PreconditionerWindow < 0 || s.PreconditionerWindow > 0 && s.Preconditioner != ByWindow:
		return fmt.Errorf("a window is a number of steps from 0, and only for the preconditioner %q", ByWindow)
	case s.Preconditioner != "" && m.Family != CrankNicolson:
		names := Names(func(other Method) bool { return other.Family == CrankNicolson })
		return fmt.Errorf("method %s takes no preconditioner. These methods do: %s", m.name, strings.Join(names, ", "))
	case s.Preconditioner != "" && s.Preconditioner != ByNoise && p.Dynamics.Grade != problem.Linear:
		return fmt.Errorf("the preconditioner %q needs linear-Gaussian dynamics; %q does not", s.Preconditioner, ByNoise)
	}
	return nil
}

func checkStepSizes(m Method, p *problem.Problem, s spec.Settings) error {
	switch n := len(s.StepSize); {
	case !(s.TargetRate >= 0 && s.TargetRate < 1):
		return fmt.Errorf("the target rate must lie between 0 and 1, not at %g", s.TargetRate)
	case n > 1 && n != p.Steps:
		return fmt.Errorf("%d step sizes are given; give one, or one for each of the %d time steps", n, p.Steps)
	case n > 1 && m.WholePath:
		return fmt.Errorf("method %s takes one step size for the whole path", m.name)
	}
	for _, step := range s.StepSize {
		if !(step >= SmallestStepSize && step <= LargestStepSize) {
			return fmt.Errorf("a step size must lie between %g and %g, not at %g", SmallestStepSize, LargestStepSize, step)
		}
	}
	return nil
}

func checkStart(p *problem.Problem, s spec.Settings) error {
	if len(s.Start) > 1 && s.Chains != 0 && len(s.Start) != s.Chains {
		return errors.New("give one starting path, or one for each chain")
	}
	for _, path := range s.Start {
		if err := algebra.CheckRows("the starting path", path, p.Steps, p.Dim); err != nil {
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
