package runner

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/stream"
)

// NoWarmup, as Settings.Warmup, asks for none; 0 asks for the default.
const NoWarmup = -1

const maxSweeps = stream.MaxSweeps

// The defaults. docs/performance.md has the measurements behind the particle count.
const (
	cpuChains, cpuParticles = 4, 16
	paperParticles          = 32
)

func checkCounts(s spec.Settings) error {
	within := func(name string, value, lower, upper int) error {
		if value != 0 && (value < lower || value > upper) {
			return fmt.Errorf("%s must be from %d to %d, not %d", name, max(lower, 0), upper, value)
		}
		return nil
	}
	if !slices.Contains([]string{"", "auto", "cpu", "cuda"}, s.Engine) {
		return fmt.Errorf("unknown engine %q; choose auto, cpu or cuda", s.Engine)
	}
	return cmp.Or(
		within("the number of particles", s.Particles, 2, stream.MaxParticles),
		within("the number of chains", s.Chains, 1, stream.MaxChains),
		within("the first chain", s.FirstChain, 0, stream.MaxChains-max(s.Chains, 1)),
		within("the number of warm-up sweeps", s.Warmup, NoWarmup, maxSweeps/2),
		within("the number of draws", s.Draws, 1, maxSweeps/2),
		within("the thinning", s.Thin, 1, cmp.Or(s.Draws, maxSweeps/2)),
		within("the number of threads", s.Threads, 1, 1<<16),
	)
}

// usualLengths are shorter for the methods with a trajectory, whose paths are nearly independent.
func usualLengths(job *spec.Job) (warmup, draws int) {
	switch learns := len(job.Problems[0].Learned()) > 0; {
	case slices.Contains(host.PaperMethods(), job.Method):
		return 1000, 4000
	case job.Method == host.Joint && job.Problems[0].LearnsFew():
		return 400, 1000
	case learns:
		return 1000, 1000
	}
	return 500, 1000
}

func setLengths(job *spec.Job) {
	warmup, draws := usualLengths(job)
	job.Warmup, job.Draws = max(cmp.Or(job.Warmup, warmup), 0), cmp.Or(job.Draws, draws)
	if len(job.Start) > 1 {
		job.Chains = len(job.Start)
	}
	if job.Paper {
		job.Particles = cmp.Or(job.Particles, paperParticles)
	}
}
