package whiten

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/shard"
)

// FitTangents fits those of the model's Go functions at the anchor. It must come before Settle. A failure of the engine is left for its next wait.
func (c *Coordinates) FitTangents(d *shard.Shard) {
	tangents := c.Problem.Tangents()
	if len(tangents) == 0 {
		return
	}
	anchors := make([]float32, len(d.Chains)*d.Plan.Len(c.anchor))
	if d.Engine.Fetch(c.anchor, anchors); d.Engine.Wait() != nil {
		return
	}
	for _, g := range tangents {
		values := make([][]float32, len(g.Tensors()))
		for i, chain := range d.Chains {
			g.Fit(values, chain.Stream.Chain, shard.Part(d, anchors, i))
		}
		for i, t := range g.Tensors() {
			if slices.Contains(d.Plan.Tensors, t) {
				d.Engine.Write(t, values[i])
			}
		}
	}
}
