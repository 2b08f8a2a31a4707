package graph

import (
	"slices"
	"testing"
)

// vector is a tensor of its own width, which a table of them gives its values.
func vector(table map[*Tensor][]float64, values ...float64) *Node {
	tensor := &Tensor{Shape: PerComponent, Width: len(values)}
	table[tensor] = values
	return tensor.Now()
}

// valuesOf has no Dim to fall back on, so a node without its width fails.
func valuesOf(table map[*Tensor][]float64, root *Node) []float64 {
	e := NewEvaluator(0, root)
	e.Run(0, func(tensor *Tensor, _ int) []float64 { return table[tensor] })
	return e.Values(0)
}

func TestMapsAndTheirTransposes(t *testing.T) {
	table := map[*Tensor][]float64{}
	three, two := vector(table, 1, 10, 100), vector(table, 1, 10)
	adding := &Map{From: 3, Starts: []int32{0, 3, 4}, Columns: []int32{2, 0, 2, 0}}
	for name, c := range map[string]struct {
		root *Node
		want []float64
	}{
		"a gather with a hole":    {Gather(3, []int32{2, -1, 2, 0}).Apply(three), []float64{100, 0, 100, 1}},
		"a span":                  {Span(3, 1, 2).Apply(three), []float64{10, 100}},
		"a span put back":         {Span(3, 1, 2).Transposed().Apply(two), []float64{0, 1, 10}},
		"rows of several terms":   {adding.Apply(three), []float64{201, 1}},
		"their transpose":         {adding.Transposed().Apply(two), []float64{11, 0, 2}},
		"a number, gathered":      {Span(3, 1, 2).Apply(Const(7)), []float64{7}},
		"a number, added":         {adding.Apply(Const(7)), []float64{21, 7}},
		"a number, put in a span": {Span(3, 1, 2).Transposed().Apply(Const(7)), []float64{0, 7, 7}},
	} {
		if got := valuesOf(table, c.root); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
	if adding.Transposed().Transposed() != adding || Span(3, 0, 3).Apply(three) != three {
		t.Error("a transpose taken twice, or a whole span, makes something new")
	}
}
