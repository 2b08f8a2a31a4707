package kernels

import (
	"fmt"
	"slices"
)

// call is some lines of a kernel. Any two calls have a barrier between them.
type call struct {
	code
	// blocks is the number that it can keep busy, or 0 for no more than its neighbours.
	blocks int
	// spread says that it involves other blocks than the chain's first.
	spread bool
}

// chainCall is a call for the whole chain.
func chainCall(blocks int, format string, args ...any) call {
	return call{code{fmt.Sprintf(format, args...)}, blocks, true}
}

// join adds another call, with no barrier.
func (c *call) join(next call) {
	*c = call{slices.Concat(c.code, next.code), max(c.blocks, next.blocks), c.spread || next.spread}
}

const barrier = "meet_chain();"

// inTurn joins calls with barriers. Those that only the first block makes need only its own.
func inTurn(calls []call) (all call) {
	for i, next := range calls {
		switch {
		case i == 0:
		case next.spread || calls[i-1].spread:
			all.line(barrier)
		default:
			all.line("__syncthreads();")
		}
		all.join(next)
	}
	return all
}

func loopOf(head string, opening code, turn call, closing string) call {
	loop := call{code{"#pragma unroll 1"}, turn.blocks, true}
	loop.define(head, slices.Concat(opening, turn.code, code{closing}))
	return loop
}
