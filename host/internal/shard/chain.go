package shard

import (
	"math/rand/v2"
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/start"
	"github.com/gpmala/gpmala/internal/stream"
)

// Chain is what the host knows of one chain.
type Chain struct {
	Index   int // in the shard
	Stream  stream.Stream
	Problem *problem.Problem
	Theta   []float64
	Law     *problem.Law
	// Values reads the problem at Theta.
	Values     *problem.Values
	Normaliser *problem.Normaliser
	Source     stream.Source
	Random     *rand.Rand
	// StepSizes holds one δ, or one for each time step, as the host last fetched them.
	StepSizes []float64
}

// StepSize is δ at a time step.
func (c *Chain) StepSize(time int) float64 { return c.StepSizes[min(time, len(c.StepSizes)-1)] }

func newChain(index int, address stream.Stream, p *problem.Problem) *Chain {
	c := &Chain{Index: index, Stream: address, Problem: p, Theta: slices.Clone(p.Typical), Law: p.NewLaw(), Normaliser: p.Normaliser()}
	c.Values, c.Random = p.At(c.Theta), rand.New(&c.Source)
	return c
}

// Settle updates the law, or goes back to the fallback if float32 cannot hold it.
func (c *Chain) Settle(fallback []float64) bool {
	ok := c.Problem.SetLaw(c.Law, c.Theta)
	if !ok {
		copy(c.Theta, fallback)
		c.Problem.SetLaw(c.Law, c.Theta)
	}
	return ok
}

// CentrePath writes a path less the centre of the law, as the engine holds it.
func (c *Chain) CentrePath(dst []float32, path [][]float64) error {
	if err := start.CheckResolved(c.Problem, c.Law, c.Stream.Chain, path); err != nil {
		return err
	}
	for t, row := range path {
		for i, x := range row {
			dst[t*len(row)+i] = float32(x - c.Law.Centre.At(t)[i])
		}
	}
	return nil
}
