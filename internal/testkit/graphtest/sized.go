package graphtest

import (
	"pgregory.net/rapid"

	"github.com/gpmala/gpmala/internal/graph"
)

// NewSizedGrower takes the sizes, and the widths other than Dim, in place of drawing small ones.
func NewSizedGrower(t *rapid.T, sizes graph.Sizes, widths ...int) *Grower {
	g := NewGrower(t)
	g.Sizes, g.widths = sizes, append([]int{0}, widths...)
	return g
}
