package hamilton

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// mirror is the host's copy of the wide tensors that a chain carries from one sweep to the next.
// It is up to date after a fetch and a wait. What only the host changes always is.
type mirror struct {
	tensors []*graph.Tensor
	values  map[*graph.Tensor][]float64
	chains  int
}

func newMirror(d *shard.Shard, tensors []*graph.Tensor) *mirror {
	r := &mirror{tensors, map[*graph.Tensor][]float64{}, len(d.Chains)}
	for _, t := range tensors {
		r.values[t] = make([]float64, r.chains*d.Plan.Len(t))
	}
	return r
}

// of gives a chain's parts.
func (r *mirror) of(c *shard.Chain) problem.Fit {
	return func(t *graph.Tensor) []float64 {
		all := r.values[t]
		size := len(all) / r.chains
		return all[c.Index*size:][:size:size]
	}
}

// sum adds a tensor up over a group.
func (r *mirror) sum(group []*shard.Chain) func(*graph.Tensor) []float64 {
	return func(t *graph.Tensor) []float64 {
		total := slices.Clone(r.of(group[0])(t))
		for _, c := range group[1:] {
			floats.Add(total, r.of(c)(t))
		}
		return total
	}
}

// spread gives a group the values of its first chain.
func (r *mirror) spread(group []*shard.Chain, tensors ...*graph.Tensor) {
	for _, c := range group[1:] {
		for _, t := range tensors {
			copy(r.of(c)(t), r.of(group[0])(t))
		}
	}
}

func (r *mirror) clear(group []*shard.Chain, tensors ...*graph.Tensor) {
	for _, c := range group {
		for _, t := range tensors {
			clear(r.of(c)(t))
		}
	}
}

// transfer fetches or writes those that the plan has a use for.
func (r *mirror) transfer(d *shard.Shard, move func(*graph.Tensor, []float64)) {
	for _, t := range r.tensors {
		if slices.Contains(d.Plan.Tensors, t) {
			move(t, r.values[t])
		}
	}
}
