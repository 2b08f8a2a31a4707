package tuning

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// Array is a wide tensor, with the host's copy of it for all chains. One that a tuner lacks is empty.
type Array struct {
	*graph.Tensor
	Copy []float64
}

func newArray(name string, width int) Array {
	return Array{Tensor: &graph.Tensor{Name: name, Shape: graph.PerComponent, Width: width, Wide: true}}
}

func (a *Array) of(d *shard.Shard, c *shard.Chain) []float64 { return shard.Part(d, a.Copy, c.Index) }

// Write gives the engine the host's copy, if it has a use for it.
func (a *Array) Write(d *shard.Shard) {
	if slices.Contains(d.Plan.Tensors, a.Tensor) {
		d.Engine.WriteWide(a.Tensor, a.Copy)
	}
}

// Fetch brings the host's copy up to date by the next Wait.
func (a *Array) Fetch(d *shard.Shard) {
	if slices.Contains(d.Plan.Tensors, a.Tensor) {
		d.Engine.FetchWide(a.Tensor, a.Copy)
	}
}

// Range is where a tuned value starts, and its bounds.
type Range struct{ Start, Lower, Upper float64 }

// Tuner holds some values of each chain, which the engine adapts in warm-up.
type Tuner struct {
	rule
	// rangeFor is nil if the values are fixed.
	rangeFor func(*problem.Problem) Range
	fixed    []float64

	Values Array
	// pending is the rate over the current round, and logSum adds up log values in the second half of warm-up.
	pending, logSum Array
	// window holds the rates of the paper's last paperWindow rounds, for each value in turn.
	window, terms Array
	// round counts from 1, and is 0 unless the sweep ends one. turn is 1 at its place in the window.
	round, turn *graph.Tensor
}

// NewSingle tunes one value towards a rate of acceptance, which some steps may have to find first.
func NewSingle(within Range, rate *graph.Node, target float64, first ...graph.Step) *Tuner {
	return newTuner(rule{count: 1, period: 1, target: target, rate: rate, first: first}, func(*problem.Problem) Range { return within })
}

func newFixed(values ...float64) *Tuner {
	return &Tuner{fixed: values, Values: newArray("fixed values", len(values))}
}

func newTuner(r rule, rangeFor func(*problem.Problem) Range) *Tuner {
	t := &Tuner{
		rule: r, rangeFor: rangeFor, Values: newArray("tuned values", r.count), terms: newArray("terms of tuning", termCount),
		pending: newArray("pending rates", r.count), logSum: newArray("sums of logarithms", r.count),
		round: &graph.Tensor{Name: "round", Shared: true, Wide: true},
	}
	if r.paper {
		t.window, t.turn = newArray("window of rates", r.count*paperWindow), newArray("turn in the window", paperWindow).Tensor
		t.turn.Shared = true
	}
	return t
}

func (t *Tuner) adapts() bool { return t.rangeFor != nil }

// lasting lists what a chain carries from one sweep to the next.
func (t *Tuner) lasting() []*Array { return []*Array{&t.Values, &t.pending, &t.logSum, &t.window} }

// open gives the host's copies their first values.
func (t *Tuner) open(d *shard.Shard, warmup int) {
	for _, a := range append(t.lasting(), &t.terms) {
		if a.Tensor != nil {
			a.Copy = make([]float64, len(d.Chains)*a.Width)
		}
	}
	for _, c := range d.Chains {
		if !t.adapts() {
			copy(t.Values.of(d, c), t.fixed)
			continue
		}
		r, rounds := t.rangeFor(c.Problem), warmup/t.period
		copy(t.Values.of(d, c), slices.Repeat([]float64{r.Start}, t.count))
		copy(t.terms.of(d, c), []float64{
			lowerTerm: r.Lower, upperTerm: r.Upper, targetTerm: t.target, halfTerm: float64(rounds / 2), roundsTerm: float64(rounds),
		})
	}
}

// endsRound reports whether the current sweep of warm-up changes the values.
func (t *Tuner) endsRound(d *shard.Shard) bool { return t.adapts() && (d.Sweep+1)%t.period == 0 }

func (t *Tuner) announceRound(d *shard.Shard) {
	round := 0
	if t.endsRound(d) {
		round = (d.Sweep + 1) / t.period
	}
	if d.Engine.WriteWide(t.round, []float64{float64(round)}); t.paper && round > 0 {
		var turn [paperWindow]float64
		turn[(round-1)%paperWindow] = 1
		d.Engine.WriteWide(t.turn, turn[:])
	}
}

// pool gives all the chains of a group the geometric means of their values.
func (t *Tuner) pool(d *shard.Shard, group []*shard.Chain) {
	for i := range t.count {
		sum := 0.0
		for _, c := range group {
			sum += math.Log(t.Values.of(d, c)[i])
		}
		for _, c := range group {
			t.Values.of(d, c)[i] = math.Exp(sum / float64(len(group)))
		}
	}
}
