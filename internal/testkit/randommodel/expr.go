package randommodel

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// expr is an expression as text, and as what that means.
type expr struct {
	text string
	// binding says how tightly the text holds together, so that it has only the brackets it needs.
	binding int
	at      func(point) float64
}

const (
	comparing = iota
	adding
	multiplying
	negating
	raising
	atomic
)

func (e expr) boundAt(least int) string {
	if e.binding < least {
		return "(" + e.text + ")"
	}
	return e.text
}

func evaluate(exprs []expr, p point) (values []float64) {
	for _, e := range exprs {
		values = append(values, e.at(p))
	}
	return values
}

func commas(exprs []expr) string {
	var texts []string
	for _, e := range exprs {
		texts = append(texts, e.text)
	}
	return strings.Join(texts, ", ")
}

func named(text string, value float64) expr {
	return expr{text, atomic, func(point) float64 { return value }}
}

func number(value float64) expr { return named(strconv.FormatFloat(value, 'g', -1, 64), value) }

func negated(a expr) expr {
	return expr{"-" + a.boundAt(negating), negating, func(p point) float64 { return -a.at(p) }}
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

var operators = map[string]struct {
	binding int
	apply   func(a, b float64) float64
}{
	" < ":  {comparing, func(a, b float64) float64 { return truth(a < b) }},
	" <= ": {comparing, func(a, b float64) float64 { return truth(a <= b) }},
	" > ":  {comparing, func(a, b float64) float64 { return truth(a > b) }},
	" >= ": {comparing, func(a, b float64) float64 { return truth(a >= b) }},
	" == ": {comparing, func(a, b float64) float64 { return truth(a == b) }},
	" + ":  {adding, func(a, b float64) float64 { return a + b }},
	" - ":  {adding, func(a, b float64) float64 { return a - b }},
	"*":    {multiplying, func(a, b float64) float64 { return a * b }},
	"/":    {multiplying, func(a, b float64) float64 { return a / b }},
	"^":    {raising, math.Pow},
	"**":   {raising, math.Pow},
}

func operate(a expr, symbol string, b expr) expr {
	op := operators[symbol]
	left, right := max(op.binding, adding), op.binding+1
	if op.binding == raising {
		left, right = atomic, negating
	}
	return expr{a.boundAt(left) + symbol + b.boundAt(right), op.binding, func(p point) float64 { return op.apply(a.at(p), b.at(p)) }}
}

var unary = map[string]func(float64) float64{
	"abs": math.Abs, "cos": math.Cos, "erf": math.Erf, "exp": math.Exp, "expm1": math.Expm1, "lgamma": lgamma,
	"log": math.Log, "log1p": math.Log1p, "sin": math.Sin, "sqrt": math.Sqrt, "tanh": math.Tanh,
	"step":     func(a float64) float64 { return truth(a > 0) },
	"sigmoid":  func(a float64) float64 { return 1 / (1 + math.Exp(-a)) },
	"softplus": func(a float64) float64 { return math.Log1p(math.Exp(a)) },
}

var binary = map[string]func(a, b float64) float64{"max": math.Max, "min": math.Min, "pow": math.Pow}

func lgamma(a float64) float64 {
	value, _ := math.Lgamma(a)
	return value
}

func call(name string, args ...expr) expr {
	return expr{name + "(" + commas(args) + ")", atomic, func(p point) float64 {
		if len(args) == 2 {
			return binary[name](args[0].at(p), args[1].at(p))
		}
		return unary[name](args[0].at(p))
	}}
}

func sumOver(i index, term expr) expr {
	return expr{fmt.Sprintf("sum(%s, %s)", i.name, term.text), atomic, func(p point) (total float64) {
		for place := range i.size {
			total += term.at(p.with(i.name, place))
		}
		return total
	}}
}

func sumOfLags(nearest, farthest int, term expr) expr {
	return expr{"sum(" + term.text + ")", atomic, func(p point) (total float64) {
		for p.back = nearest; p.back <= farthest; p.back++ {
			total += term.at(p)
		}
		return total
	}}
}

// subscript is a step or a place, as text and from 0.
type subscript struct {
	text string
	at   func(point) int
}

func fixed(place int) subscript {
	return subscript{strconv.Itoa(place + 1), func(point) int { return place }}
}

func offsetText(name string, offset int) string {
	if offset == 0 {
		return name
	}
	return fmt.Sprintf("%s%+d", name, offset)
}

func lag(back int) subscript {
	return subscript{offsetText("t", -back), func(p point) int { return p.step - back }}
}

func lagRange(nearest, farthest int) subscript {
	return subscript{lag(farthest).text + ":" + lag(nearest).text, func(p point) int { return p.step - p.back }}
}

func turned(i index, offset int) subscript {
	return subscript{offsetText(i.name, offset), func(p point) int { return ((p.place(i.name)+offset)%i.size + i.size) % i.size }}
}

func counting(s subscript) expr {
	return expr{s.text, atomic, func(p point) float64 { return float64(s.at(p) + 1) }}
}

func reference(v *variable, time subscript, places []subscript) expr {
	var texts []string
	for _, place := range places {
		texts = append(texts, place.text)
	}
	return expr{v.written(time.text, texts), atomic, func(p point) float64 {
		component := 0
		for i, place := range places {
			component = component*v.indices[i].size + place.at(p)
		}
		return v.read(p.values, time.at(p), component)
	}}
}

// own reads a variable at its own indices.
func own(v *variable) expr { return ownAt(v, 0) }

func ownAt(v *variable, back int) expr {
	var places []subscript
	for _, i := range v.indices {
		places = append(places, turned(i, 0))
	}
	return reference(v, lag(back), places)
}
