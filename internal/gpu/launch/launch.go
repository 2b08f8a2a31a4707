// Package launch is what package kernels tells package device about a module's kernels.
package launch

import "github.com/gpmala/gpmala/internal/graph"

// MostSplitChains is the most chains of a launch that gives each several blocks.
const MostSplitChains = 1024

// Kernels are those of one plan.
//
// Each takes a grid with a chain for each x and its blocks along y, and as arguments a table of the
// arrays' addresses, the seed, the first chain and the sweep. Forward and Backward then take the ends of their span.
type Kernels struct {
	Forward, Pick, Backward Kernel
	Programs                map[*graph.Program]Kernel
	// Stretch is the length of those that each block of Forward and Backward takes whole.
	// It is 0 if the path has none, or the blocks share every step.
	Stretch int
	// Rounds is the most dependent rounds of any recursion along time. A round is one value of a
	// stretch, which is one time step of one state, or one level of the tree above the stretches.
	Rounds int
}

// Kernel is one entry of a module.
type Kernel struct {
	Name string
	// Blocks is the most that a chain may have. Any fewer give the same results, and more than one must be launched together.
	Blocks int
	// Loop is set if that is the whole program. The kernel's last argument is then the most turns that it may make.
	Loop *graph.While
}
