package fallback

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// crew shares the parts of a task among some threads, its hands. The engine's own is hand 0.
// A task takes microseconds, so the others spin between tasks, but only while the engine is making its calls.
type crew struct {
	shares []share
	task   func(hand, part int)
	// undone counts the parts that have not ended.
	undone    atomic.Int32
	dismissed atomic.Bool
	helpers   sync.WaitGroup
}

// share is the parts that a hand has yet to start: the first in the low word, and the end in the high one.
type share struct {
	atomic.Uint64
	_ [120]byte // a cache line of its own
}

const wordBits = 32

// take starts a part: the first of a hand's own, or the last of another's.
func (s *share) take(own bool) (part int, ok bool) {
	for {
		parts := s.Load()
		first, end := int(uint32(parts)), int(parts>>wordBits)
		switch {
		case first == end:
			return 0, false
		case own && s.CompareAndSwap(parts, parts+1):
			return first, true
		case !own && s.CompareAndSwap(parts, parts-1<<wordBits):
			return end - 1, true
		}
	}
}

func (c *crew) hands() int { return max(len(c.shares), 1) }

// summon starts the other hands, and dismiss must follow.
func (c *crew) summon() {
	c.dismissed.Store(false)
	for hand := 1; hand < c.hands(); hand++ {
		c.helpers.Go(func() { c.workUntil(hand, c.dismissed.Load) })
	}
}

func (c *crew) dismiss() {
	c.dismissed.Store(true)
	c.helpers.Wait()
}

// each returns when the task has been done for every part.
func (c *crew) each(parts int, task func(hand, part int)) {
	hands := c.hands()
	if hands == 1 || parts == 1 {
		for part := range parts {
			task(0, part)
		}
		return
	}
	c.task = task
	c.undone.Store(int32(parts))
	for hand := range c.shares {
		c.shares[hand].Store(uint64(hand*parts/hands) | uint64((hand+1)*parts/hands)<<wordBits)
	}
	c.workUntil(0, func() bool { return c.undone.Load() == 0 })
}

// workUntil also takes the parts of others, so that a hand without a core holds nothing up that it has not started.
func (c *crew) workUntil(hand int, ended func() bool) {
	const spinsPerYield = 1 << 10
	for spins := 1; !ended(); spins++ {
		for i := range c.shares {
			from, done := &c.shares[(hand+i)%len(c.shares)], int32(0)
			for part, ok := from.take(i == 0); ok; part, ok = from.take(i == 0) {
				c.task(hand, part)
				done++
			}
			if done > 0 {
				c.undone.Add(-done)
			}
		}
		if spins%spinsPerYield == 0 {
			runtime.Gosched()
		}
	}
}
