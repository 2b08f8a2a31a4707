// Package opaque wraps the parts of a model that only Go can state: its functions, as
// routines that expressions call, and linear observations, reduced to a square design.
package opaque

import (
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/model"
)

// Lender hands rows to a model's Go code, and panics if that puts other slices
// in their place: its results would be lost, or its own memory overwritten.
type Lender struct {
	lent  [][]float64
	block model.Block
}

const replaced = "it replaced a slice that it was given, instead of writing into it"

// lend lists the rows of all the tables afresh, so that the caller's own lists stay as they are.
func (l *Lender) lend(tables ...*[][]float64) {
	l.lent = l.lent[:0]
	for _, table := range tables {
		l.lent = append(l.lent, *table...)
	}
	rest := l.lent
	for _, table := range tables {
		if n := len(*table); n > 0 {
			*table, rest = rest[:n:n], rest[n:]
		}
	}
}

func sameSlice(a, b []float64) bool { return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0]) }

func sameRows(a, b [][]float64) bool { return slices.EqualFunc(a, b, sameSlice) }

func (l *Lender) density(density *model.Density, b model.Block) {
	b.Prev = algebra.KeepIf(density.UsesPrev && b.Time > 0, b.Prev)
	l.block = b
	given := &l.block
	l.lend(&given.X, &given.Prev, &given.Grad, &given.GradPrev)
	if density.Log(given); !sameSlice(given.Log, b.Log) || !sameRows(given.Grad, b.Grad) || !sameRows(given.GradPrev, b.GradPrev) {
		panic(replaced)
	}
}

func (l *Lender) Mean(m *model.Nonlinear, t int, prev, mean [][]float64) {
	given := mean
	l.lend(&prev, &given)
	if m.Mean(t, prev, given); !sameRows(given, mean) {
		panic(replaced)
	}
}

func (l *Lender) Pullback(m *model.Nonlinear, t int, prev, v, out [][]float64) {
	given := out
	l.lend(&prev, &v, &given)
	if m.Pullback(t, prev, v, given); !sameRows(given, out) {
		panic(replaced)
	}
}

// CopyOf lets a model use its inputs as scratch space, as it can under an engine.
func CopyOf(rows [][]float64) [][]float64 {
	copied := algebra.NewMatrix(len(rows), len(rows[0]))
	for n, row := range rows {
		copy(copied[n], row)
	}
	return copied
}

func NewBlock(rows, dim int) *model.Block {
	return &model.Block{
		X: algebra.NewMatrix(rows, dim), Prev: algebra.NewMatrix(rows, dim),
		Log: make([]float64, rows), Grad: algebra.NewMatrix(rows, dim), GradPrev: algebra.NewMatrix(rows, dim),
	}
}

// EvaluateDensity calls a density with the block as its contract promises.
func EvaluateDensity(density *model.Density, b *model.Block) {
	given := *b
	given.X, given.Prev = CopyOf(b.X), CopyOf(b.Prev)
	clear(b.Log)
	for n := range b.X {
		clear(b.Grad[n])
		clear(b.GradPrev[n])
	}
	new(Lender).density(density, given)
}
