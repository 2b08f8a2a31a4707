package fallback

import "github.com/gpmala/gpmala/fallback/internal/simd"

const (
	// From cachedFloats in a path on, a pass no longer finds its tensors in a core's own cache.
	cachedFloats = 1 << 15
	// aheadFloats is how far before it comes to them a pass asks for its rows.
	aheadFloats = 1 << 10
)

// withPrefetches has a tape along a long path ask for each tensor's later rows. With many
// instructions between one tile of a tensor and the next, the processor does not see the pattern.
func (c *compiler) withPrefetches(code []simd.Instruction, rows int) (fuller []simd.Instruction) {
	if !c.alongPath || c.timeGroups*blockSize(rows) < cachedFloats || rows == 1 {
		return code
	}
	if blockSize(rows) > aheadFloats {
		clear(c.fetched) // an earlier tape's rows have left the first cache
	}
	for _, in := range code {
		for _, o := range []simd.Operand{in.A, in.B} {
			followsTime := o.Base >= fixedBases && o.Base < firstUnplaced
			if o.Kind == simd.Block && followsTime && o.Offset%lanes == 0 && !c.fetched[o.Offset] {
				c.fetched[o.Offset], o.Offset = true, o.Offset+aheadFloats
				fuller = append(fuller, simd.Instruction{Op: simd.Prefetch, A: o})
			}
		}
		fuller = append(fuller, in)
	}
	return fuller
}
