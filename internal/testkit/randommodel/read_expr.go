package randommodel

import (
	"math"
	"strconv"
)

func (r *reader) arguments() (args []expr) {
	for r.next() != ")" {
		args = append(args, r.expression(comparing))
	}
	return args
}

// expression reads as far as its operators bind at least so tightly.
func (r *reader) expression(least int) expr {
	left := r.operand()
	for len(r.tokens) > 0 {
		symbol := r.tokens[0]
		if _, ok := operators[symbol]; !ok {
			symbol = " " + symbol + " "
		}
		op, ok := operators[symbol]
		if !ok || op.binding < least {
			break
		}
		r.next()
		left = operate(left, symbol, r.expression(min(op.binding+1, negating)))
	}
	return left
}

var constants = map[string]float64{"pi": math.Pi, "inf": math.Inf(1)}

func (r *reader) operand() expr {
	word := r.next()
	if value, ok := constants[word]; ok {
		return named(word, value)
	}
	if value, err := strconv.ParseFloat(word, 64); err == nil {
		return number(value)
	}
	switch i, isIndex := r.indices[word]; {
	case word == "-":
		return negated(r.expression(negating))
	case word == "(":
		defer r.next()
		return r.expression(comparing)
	case word == "t":
		return counting(lag(0))
	case isIndex:
		return counting(turned(i, 0))
	case word == "sum":
		return r.sum()
	case r.variables[word] != nil:
		return r.reference(r.variables[word])
	}
	return call(word, r.arguments()...)
}

func (r *reader) sum() expr {
	over := r.indices[r.tokens[1]]
	args := r.arguments()
	if len(args) == 2 {
		return sumOver(over, args[1])
	}
	return sumOfLags(r.nearest, r.farthest, args[0])
}

func (r *reader) reference(v *variable) expr {
	time, places := lag(0), make([]subscript, len(v.indices))
	if r.accept("[") && v.timed {
		time = r.time()
		r.next()
	}
	for i := range places {
		if place, ok := r.whole(); ok {
			places[i] = fixed(place - 1)
		} else {
			places[i] = turned(r.indices[r.next()], r.offset())
		}
		r.next()
	}
	return reference(v, time, places)
}

func (r *reader) time() subscript {
	if step, ok := r.whole(); ok {
		return fixed(step - 1)
	}
	r.accept("t")
	back := -r.offset()
	if !r.accept(":") {
		return lag(back)
	}
	r.accept("t")
	r.nearest, r.farthest = -r.offset(), back
	return lagRange(r.nearest, r.farthest)
}

func (r *reader) offset() int {
	if r.tokens[0] != "+" && r.tokens[0] != "-" {
		return 0
	}
	offset, _ := strconv.Atoi(r.next() + r.next()) // the text is valid
	return offset
}
