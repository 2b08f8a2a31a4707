package check

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// gappy is data with missing cells. The tensor of an excerpt starts at its step.
type gappy struct {
	excerpt
	values []float64
}

// refuseMissingCells reports the first missing cell of each array that a law needs.
func (c *checker) refuseMissingCells() {
	gaps := map[*graph.Tensor]gappy{}
	note := func(v *statement.Variable, x excerpt) {
		if slices.ContainsFunc(c.model.Data[v], math.IsNaN) {
			gaps[v.Tensor] = gappy{x, c.model.Data[v]}
		}
	}
	for _, s := range c.symbolOrder {
		note(s.variable, excerpt{symbol: s})
	}
	for x, v := range c.excerpts {
		note(v, x)
	}
	for _, k := range c.clauses {
		if k.result != nil && len(gaps) > 0 {
			c.trace(k, gaps)
		}
	}
}

// trace follows the need for a law's arguments back to the data, step by step.
// The need for what does not vary in time is gathered over the steps, and followed once.
func (c *checker) trace(k *clause, gaps map[*graph.Tensor]gappy) {
	roots := slices.Concat(k.result.Args, k.result.Within)
	if matrix := k.result.Matrix; matrix != nil {
		roots = append(roots, graph.Sum(matrix.Tensor.Now(), matrix.Size()))
	}
	needs := newNeeds(roots, gaps)
	if len(needs.marks) == 0 {
		return
	}
	for step := k.from; step < min(max(k.to, 1), c.model.Steps); step++ {
		present := c.present(k.symbol, step)
		for _, root := range roots {
			needs.mark(root, present)
		}
		needs.follow(needs.timed, func(load *graph.Node) { c.refuseGap(k, gaps, load, step+load.Lag, needs.marks[load]) })
	}
	needs.follow(needs.untimed, func(load *graph.Node) { c.refuseGap(k, gaps, load, 0, needs.marks[load]) })
}

// present marks the components whose law counts at a step.
func (c *checker) present(s *symbol, step int) []bool {
	size, values := s.variable.Size(), c.model.Data[s.variable]
	return marks(size, func(i int) bool { return values == nil || !math.IsNaN(values[step*size+i]) })
}

func (c *checker) refuseGap(k *clause, gaps map[*graph.Tensor]gappy, load *graph.Node, step int, needed []bool) {
	g, unreported := gaps[load.Tensor]
	for i := 0; unreported && i < len(needed); i++ {
		if needed[i] && math.IsNaN(g.values[step*len(needed)+i]) {
			place := k.reads[subject{g.symbol, load.Tensor != g.symbol.variable.Tensor}].place
			c.fail(place, "%s is missing%s, where the law of %s reads it; %s", g.symbol.name, c.describeCell(g.symbol, g.step+step, i), k.symbol.name, gapRemedy(k))
			delete(gaps, load.Tensor)
			return
		}
	}
}

func gapRemedy(k *clause) string {
	if k.symbol.observed() {
		return "fill it in, or leave out the observations that read it"
	}
	return "fill it in"
}

func (c *checker) describeCell(s *symbol, step, component int) string {
	var parts []string
	for _, i := range slices.Backward(s.indices) {
		parts, component = append(parts, describePlace(i.Index, component%i.Size)), component/i.Size
	}
	if s.timed {
		parts = append(parts, describePlace(c.time.Index, step))
	}
	if slices.Reverse(parts); len(parts) == 0 {
		return ""
	}
	return " at " + strings.Join(parts, ", ")
}

func describePlace(i *statement.Index, place int) string {
	if i.Labels == nil || i.Labels[place] == strconv.Itoa(place+1) {
		return fmt.Sprintf("%s = %d", i.Name, place+1)
	}
	return fmt.Sprintf("%s = %d (%q)", i.Name, place+1, i.Labels[place])
}
