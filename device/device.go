// Package device is gpmala's GPU engine. It needs the build tag cuda; without
// it, [Cards] and [List] return [ErrNotBuilt].
//
// An engine compiles its plan with package kernels and NVRTC, and gives each chain a block
// of threads, or many where the chains are few and large. Calls only queue work, and small writes and fetches
// are gathered into single copies. Large tensors come back on a second stream,
// while later sweeps run. Programs use package gpmala instead of this one.
package device

import (
	"errors"

	"github.com/gpmala/gpmala/batch"
)

// ErrNotBuilt says that the program was built without the GPU engine.
var ErrNotBuilt = errors.New("this build has no CUDA engine; build one with make gpu, or go build -tags cuda")

// GPU is one card. Only the error from a model's own CUDA source has more than one line.
type GPU interface {
	// String gives the card's number and name.
	String() string
	// Room compiles a plan, and finds how many chains the card can take.
	Room(plan *batch.Plan) (Room, error)
	// New compiles a plan and allocates all that it will need. The calling goroutine is locked to its
	// thread until it closes the engine. Another goroutine may use the engine, with more calls to the driver.
	New(plan *batch.Plan, shard batch.Shard) (batch.Engine, error)
}

// Card is a GPU, with what is known of it before anything is compiled.
type Card struct {
	GPU
	Multiprocessors int
}

// Cards returns at least one, or says in one line why there is none and how to mend it.
func Cards() ([]Card, error) { return findCards() }

// List returns the GPUs of [Cards].
func List() (gpus []GPU, err error) {
	cards, err := Cards()
	for _, card := range cards {
		gpus = append(gpus, card.GPU)
	}
	return gpus, err
}

// Room is what a plan takes of a card. Sizes are in bytes.
type Room struct {
	// Full is the number of chains that the card runs at once.
	Full int
	// An engine takes Fixed, and PerChain for each chain, out of Available.
	Fixed, PerChain, Available int64
	// PinnedPerChain is what each further chain takes of the host's memory, of which an engine takes at most MostPinned.
	PinnedPerChain, MostPinned int64
}

// Most is the number of chains that fit.
func (r Room) Most() int { return int(max(r.Available-r.Fixed, 0) / r.PerChain) }
