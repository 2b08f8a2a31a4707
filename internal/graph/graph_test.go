package graph

import (
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "2000", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

var sizes = Sizes{Steps: 4, Particles: 2, Dim: 3}

// world holds the values of tensors, and evaluates expressions as the package's documentation defines them.
type world map[*Tensor]func(t, n, d int) float64

func (w world) add(shape Shape, random *rand.Rand) *Tensor {
	var cells [4][2][3]float64
	for i := range 4 * 2 * 3 {
		cells[i/6][i/3%2][i%3] = random.NormFloat64()
	}
	along := func(axis Shape, i int) int { return i * int(min(shape&axis, 1)) }
	tensor := &Tensor{Shape: shape}
	w[tensor] = func(t, n, d int) float64 {
		return cells[along(PerStep, t)][along(PerParticle, n)][along(PerComponent, d)]
	}
	return tensor
}

func (w world) value(root *Node, t, n, d int) float64 {
	switch root.Op {
	case OpConstant:
		return root.Value
	case OpLoad:
		return w[root.Tensor](t+root.Lag, n, d)
	case OpMap:
		total := 0.0
		for _, column := range root.Map.Row(d) {
			total += w.value(root.Args[0], t, n, int(column))
		}
		return total
	case OpSumComponents:
		return w.value(root.Args[0], t, n, 0) + w.value(root.Args[0], t, n, 1) + w.value(root.Args[0], t, n, 2)
	}
	var args [3]float64
	for i, arg := range root.Args {
		args[i] = w.value(arg, t, n, d)
	}
	return root.Op.evaluate(args[0], args[1], args[2])
}

// plain builds a node without simplifying it.
func plain(op Op, args ...*Node) *Node {
	n := &Node{Op: op, Args: args}
	for _, arg := range args {
		n.Shape |= arg.Shape
	}
	return n
}

// someMaps are a ring, and a map with rows of two terms, one and none.
var someMaps = []*Map{Gather(3, []int32{1, 2, 0}), {From: 3, Starts: []int32{0, 2, 2, 3}, Columns: []int32{2, 0, 2}}}

// drawExpression keeps to operations that are finite and continuous, so that rounding stays small.
func drawExpression(t *rapid.T, depth int, leaves []*Node) *Node {
	next := func() *Node { return drawExpression(t, depth-1, leaves) }
	choice := rapid.IntRange(0, 17).Draw(t, "choice")
	switch {
	case depth == 0 || choice == 17:
		return rapid.SampledFrom(leaves).Draw(t, "leaf")
	case choice < 8:
		return plain([]Op{OpAdd, OpMul, OpSub, OpAdd, OpMul, OpSub, OpMin, OpMax}[choice], next(), next())
	case choice < 10:
		return plain(OpNeg, next())
	case choice == 10:
		return plain(OpDiv, next(), plain(OpExp, plain(OpSin, next())))
	case choice == 11:
		return plain(OpClamp, next(), plain(OpAbs, next()))
	case choice == 12:
		return plain(OpKeep, plain(OpPositive, rapid.SampledFrom(leaves).Draw(t, "condition")), next())
	case choice == 13:
		return rapid.SampledFrom(someMaps).Draw(t, "map").Apply(next())
	case choice < 16:
		return plain(OpSelect, plain(OpPositive, leaves[1]), next(), next())
	}
	return SumComponents(next())
}

func simplified(n *Node) *Node {
	if !n.Op.Elementwise() {
		return n
	}
	args := make([]*Node, len(n.Args))
	for i, arg := range n.Args {
		args[i] = simplified(arg)
	}
	return Apply(n.Op, args...)
}

// checkExpressions draws expressions that can be evaluated at the steps 1 and 2. Only moving is not steady.
func checkExpressions(t *testing.T, check func(t *rapid.T, w world, moving *Tensor, root *Node)) {
	rapid.Check(t, func(t *rapid.T) {
		w, random := world{}, rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		data, moving := w.add(Path, random), w.add(Path, random)
		leaves := []*Node{
			w.add(Particles, random).Now(), data.At(1), Const(0), Const(1), Const(-1), Const(2.5), data.Now(), data.At(-1), moving.Now(),
			w.add(Scalar, random).Now(), w.add(PerComponent, random).Now(), w.add(Particles, random).Now(),
		}
		check(t, w, moving, drawExpression(t, 4, leaves))
	})
}

func requireEqual(t *rapid.T, got, want func(t, n, d int) float64) {
	for i := range 2 * 2 * 3 {
		step, n, d := 1+i/6, i/3%2, i%3
		if g, w := got(step, n, d), want(step, n, d); !(math.Abs(g-w) <= 1e-9*(1+math.Abs(w))) {
			t.Fatalf("at step %d, particle %d, component %d: got %g, want %g", step, n, d, g, w)
		}
	}
}

func (w world) of(root *Node) func(t, n, d int) float64 {
	return func(t, n, d int) float64 { return w.value(root, t, n, d) }
}

func TestSimplifyingAndInterningKeepValues(t *testing.T) {
	checkExpressions(t, func(t *rapid.T, w world, _ *Tensor, root *Node) {
		interner := NewInterner()
		first := interner.Intern(simplified(root))
		requireEqual(t, w.of(first), w.of(root))
		if interner.Intern(simplified(root)) != first {
			t.Fatal("equal expressions are not interned as one")
		}
	})
}

func TestSelectLastKeepsValues(t *testing.T) {
	checkExpressions(t, func(t *rapid.T, w world, _ *Tensor, root *Node) {
		requireEqual(t, w.of(SelectLast(simplified(root))), w.of(root))
	})
}

func TestVaryingPartKeepsDifferencesBetweenParticles(t *testing.T) {
	checkExpressions(t, func(t *rapid.T, w world, _ *Tensor, root *Node) {
		difference := func(root *Node) func(t, n, d int) float64 {
			return func(t, n, d int) float64 { return w.value(root, t, n, d) - w.value(root, t, 0, d) }
		}
		requireEqual(t, difference(VaryingPart(simplified(root))), difference(root))
	})
}

func TestVaryingPartDropsSharedTerms(t *testing.T) {
	x, shared := (&Tensor{Shape: Particles}).Now(), &Tensor{Shape: Path}
	part := VaryingPart(Sub(Add(Exp(x), shared.Now()), SumComponents(Scale(2, Sub(x, Log(shared.Now()))))))
	if Contains(part, func(n *Node) bool { return n.Tensor == shared }) {
		t.Error("a shared term is kept")
	}
	if centred := Mul(shared.Now(), Sub(x, Log(shared.Now()))); VaryingPart(centred) != centred {
		t.Error("a product with data loses its centring")
	}
}

// Written out as a tree, this expression has 2²⁰⁰ leaves.
func TestSharedNodesAreVisitedOnce(t *testing.T) {
	root := Var("x")
	for range 200 {
		root = Add(root, root)
	}
	if slope := Derivative(root, "x"); !slope.Is(math.Ldexp(1, 200)) {
		t.Errorf("the slope is %g", slope.Value)
	}
	root = NewHoister(func(*Tensor) bool { return true }).Hoist(VaryingPart(Substitute(root, map[string]*Node{"x": (&Tensor{Shape: Particles}).Now()})))
	nodes := 0
	if Walk([]*Node{root}, func(*Node) { nodes++ }); nodes != 201 {
		t.Errorf("%d nodes, want 201", nodes)
	}
}

func TestHoistingKeepsValues(t *testing.T) {
	checkExpressions(t, func(t *rapid.T, w world, moving *Tensor, root *Node) {
		hoister := NewHoister(func(tensor *Tensor) bool { return tensor != moving })
		hoisted := hoister.Hoist(simplified(root))
		for _, step := range hoister.Steps() {
			for _, a := range step.(Pass).Assign {
				if a.Value.Shape.Has(PerParticle) || Contains(a.Value, func(n *Node) bool { return n.Tensor == moving }) {
					t.Fatal("a part that is not steady is hoisted")
				}
				w[a.Tensor] = w.of(a.Value)
			}
		}
		requireEqual(t, w.of(hoisted), w.of(root))
	})
}

func TestHoistedLagsShareATensor(t *testing.T) {
	data, hoister := &Tensor{Shape: Path}, NewHoister(func(*Tensor) bool { return true })
	now, next := hoister.Hoist(Exp(data.Now())), hoister.Hoist(Exp(data.At(1)))
	if now.Op != OpLoad || now.Tensor != next.Tensor || now.Lag != 0 || next.Lag != 1 {
		t.Errorf("got %+v and %+v", now, next)
	}
}

func TestSubstitutionsAreSimultaneous(t *testing.T) {
	swapped := Substitute(Mul(Var("a"), Var("x")), map[string]*Node{"a": Const(1), "x": Var("y"), "y": Var("x")})
	if swapped.Name != "y" {
		t.Errorf("got %+v, want y", swapped)
	}
}
