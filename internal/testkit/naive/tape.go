package naive

import "slices"

// tape records arithmetic, to differentiate it in reverse. Its first number is 0.
type tape []operation

// number is a place on a tape.
type number int32

// operation is a value, with its derivatives by two earlier ones.
type operation struct {
	value, byA, byB float64
	a, b            number
}

func (t *tape) record(o operation) number {
	*t = append(*t, o)
	return number(len(*t) - 1)
}

func (t *tape) value(a number) float64 { return (*t)[a].value }

func (t *tape) input(value float64) number { return t.record(operation{value: value}) }

// apply is a function of a, given its value and its slope there.
func (t *tape) apply(a number, value, slope float64) number {
	return t.record(operation{value: value, a: a, byA: slope})
}

func (t *tape) add(a, b number) number {
	return t.record(operation{t.value(a) + t.value(b), 1, 1, a, b})
}

func (t *tape) sub(a, b number) number {
	return t.record(operation{t.value(a) - t.value(b), 1, -1, a, b})
}

func (t *tape) mul(a, b number) number {
	return t.record(operation{t.value(a) * t.value(b), t.value(b), t.value(a), a, b})
}

// gradient is the derivative of root by every number.
func (t *tape) gradient(root number) []float64 {
	adjoints := make([]float64, len(*t))
	adjoints[root] = 1
	for i, o := range slices.Backward(*t) {
		adjoints[o.a] += o.byA * adjoints[i]
		adjoints[o.b] += o.byB * adjoints[i]
	}
	return adjoints
}
