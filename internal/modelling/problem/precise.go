package problem

import (
	"github.com/gpmala/gpmala/internal/graph"
)

// Binding gives the value of each learned parameter.
type Binding func(q *Parameter) *graph.Node

// LearnedSize is the number of learned values.
func (p *Problem) LearnedSize() (size int) {
	for _, q := range p.Learned() {
		size += q.Size
	}
	return size
}

// LearnedValues appends those of theta. ThetaOf undoes it.
func (p *Problem) LearnedValues(dst, theta []float64) []float64 {
	for _, q := range p.Parameters {
		if q.Learned {
			dst = append(dst, q.Of(theta)...)
		}
	}
	return dst
}

// Stacked puts the learned values side by side.
func (p *Problem) Stacked(of Binding) *graph.Node {
	all, first, size := graph.Const(0), 0, p.LearnedSize()
	for _, q := range p.Learned() {
		all, first = graph.Add(all, graph.Placed(of(q), first, q.Size, size)), first+q.Size
	}
	return all
}

// Unstacked undoes Stacked.
func (p *Problem) Unstacked(all *graph.Node) Binding {
	parts, first, size := map[*Parameter]*graph.Node{}, 0, p.LearnedSize()
	for _, q := range p.Learned() {
		parts[q], first = q.shaped(graph.Span(size, first, q.Size).Apply(all)), first+q.Size
	}
	return func(q *Parameter) *graph.Node { return parts[q] }
}

// shaped makes a number of a vector of one, if the parameter is that.
func (q *Parameter) shaped(value *graph.Node) *graph.Node {
	if len(q.Indices) == 0 {
		return graph.Sum(value, 1)
	}
	return value
}

func valueOf(q *Parameter) *graph.Node { return q.Tensor.Now() }

// bound replaces the learned parameters, but not what is derived from them.
func (p *Problem) bound(root *graph.Node, of Binding) *graph.Node {
	return graph.ReplaceLoads(root, func(load *graph.Node) *graph.Node {
		if l := p.leaves[load.Tensor]; l != nil && l.parameter != nil && l.parameter.Learned && l.parameter.Tensor == load.Tensor {
			return of(l.parameter)
		}
		return load
	})
}

// WholeMatrix reads a matrix of the problem's expressions, row by row.
func WholeMatrix(matrix *graph.Tensor) *graph.Node { return graph.Sizes{}.Whole(matrix) }

// Precise rewrites an expression that reads no state for a Precise step. It may hold the caller's own tensors too.
// Each largest part that reads neither those nor learned parameters is replaced by what fixed gives.
func (p *Problem) Precise(root *graph.Node, of Binding, fixed func(part *graph.Node) *graph.Node) *graph.Node {
	learned := p.readsLearned()
	root = graph.Rewrite(root, func(n *graph.Node) *graph.Node {
		if n.Op == graph.OpMatVec && learned(n) {
			return graph.Form{Rows: n.Width, Inner: n.Width, Columns: 1, TurnA: n.Index == 1}.Product(WholeMatrix(n.Tensor), n.Args[0])
		}
		return n
	})
	root = graph.ReplaceLoads(root, func(load *graph.Node) *graph.Node {
		if l := p.leaves[load.Tensor]; l != nil && l.formula != nil {
			return l.formula
		}
		return load
	})
	varies := graph.Depends(func(n *graph.Node) bool {
		return n.Op == graph.OpNormal || n.Op == graph.OpLoad && p.leaves[n.Tensor] == nil && n.Tensor.Values == nil
	})
	return graph.ReplaceParts(p.bound(root, of), func(n *graph.Node) bool { return !varies(n) }, fixed)
}

// WrittenLogPrior writes LogPrior.
func (p *Problem) WrittenLogPrior() *graph.Node {
	total := graph.Const(0)
	for _, q := range p.Learned() {
		if q.Matrix != nil {
			f := newWrittenFactors(valueOf(q), q.Indices[0].Size)
			total = graph.Add(total, q.Matrix.Density(f.logDet, f.precisionDiagonal))
		} else {
			total = graph.Add(total, graph.Sum(q.density().Log, q.Size))
		}
	}
	return total
}

// ReportedValues writes those of Reported, side by side.
func (p *Problem) ReportedValues() (all *graph.Node, size int) {
	for _, v := range p.Reported() {
		size += v.Size()
	}
	first := p.LearnedSize()
	if all = p.Stacked(valueOf); first > 0 {
		all = graph.Placed(all, 0, first, size)
	}
	for _, v := range p.Outputs.Untimed {
		all, first = graph.Add(all, graph.Placed(v.Value, first, v.Size(), size)), first+v.Size()
	}
	return all, size
}
