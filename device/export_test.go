//go:build cuda

package device

import (
	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/kernels"
)

// Tampered opens engines whose source has been edited.
func Tampered(on GPU, edit func(source string) string) func(*batch.Plan, batch.Shard) (batch.Engine, error) {
	return func(plan *batch.Plan, shard batch.Shard) (batch.Engine, error) {
		module, err := kernels.Generate(plan)
		if err != nil {
			return nil, err
		}
		module.Source = edit(module.Source)
		return keptApart(on.(*gpu).start(plan, module, shard))
	}
}

// Apart is a card whose engines leave each tensor in its own allocation, whose bounds the stand-in guards.
type Apart struct{ GPU }

func (a Apart) New(plan *batch.Plan, shard batch.Shard) (batch.Engine, error) {
	return keptApart(a.GPU.New(plan, shard))
}

// InSpans opens engines that launch so many time steps, or turns of a loop, at once, as a watchdog would have them at a larger size.
func InSpans(on GPU, steps int) func(*batch.Plan, batch.Shard) (batch.Engine, error) {
	return func(plan *batch.Plan, shard batch.Shard) (batch.Engine, error) {
		e, err := on.New(plan, shard)
		if err == nil {
			e.(*engine).forward.span, e.(*engine).backward.span = steps, steps
			for _, p := range e.(*engine).programs {
				p.span = steps
			}
		}
		return e, err
	}
}

func keptApart(e batch.Engine, err error) (batch.Engine, error) {
	if err == nil {
		e.(*engine).mostGathered = 0
	}
	return e, err
}

// Explain is the error for a compiler's log.
var Explain = explain
