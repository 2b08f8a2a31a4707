package randommodel

import (
	"slices"
	"strings"
)

// index is a name of an axis. Two names may share one.
type index struct {
	name string
	*axis
}

type axis struct {
	size int
	// labels is nil for an axis that is matched by position.
	labels []string
	// given says that an array has set the order of the labels.
	given bool
}

type variable struct {
	name    string
	timed   bool
	indices []index
	data    bool
	// opening is the number of steps with laws of their own.
	opening int
	// known says that the statements from here on may read it at their own step.
	known bool
	// body is a definition's, which reads at most back steps back.
	body *expr
	back int
}

func (v *variable) size() int {
	size := 1
	for _, i := range v.indices {
		size *= i.size
	}
	return size
}

// left writes the variable with its own indices, at a time.
func (v *variable) left(time string) string {
	var subscripts []string
	for _, i := range v.indices {
		subscripts = append(subscripts, i.name)
	}
	return v.written(time, subscripts)
}

func (v *variable) written(time string, subscripts []string) string {
	if v.timed {
		subscripts = append([]string{time}, subscripts...)
	}
	if len(subscripts) == 0 {
		return v.name
	}
	return v.name + "[" + strings.Join(subscripts, ", ") + "]"
}

// point is where an expression is read. Steps and places count from 0.
type point struct {
	values Values
	step   int
	places *binding
	// back is the lag at which a sum's range stands.
	back int
}

// binding gives an index its place, and hides any outer one of the same name.
type binding struct {
	name  string
	place int
	outer *binding
}

func (p point) with(name string, place int) point {
	p.places = &binding{name, place, p.places}
	return p
}

func (p point) place(name string) int {
	b := p.places
	for b.name != name {
		b = b.outer
	}
	return b.place
}

func (v *variable) point(values Values, step, component int) point {
	p := point{values: values, step: step}
	for _, i := range slices.Backward(v.indices) {
		p, component = p.with(i.name, component%i.size), component/i.size
	}
	return p
}

func (v *variable) read(values Values, step, component int) float64 {
	switch {
	case v.body != nil:
		return v.body.at(v.point(values, step, component))
	case v.timed:
		return values[v.name][step*v.size()+component]
	}
	return values[v.name][component]
}
