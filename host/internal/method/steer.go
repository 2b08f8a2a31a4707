package method

import (
	"cmp"

	"github.com/gpmala/gpmala/internal/spec"
)

// Steers reports whether a resolved job's method, which is not joint, gets joint's trajectory for its parameters alone.
func Steers(job *spec.Job) bool {
	p := job.Problems[0]
	m, _ := Find(job.Method)
	joint, _ := Find(Joint)
	// Go functions need supply only the derivatives that the method itself reads.
	lacksDerivatives := (p.Dynamics.Density != nil || p.Dynamics.Nonlinear != nil) && (m.Family != Local || !m.Lookahead) ||
		p.Potential.Density != nil && (m.NoGradient || p.Potential.UsesPrev() && !m.Lookahead)
	return !m.Joint && !job.Walks && !lacksDerivatives && len(p.Learned()) > 0 &&
		joint.Obstacle(p, spec.Settings{NoGradient: job.NoGradient}, p.TypicalLaw().Singular()) == ""
}

// Resides reports whether the engine alone moves a resolved job's parameters, by trajectories. If the dynamics
// then have no Gaussian law that it could derive, the method must do without one.
func Resides(job *spec.Job) (resident, lawless bool) {
	p := job.Problems[0]
	m, _ := Find(job.Method)
	switch {
	case !m.Joint && !Steers(job) || p.CentreRecurs():
		return false, false
	case !p.Dynamics.Learns:
		return true, false
	case m.Joint || !m.gaussianProposal() && !p.LawFormulas().Whole:
		return true, true
	}
	denseTwist := m.Twisted && p.TypicalLaw().Factor == nil
	return p.LawFormulas().Whole && !denseTwist && cmp.Or(job.Preconditioner, ByNoise) == ByNoise, false
}
