package randommodel

import (
	"math"
	"slices"
)

// scope writes random expressions that are valid at some place in a model, and of moderate size.
type scope struct {
	*writer
	indices []index
	timed   bool
	// back is how far back there are steps. single marks the law of just the step after those.
	back   int
	single bool
	// dataOnly leaves out parameters, states and definitions.
	dataOnly bool
	// stateless leaves out states, and the definitions that may read them.
	stateless bool
}

func (s scope) with(i index) scope {
	s.indices = append(slices.Clone(s.indices), i)
	return s
}

func (s scope) real(depth int) expr {
	if depth <= 0 {
		return s.leaf()
	}
	return pick(s.writer, s.arithmetic, s.arithmetic, s.arithmetic, s.function, s.function, s.comparison, s.sum, s.sum, s.sumOfLags)(depth - 1)
}

func (s scope) arithmetic(depth int) expr {
	switch a := s.real(depth); s.random.IntN(7) {
	case 0:
		return negated(a)
	case 1:
		return operate(a, "/", s.positive(depth))
	case 2:
		return operate(s.bounded(depth), pick(s.writer, "^", "**"), number(pick(s.writer, 2., 3)))
	default:
		return operate(a, pick(s.writer, " + ", " - ", "*"), s.real(depth))
	}
}

func (s scope) function(depth int) expr {
	switch s.random.IntN(7) {
	case 0:
		return call(pick(s.writer, "log", "log1p", "sqrt", "lgamma"), s.positive(depth))
	case 1:
		return call(pick(s.writer, "min", "max"), s.real(depth), s.offKink(depth))
	case 2:
		return call("pow", s.positive(depth), s.bounded(depth))
	case 3:
		return call(pick(s.writer, "expm1", "softplus"), s.bounded(depth))
	case 4:
		return call("abs", s.offKink(depth))
	}
	return call(pick(s.writer, "sin", "sigmoid"), s.real(depth))
}

// offKink ties with no round number, so that there are slopes to compare.
func (s scope) offKink(depth int) expr { return operate(s.real(depth), " + ", number(0.0137)) }

// comparison takes no computed values, between which rounding could make or break a tie.
func (s scope) comparison(int) expr {
	s.dataOnly = s.dataOnly || s.chance(0.5)
	if s.chance(0.15) {
		return call("step", s.stored())
	}
	return operate(s.stored(), pick(s.writer, " < ", " <= ", " > ", " >= ", " == "), s.stored())
}

// bounded lies within ±1.
func (s scope) bounded(depth int) expr {
	return call(pick(s.writer, "tanh", "sin", "cos", "erf"), s.real(depth))
}

// positive lies from 1/3 to 3.
func (s scope) positive(depth int) expr {
	switch s.random.IntN(4) {
	case 0:
		return number(pick(s.writer, 0.5, 1, 2.5))
	case 1:
		return operate(number(1.5), " + ", s.bounded(depth))
	case 2:
		return call("exp", operate(s.bounded(depth), "/", number(2)))
	}
	return call("exp", s.bounded(depth))
}

func (s scope) sum(depth int) expr {
	over := pick(s.writer, s.allIndices...)
	inner := s.with(over)
	term := inner.real(depth)
	if s.chance(0.6) {
		weight := inner.reference(pick(s.writer, s.sparse...), lag(0))
		if s.chance(0.2) {
			weight = operate(inner.stored(), " == ", counting(turned(over, 0)))
		}
		term = pick(s.writer, operate(weight, "*", term), operate(operate(term, "*", weight), "/", inner.positive(0)))
	}
	return operate(sumOver(over, term), "/", number(float64(over.size)))
}

// coefficient is free of the states, and half the time the same at every step.
func (s scope) coefficient() scope {
	s.stateless, s.timed = true, s.timed && s.chance(0.5)
	return s
}

// affine is a mean that is linear in the states. That of a diagonal model reads only its own last value.
func (s scope) affine(v *variable) expr {
	mean := pick(s.writer, number(0), s.coefficient().real(1))
	for range 1 + s.random.IntN(3) {
		state, inner, over := pick(s.writer, s.states...), s, pick(s.writer, s.allIndices...)
		summed := s.chance(0.3)
		if summed {
			inner = s.with(over)
		}
		time, ok := s.time(state)
		if !ok {
			continue
		}
		term := operate(inner.coefficient().bounded(1), "*", inner.reference(state, time))
		if summed {
			term = operate(sumOver(over, term), "/", number(float64(over.size)))
		}
		if s.diagonal {
			term = operate(s.coefficient().bounded(0), "*", ownAt(v, 1))
		}
		if !s.diagonal || s.back > 0 {
			mean = operate(mean, pick(s.writer, " + ", " - "), term)
		}
	}
	return mean
}

func (s scope) sumOfLags(depth int) expr {
	v := pick(s.writer, s.variables...)
	nearest, farthest := s.lags(v)
	if !v.timed || nearest > farthest {
		return s.real(depth)
	}
	nearest += s.random.IntN(farthest - nearest + 1)
	term := s.reference(v, lagRange(nearest, farthest))
	return sumOfLags(nearest, farthest, pick(s.writer, term, operate(call("sin", term), "*", s.real(depth))))
}

// lags are those at which v may be read, which are none if the nearest is beyond the farthest.
func (s scope) lags(v *variable) (nearest, farthest int) {
	switch {
	case v.timed && !s.timed, s.dataOnly && !v.data, s.stateless && v.timed && !v.data:
		return 1, 0
	case !v.timed:
		return 0, 0
	case v.known:
		return 0, s.back - v.back
	}
	return 1, s.back
}

func (s scope) leaf() expr {
	if s.chance(0.1) {
		return pick(s.writer, number(0), number(0.3), number(2), named("pi", math.Pi), named("5e-1", 0.5))
	}
	return s.readOf(func(*variable) bool { return true })
}

// stored is a value that needs no arithmetic. It is not from a matrix, whose ones would tie with whole numbers.
func (s scope) stored() expr {
	return s.readOf(func(v *variable) bool { return v.body == nil && !slices.Contains(s.matrices, v) })
}

func (s scope) readOf(allowed func(*variable) bool) expr {
	switch {
	case s.timed && s.chance(0.05):
		return counting(lag(0))
	case len(s.indices) > 0 && s.chance(0.1):
		return counting(turned(pick(s.writer, s.indices...), 0))
	}
	for {
		// The later variables, which are the more varied, come up more often.
		v := s.variables[max(s.random.IntN(len(s.variables)), s.random.IntN(len(s.variables)))]
		if time, ok := s.time(v); ok && allowed(v) {
			return s.reference(v, time)
		}
	}
}

func (s scope) time(v *variable) (time subscript, ok bool) {
	nearest, farthest := s.lags(v)
	switch {
	case v.timed && v.data && s.chance(0.1):
		return fixed(s.random.IntN(s.Steps)), true
	case nearest > farthest:
		return time, false
	}
	back := nearest + s.random.IntN(farthest-nearest+1)
	if s.single && s.back < s.Steps && s.chance(0.5) {
		return fixed(s.back - back), true
	}
	return lag(back), true
}

func (s scope) reference(v *variable, time subscript) expr {
	var places []subscript
	for _, declared := range v.indices {
		places = append(places, s.place(declared))
	}
	return reference(v, time, places)
}

func (s scope) place(declared index) subscript {
	bound := slices.DeleteFunc(slices.Clone(s.indices), func(i index) bool { return i.axis != declared.axis })
	if len(bound) == 0 || s.chance(0.05) {
		return fixed(s.random.IntN(declared.size))
	}
	if !slices.Contains(bound, declared) || s.chance(0.3) {
		declared = pick(s.writer, bound...)
	}
	return turned(declared, pick(s.writer, 0, 0, 0, 0, 0, 1, -2, 7))
}
