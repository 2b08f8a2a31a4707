package runner

import (
	"cmp"
	"fmt"
	"slices"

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
		within("the size of a group", s.Group, 1, stream.MaxChains/fewestGroups),
		checkGroups(s),
		within("the number of warm-up sweeps", s.Warmup, NoWarmup, maxSweeps/2),
		within("the number of draws", s.Draws, 1, maxSweeps/2),
		within("the thinning", s.Thin, 1, cmp.Or(s.Draws, maxSweeps/2)),
		within("the number of threads", s.Threads, 1, 1<<16),
	)
}

func checkGroups(s spec.Settings) error {
	chains := cmp.Or(s.Chains, len(s.Start))
	switch {
	case s.Group <= 1:
	case s.FirstChain%s.Group != 0:
		below := s.FirstChain / s.Group * s.Group
		return fmt.Errorf("the first chain, %d, lies inside a group of %d, whose chains must run together; begin at %d or %d, or choose a group size that divides it",
			s.FirstChain, s.Group, below, below+s.Group)
	case chains%s.Group != 0 && (s.Chains != 0 || chains > 1):
		return fmt.Errorf("the number of chains, %d, would cut a group of %d, whose chains must run together; ask for %d, or choose a group size that divides it",
			chains, s.Group, (chains/s.Group+1)*s.Group)
	}
	return nil
}
