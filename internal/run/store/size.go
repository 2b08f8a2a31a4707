package store

import (
	"fmt"
	"math"
	"path/filepath"
)

// DefaultBudget is the disk space, in bytes, that stored draws may take when
// the user has chosen no thinning.
const DefaultBudget = 2e9

// Sizes are float64, so that an absurd request cannot overflow them.

// drawBytes is the size of one draw of one chain.
func drawBytes(i Info) float64 {
	bytes := 4*float64(i.Steps)*float64(i.Dim) + 8*float64(i.ParameterValues()+3)
	if i.CountsDivergences {
		bytes++
	}
	return bytes
}

// DefaultThin is the least thinning that keeps the draws within budget bytes,
// or that keeps one draw if even that is too much. It ignores s.Thin.
func DefaultThin(s Settings, steps int, budget float64) int {
	fit := budget / (float64(s.Chains) * drawBytes(newInfo(s, steps)))
	if s.Draws < 1 || !(fit < float64(s.Draws)) {
		return 1
	}
	return ceilDiv(s.Draws, int(max(fit, 1)))
}

// EstimateBytes bounds the disk space that a run takes at its peak, given the
// number of values in its data and the size of one chain's checkpoint.
// For a resumed run, pass the draws still to do.
func EstimateBytes(s Settings, steps, dataValues, checkpointBytes int) float64 {
	const (
		liveStateFiles = 3        // committed, being flushed, being written
		smallFileBytes = 1 << 20  // metadata, and the blocks that they round up to
		arrayBytes     = 16 << 10 // the same for each variable
	)
	i, chains := newInfo(s, steps), float64(s.Chains)
	draws := math.Ceil(float64(s.Draws) / float64(max(s.Thin, 1)))
	states := liveStateFiles * chains * (float64(vectorBytes(i, 1)) + float64(checkpointBytes))
	total := smallFileBytes + states + 8*float64(dataValues) + 16*draws
	total += arrayBytes * float64(len(s.States)+len(s.Parameters))
	if i.Thin = max(s.Thin, 1); i.validate() != nil {
		return total + chains*draws*drawBytes(i)
	}
	if s.ParameterThin != 0 {
		total += arrayBytes*float64(len(s.Parameters)) + 8*float64(s.Draws/s.ParameterThin)
	}
	for _, a := range drawArrays(i, newDimensions(s.indices())) {
		draws := float64(a.planned(i.Settings))
		a.chunk = a.chooseChunk(s.Chains, int(draws))
		files := math.Ceil(chains/float64(a.chunk.Chains)) * math.Ceil(draws/float64(a.chunk.Draws)) * float64(a.rowBlocks())
		total += files * float64(a.fileBytes())
	}
	return total
}

// CheckSpace returns ErrNoSpace, with both figures, if the disk that holds or
// would hold dir has less than need bytes free. A disk that does not say passes.
func CheckSpace(dir string, need float64) error {
	free, err := freeBytes(existingAncestor(filepath.Clean(dir)))
	if err == nil && free < need {
		return inRun(dir, fmt.Errorf("%w: the run needs about %s, and %s is free", ErrNoSpace, FormatBytes(need), FormatBytes(free)))
	}
	return nil
}

// FormatBytes writes a size to three digits, in decimal units.
func FormatBytes(n float64) string {
	units := []string{"B", "kB", "MB", "GB", "TB", "PB"}
	for ; n >= 999.5 && len(units) > 1; units = units[1:] {
		n /= 1000
	}
	return fmt.Sprintf("%.3g %s", n, units[0])
}
