// Package memory refuses work that the machine's memory cannot hold, before it is allocated.
package memory

import (
	"errors"
	"fmt"
	"sync"
)

// ErrTooLarge marks a request that cannot fit.
var ErrTooLarge = errors.New("not enough memory")

// assumed is the limit where the system does not tell its own.
const assumed = 1 << 40

// knownLimit leaves a fifth for the system and the garbage collector.
var knownLimit = sync.OnceValue(func() uint64 { return limit() / 5 * 4 })

// Check returns ErrTooLarge, with both figures and the remedy, if need bytes exceed what this process may use.
func Check(need float64, remedy string) error {
	if limit := float64(knownLimit()); need > limit {
		return fmt.Errorf("%w: this needs about %.3g GB, and there are %.3g GB to use; %s", ErrTooLarge, need/1e9, limit/1e9, remedy)
	}
	return nil
}
