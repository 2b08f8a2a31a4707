package fallback

import (
	"slices"
	"testing"

	"github.com/gpmala/gpmala/internal/graph"
)

// The assembly copies a strand's precision from the one before it, if nothing that it follows from differs.
func TestStrandsThatShareInputsMatchTheDenseGaussian(t *testing.T) {
	const steps, strands = 37, 9
	m := newBlockMaker(0)
	for range strands {
		m.ring(1, 2, 1)
	}
	c := m.finish(steps)
	v := c.Values
	for i, shared := range []*graph.Tensor{v.Factor, v.Scale, v.Curvature} {
		for step := range steps {
			row := c.in[shared][step*strands:][:strands]
			copy(row, slices.Repeat(row[:1], strands))
		}
		// One strand differs in one cell, just after a group that then differs only in what is carried into it.
		c.in[shared][lanes*strands+2+2*i] /= 2
	}
	c.in[v.Curvature][(lanes+12)*strands+8] /= 2
	want := colourDensely(c.Whitening, steps, c.in)
	onEachLevel(t, func(t *testing.T) {
		e := c.start(t, 1)
		c.run(e, graph.Eliminate, graph.Colour)
		got := c.read(e)
		checkClose(t, "k", got[c.Shrinkage], want[c.Shrinkage], roundedOnce)
		checkClose(t, "y", got[v.Deviation], want[v.Deviation], roundedOnce)
	})
}

func TestFixedSitesChangeNoOtherAdjoint(t *testing.T) {
	onEachCase(t, func(t *testing.T, c *whiteningCase) {
		onEachLevel(t, func(t *testing.T) {
			var results [2]paths
			for i := range results {
				c.FixedSites = i == 1
				e := c.start(t, 1)
				c.run(e, gradientRuns...)
				c.run(e, gradientRuns...)
				results[i] = c.read(e)
			}
			for i, tensor := range c.tensors() {
				if tensor != c.Adjoints.Curvature && tensor != c.Adjoints.Slope && !slices.Equal(results[0][tensor], results[1][tensor]) {
					t.Errorf("tensor %d differs", i)
				}
			}
		})
	})
}
