package kernels

import (
	"errors"

	"github.com/gpmala/gpmala/internal/graph"
)

// writePrecise writes INLINE void NAME(const Chain& c), which all threads of the chain's first block call, and no others.
func (g *generator) writePrecise(_ *code, _ string, _ graph.Precise) {
	g.err = errors.New("a step in float64 runs only on the CPU")
}
