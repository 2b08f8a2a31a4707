package kernels

import (
	"fmt"
	"strings"

	"github.com/gpmala/gpmala/internal/graph"
)

var operators = map[graph.Op]string{graph.OpAdd: " + ", graph.OpSub: " - ", graph.OpMul: " * ", graph.OpDiv: " / "}

// functions names the elementwise functions, which part.cu gives for floats and parts alike.
var functions = map[graph.Op]string{
	graph.OpMin: "lesser", graph.OpMax: "greater", graph.OpClamp: "limit", graph.OpKeep: "keep", graph.OpSelect: "either",
	graph.OpAbs: "fabsf", graph.OpSqrt: "sqrtf", graph.OpExp: "expf", graph.OpExpm1: "expm1f", graph.OpLog: "logf",
	graph.OpLog1p: "log1pf", graph.OpPositive: "positive", graph.OpSin: "sinf", graph.OpCos: "cosf", graph.OpErf: "erff",
	graph.OpLogGamma: "lgammaf", graph.OpDigamma: "digamma", graph.OpGammaShare: "gamma_share", graph.OpBetaShare: "beta_share",
}

// expression computes n from its arguments.
func (s *stage) expression(n *graph.Node) string {
	switch n.Op {
	case graph.OpLoad, graph.OpParent:
		element, exists := s.loaded(n, s.element)
		return zeroUnless(n, exists, element)
	case graph.OpMap:
		return s.sparse(n)
	case graph.OpNormal:
		return fmt.Sprintf("normals(c.stream, %d, t, %s, d)", n.Purpose, s.particleOf(n))
	case graph.OpPin:
		return fmt.Sprintf("n == 0 ? Part(%s) : Part(%s)", s.value(n.Args[0]), s.value(n.Args[1]))
	case graph.OpSumComponents: // any other is kept where it is made
		return fmt.Sprintf("Team::sum_slices(%s, %d)", s.sliceSums[n].row, s.slices)
	case graph.OpSumParticles:
		return fmt.Sprintf("part(%s[PARTICLES], d)", s.buffers[n.Args[0]].name)
	case graph.OpMatVec:
		return s.matVec(n)
	case graph.OpCall:
		return s.call(n)
	}
	return s.elementwise(n)
}

// loaded gives the address that a load or a parent reads, and the condition on which it exists, if any.
func (s *stage) loaded(n *graph.Node, address func(t *graph.Tensor, time, particle string) string) (place, exists string) {
	if n.Op == graph.OpParent {
		s.readsParents = true
		return address(n.Tensor, timeAt(-1), "parent"), "has_parents(c.stream, t)"
	}
	return address(n.Tensor, timeAt(n.Lag), "n"), insideAt(n.Lag)
}

func (s *stage) elementwise(n *graph.Node) string {
	args := make([]string, len(n.Args))
	for i, arg := range n.Args {
		args[i] = s.value(arg)
	}
	return applied(n.Op, functions[n.Op], args)
}

// applied writes an elementwise operation with its operator, or else as a call of the function.
func applied(op graph.Op, function string, args []string) string {
	switch {
	case op == graph.OpNeg:
		return "-" + args[0]
	case operators[op] != "":
		return strings.Join(args, operators[op])
	case functions[op] != "":
		return function + "(" + strings.Join(args, ", ") + ")"
	}
	panic(fmt.Sprintf("kernels: unknown operation %d", op))
}

func (s *stage) particleOf(n *graph.Node) string {
	if n.Shape.Has(graph.PerParticle) {
		return s.particle
	}
	return "0"
}

func (s *stage) matVec(n *graph.Node) string {
	product, matrix, side := "times", s.member(n.Tensor), s.Components(n.Width)
	if n.Index == 1 {
		product = "transpose_times"
	}
	if n.Tensor.Shape.Has(graph.PerStep) {
		matrix = fmt.Sprintf("matrix_at<%d>(%s, %s)", side, matrix, timeAt(n.Lag))
	}
	return withinPath(n, fmt.Sprintf("%s<%d>(%s, %s, d)", product, side, matrix, s.buffers[n.Args[0]].row))
}

func (s *stage) call(n *graph.Node) string {
	e, time := s.entryFor(n), timeAt(n.Lag)
	args := []string{time, "i", "c." + e.data}
	for _, arg := range n.Args {
		args = append(args, s.buffers[arg].row)
	}
	if n.Routine.Random {
		args = append(args, fmt.Sprintf("Random{c.stream, %s, %s}", time, s.particleOf(n)))
	}
	text := fmt.Sprintf("tabulate_in_turn(d, [&](int i) { return %s(%s); })", e.wrapper, strings.Join(args, ", "))
	if e.skipsFirstStep() {
		return fmt.Sprintf("%s > 0 && inside(%s) ? %s : Part(0.0f)", time, time, text)
	}
	return withinPath(n, text)
}

func timeAt(lag int) string {
	switch {
	case lag > 0:
		return fmt.Sprint("t + ", lag)
	case lag < 0:
		return fmt.Sprint("t - ", -lag)
	}
	return "t"
}

func insideAt(lag int) string {
	if lag == 0 {
		return ""
	}
	return "inside(" + timeAt(lag) + ")"
}

// withinPath makes a value zero where its lag leaves the path.
func withinPath(n *graph.Node, text string) string { return zeroUnless(n, insideAt(n.Lag), text) }

func zeroUnless(n *graph.Node, condition, text string) string {
	switch {
	case condition == "":
		return text
	case isVector(n):
		return fmt.Sprintf("%s ? %s : Part(0.0f)", condition, text)
	}
	return fmt.Sprintf("%s ? %s : 0.0f", condition, text)
}
