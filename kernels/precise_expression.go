package kernels

import (
	"fmt"
	"strings"

	"github.com/gpmala/gpmala/internal/graph"
)

// cell reads one cell of a quantity.
func (w *preciseWriter) cell(q *quantity, index string) string {
	if q.cells == 1 {
		index = "0"
	}
	switch {
	case q.Op == graph.OpConstant:
		return wideLiteral(q.Value)
	case q.Op == graph.OpLoad:
		return "(double)" + w.tensorCell(q.Tensor, index)
	case q.stage == w.stage:
		return q.variable
	}
	return fmt.Sprintf("%s[%s]", q.place, index)
}

// tensorCell addresses a tensor in the host's order.
func (w *preciseWriter) tensorCell(t *graph.Tensor, index string) string {
	if a := w.arrayFor(t); a.Rows > 1 && a.Pitch != a.Width {
		index = fmt.Sprintf("precise::padded<%d, %d>(%s)", a.Width, a.Pitch, index)
	}
	return fmt.Sprintf("%s[%s]", w.use(w.names[t]), index)
}

// formula is cell i of a quantity that a thread finds.
func (w *preciseWriter) formula(q *quantity) string {
	switch {
	case q.Op == graph.OpNormal:
		return fmt.Sprintf("precise::normal(%s, %d, i)", w.use("stream"), q.Purpose)
	case q.Op.Elementwise():
		return w.elementwise(q)
	case q.Op == graph.OpMap:
		if run, ok := q.Map.Run(); ok {
			return w.runCell(q, run)
		}
	}
	way, from, to, term := w.fold(q)
	if from == to {
		return term(from)
	}
	return fmt.Sprintf("precise::fold<%s>(%s, %s, %s)", way, from, to, lambda(term))
}

func (w *preciseWriter) elementwise(q *quantity) string {
	args := make([]string, len(q.args))
	for i, arg := range q.args {
		args[i] = w.cell(arg, "i")
	}
	// A function has its name in float32, less C's suffix.
	return applied(q.Op, "precise::"+strings.TrimSuffix(functions[q.Op], "f"), args)
}

// runCell is cell i of a map that needs no table.
func (w *preciseWriter) runCell(q *quantity, run graph.Run) string {
	value := w.cell(q.args[0], fmt.Sprintf("i + %d", run.Column-run.Row))
	if run.Count == q.cells {
		return value
	}
	return fmt.Sprintf("i >= %d && i < %d ? %s : 0.0", run.Row, run.Row+run.Count, value)
}

// fold gives the terms of cell i of a sum, a maximum, a map or a product. Equal ends stand for the one term there.
func (w *preciseWriter) fold(q *quantity) (way, from, to string, term func(k string) string) {
	way, arg := "precise::Sum", q.args[0]
	switch q.Op {
	case graph.OpMap:
		place, indices := w.placeMap(q.Map), w.use("indices")
		term = func(k string) string { return w.cell(arg, fmt.Sprintf("%s[%d + %s]", indices, place.columns, k)) }
		if place.gathers {
			return way, "i", "i", term
		}
		return way, fmt.Sprintf("%s[%d + i]", indices, place.starts), fmt.Sprintf("%s[%d + i]", indices, place.starts+1), term
	case graph.OpProduct:
		f := q.Form
		a, b := f.Strides()
		term = func(k string) string {
			return w.cell(arg, fmt.Sprintf("i / %d * %d + %s * %d", f.Columns, a.Outer, k, a.Inner)) + " * " +
				w.cell(q.args[1], fmt.Sprintf("i %% %d * %d + %s * %d", f.Columns, b.Outer, k, b.Inner))
		}
		if f.Inner == 1 {
			return way, "0", "0", term
		}
		return way, "0", fmt.Sprint(f.Inner), term
	case graph.OpLargest:
		way = "precise::Largest"
	case graph.OpSumComponents:
	default:
		panic(fmt.Sprintf("kernels: operation %d in a Precise step", q.Op))
	}
	if q.cells == 1 {
		return way, "0", fmt.Sprint(q.terms), w.cellsOf(arg)
	}
	return way, fmt.Sprintf("i * %d", q.terms), fmt.Sprintf("min((i + 1) * %d, %d)", q.terms, arg.cells), w.cellsOf(arg)
}

func (w *preciseWriter) cellsOf(q *quantity) func(k string) string {
	return func(k string) string { return w.cell(q, k) }
}

func lambda(term func(k string) string) string {
	return fmt.Sprintf("[&](int k) { return %s; }", term("k"))
}
