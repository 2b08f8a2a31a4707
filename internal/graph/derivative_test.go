package graph

import (
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"
)

func evaluateAt(root *Node, x, y float64) float64 {
	f := NewFunction(root, "x", "y")
	f.Inputs[0], f.Inputs[1] = x, y
	return f.Value()
}

// drawFunction uses every operation whose derivative is exact, each within its domain.
func drawFunction(t *rapid.T, depth int) *Node {
	if depth == 0 {
		return rapid.SampledFrom([]*Node{Var("x"), Var("y"), Const(0.7), Var("x")}).Draw(t, "leaf")
	}
	a, b := drawFunction(t, depth-1), drawFunction(t, rapid.IntRange(0, depth-1).Draw(t, "depth"))
	positive := Add(Square(b), Const(0.5))
	switch op := Op(rapid.IntRange(int(OpAdd), int(OpLogGamma)).Draw(t, "op")); op {
	case OpAdd, OpSub, OpMul, OpMin, OpMax:
		return Apply(op, a, b)
	case OpDiv, OpClamp:
		return Apply(op, a, positive)
	case OpKeep:
		return Keep(Positive(Var("y")), a)
	case OpSelect:
		return Select(Positive(Var("y")), a, b)
	case OpSqrt, OpLog, OpLog1p, OpLogGamma:
		return Apply(op, positive)
	default:
		return Apply(op, a)
	}
}

func TestDerivativeMatchesFiniteDifferences(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		root, random := drawFunction(t, 3), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		x, y := 2*random.Float64()-1, 2*random.Float64()-1
		const h = 1e-7
		want := (evaluateAt(root, x+h, y) - evaluateAt(root, x-h, y)) / (2 * h)
		if got := evaluateAt(Derivative(root, "x"), x, y); !(math.Abs(got-want) <= 1e-6*(1+math.Abs(want)+math.Abs(evaluateAt(root, x, y)))) {
			t.Fatalf("at %g, %g the slope is %g, want %g", x, y, got, want)
		}
	})
}

func TestSecondDerivativeOfLogGamma(t *testing.T) {
	first := Derivative(Apply(OpLogGamma, Var("x")), "x")
	for x := 0.01; x < 1000; x *= 1.3 {
		want := (evaluateAt(first, 1.001*x, 0) - evaluateAt(first, 0.999*x, 0)) / (0.002 * x)
		if got := evaluateAt(Derivative(first, "x"), x, 0); math.Abs(got/want-1) > 0.02 {
			t.Errorf("at %g it is %g, want %g", x, got, want)
		}
	}
}

// Two forms of a Poisson likelihood are held against their real error in float32.
func TestRoundingPredictsTheErrorOfFloat32(t *testing.T) {
	const y = 1e6
	x, offset := Var("x"), float32(math.Log(y))
	d := Sub(x, Const(float64(offset)))
	for name, c := range map[string]struct {
		root   *Node
		narrow func(x float32) float32
	}{
		"plain": {Sub(Scale(y, x), Exp(x)), func(x float32) float32 { return float32(y*x) - float32(math.Exp(float64(x))) }},
		"centred": {Sub(Scale(y, d), Scale(y, Apply(OpExpm1, d))), func(x float32) float32 {
			return float32(y*(x-offset)) - float32(y*float32(math.Expm1(float64(x-offset))))
		}},
	} {
		worst, at := 0.0, math.Log(y)+1e-3
		for i := range 1000 {
			near := at + 1e-7*float64(i)
			worst = max(worst, math.Abs(float64(c.narrow(float32(near)))-evaluateAt(c.root, near, 0)))
		}
		if predicted := evaluateAt(Rounding(c.root, "x"), at, 0) / (1 << 24); predicted < worst/3 || predicted > 3*worst {
			t.Errorf("%s: predicted %g, but the worst error is %g", name, predicted, worst)
		}
	}
}

func TestKeepAndSelectDiscardNaN(t *testing.T) {
	bad := Log(Var("x"))
	if kept, selected := evaluateAt(Keep(Var("y"), bad), -1, 0), evaluateAt(Select(Var("y"), bad, Const(2)), -1, 0); kept != 0 || selected != 2 {
		t.Errorf("got %g and %g", kept, selected)
	}
}
