package doctor

import (
	"errors"
	"slices"

	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/spec"
)

// A chain of this size is split over blocks when it is alone on a card.
const splitSteps, splitDim = 4, 1030

// matchSplitChain tries the barrier between a chain's blocks. On a full card each chain has one block, and the same draws.
func matchSplitChain(e engine) (string, error) {
	p, err := volatilityOf(splitSteps, splitDim, false)
	if err != nil {
		return "", err
	}
	job, err := newJob(p, spec.Settings{Method: host.Hybrid, Group: 1, Warmup: 2, Draws: 2})
	if err != nil {
		return "", err
	}
	full, err := e.capacity(host.Plan(job))
	if err != nil {
		return "", err
	}
	var paths [2][]float32
	for i, chains := range []int{1, full} {
		err := drive(e, job, chains, func(d *host.Driver) error {
			draws, err := d.Advance(job.Sweeps())
			if err == nil {
				paths[i] = slices.Clone(draws[0].X)
			}
			return err
		})
		if err != nil {
			return "", err
		}
	}
	if !slices.Equal(paths[0], paths[1]) {
		return "", errors.New("a chain's draws differ between an empty card and a full one")
	}
	return "ok: a chain has the same draws on an empty card as on a full one", nil
}
