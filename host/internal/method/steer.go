package method

import "github.com/gpmala/gpmala/internal/spec"

// Steers reports whether a resolved job's method, which is not joint, gets joint's trajectory for its parameters alone.
func Steers(job *spec.Job) bool {
	p := job.Problems[0]
	joint, _ := Find(Joint)
	return job.Method != Joint && !job.Walks && len(p.Learned()) > 0 &&
		joint.Obstacle(p, spec.Settings{NoGradient: job.NoGradient}, p.TypicalLaw().Singular()) == ""
}
