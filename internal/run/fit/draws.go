package fit

import (
	"cmp"
	"slices"
	"sync"

	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/spec"
)

// Once the backlog holds ampleBytes, chains wait for its memory: to touch new pages costs more than to write old ones.
const ampleBytes = 4 << 20

// spares is a stack of memory for draws, with the warmest on top.
type spares struct {
	mu    sync.Mutex
	stack [][]float32
}

func (s *spares) put(x []float32) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stack = append(s.stack, x)
}

// take returns nil if there is none.
func (s *spares) take() (x []float32) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if last := len(s.stack) - 1; last >= 0 {
		x, s.stack = s.stack[last], s.stack[:last]
	}
	return x
}

func (s *Session) memoryForDraws(values int) (x []float32) {
	if x = s.spareDraws.take(); x == nil {
		// keepDraws reports any failure.
		_ = s.backlog.waitUntil(func() bool {
			x = s.spareDraws.take()
			return x != nil || s.backlog.bytes < ampleBytes
		})
	}
	if x == nil {
		x = s.spareDraws.take()
	}
	return slices.Grow(x[:0], values)[:values]
}

// keepDraws writes at once where no core is free to do it meanwhile. Otherwise it queues
// the draws, with a copy of the parts that the next stretch overwrites.
func (s *Session) keepDraws(chain int, d spec.Draws) error {
	if len(d.LogDensity) == 0 && len(d.Fine) == 0 {
		return nil
	}
	fine := slices.Clone(d.Fine)
	kept := store.Draws{
		X: d.X, Parameters: slices.Clone(d.Learned), LP: slices.Clone(d.LogDensity),
		AcceptanceRate: slices.Clone(d.UpdateRate), StepSize: slices.Clone(d.StepSize), Diverging: slices.Clone(d.Diverging),
	}
	write := func() error {
		if len(kept.X) > 0 {
			defer s.spareDraws.put(kept.X)
		}
		return cmp.Or(s.writer.Append(chain, kept), s.writer.AppendParameters(chain, fine))
	}
	if s.runner.Piecemeal && s.backlog.idle() {
		return write()
	}
	return s.backlog.add(4*len(d.X)+8*(len(d.Learned)+len(fine)+4*len(d.LogDensity)), write)
}
