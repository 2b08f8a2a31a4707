package graph

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// Unary evaluates an elementwise operation of one argument in float64.
func (op Op) Unary(a float64) float64 {
	switch op {
	case OpNeg:
		return -a
	case OpAbs:
		return math.Abs(a)
	case OpSqrt:
		return math.Sqrt(a)
	case OpExp:
		return math.Exp(a)
	case OpExpm1:
		return math.Expm1(a)
	case OpLog:
		return math.Log(a)
	case OpLog1p:
		return math.Log1p(a)
	case OpPositive:
		return choose(a > 0, 1, 0)
	case OpSin:
		return math.Sin(a)
	case OpCos:
		return math.Cos(a)
	case OpErf:
		return math.Erf(a)
	case OpLogGamma:
		value, _ := math.Lgamma(a)
		return value
	case OpDigamma:
		return mathext.Digamma(a)
	}
	return math.NaN()
}

func (op Op) evaluate(a, b, c float64) float64 {
	switch op {
	case OpAdd:
		return a + b
	case OpSub:
		return a - b
	case OpMul:
		return a * b
	case OpDiv:
		return a / b
	case OpMin:
		return choose(a < b, a, b)
	case OpMax:
		return choose(a > b, a, b)
	case OpClamp:
		return choose(a > -b, min(a, b), -b)
	case OpKeep:
		return choose(a != 0, b, 0)
	case OpGammaShare:
		return gammaShare(a, b)
	case OpBetaShare:
		return betaShare(a, b, c)
	case OpSelect:
		return choose(a != 0, b, c)
	}
	return op.Unary(a)
}

func choose(condition bool, a, b float64) float64 {
	if condition {
		return a
	}
	return b
}

// Function evaluates an elementwise expression of variables in float64.
// It is not safe for concurrent use.
type Function struct {
	// Inputs holds the variables' values, in the order given to NewFunction.
	Inputs    []float64
	registers []float64
	code      []instruction
	result    int
}

type instruction struct {
	op   Op
	args [3]int
	out  int
}

// NewFunction prepares root for evaluation. Variables that are not named are NaN.
func NewFunction(root *Node, variables ...string) *Function {
	f := &Function{registers: make([]float64, len(variables))}
	register := map[*Node]int{}
	root = NewInterner().Intern(root)
	Walk([]*Node{root}, func(n *Node) {
		if i := slices.Index(variables, n.Name); n.Op == OpVariable && i >= 0 {
			register[n] = i
			return
		}
		register[n] = len(f.registers)
		f.registers = append(f.registers, choose(n.Op == OpConstant, n.Value, math.NaN()))
		if n.Op.Elementwise() {
			step := instruction{op: n.Op, out: register[n]}
			for i, arg := range n.Args {
				step.args[i] = register[arg]
			}
			f.code = append(f.code, step)
		}
	})
	f.result, f.Inputs = register[root], f.registers[:len(variables)]
	return f
}

// Value evaluates the expression at Inputs.
func (f *Function) Value() float64 {
	r := f.registers
	for _, step := range f.code {
		r[step.out] = step.op.evaluate(r[step.args[0]], r[step.args[1]], r[step.args[2]])
	}
	return r[f.result]
}

// Largest is the greatest magnitude among the inputs and the intermediate results of the last Value.
func (f *Function) Largest() float64 {
	largest := 0.0
	for _, value := range f.Inputs {
		largest = choose(math.Abs(value) > largest, math.Abs(value), largest)
	}
	for _, step := range f.code {
		largest = choose(math.Abs(f.registers[step.out]) > largest, math.Abs(f.registers[step.out]), largest)
	}
	return largest
}
