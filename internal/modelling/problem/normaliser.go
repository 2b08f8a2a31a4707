package problem

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
)

// likelihood is the part of an observation's log-density that engines leave out.
type likelihood struct {
	// constant adds up the terms that read no learned parameter.
	constant float64
	// The rest are a formula of coefficients: those of the data, and then those of theta.
	formula     *graph.Node
	data, theta []*graph.Node
	tallies     []tally
}

// tally counts the cells at which the formula has one value, whatever theta is.
type tally struct {
	component int
	data      []float64
	count     float64
}

// coefficients names the parts of an expression, so that it can be evaluated cell by cell.
type coefficients struct {
	interner *graph.Interner
	prefix   string
	parts    []*graph.Node
}

func (c *coefficients) name(part *graph.Node) *graph.Node {
	if c.interner == nil {
		c.interner = graph.NewInterner()
	}
	part = c.interner.Intern(part)
	if !slices.Contains(c.parts, part) {
		c.parts = append(c.parts, part)
	}
	return graph.Var(c.prefix + strconv.Itoa(slices.Index(c.parts, part)))
}

func variables(prefix string, count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = prefix + strconv.Itoa(i)
	}
	return names
}

func (p *Problem) tally(o *Observation) likelihood {
	data, theta := &coefficients{prefix: "data"}, &coefficients{prefix: "theta"}
	l := likelihood{formula: p.Fold(o.learned, func(part *graph.Node, learned bool) *graph.Node {
		if learned {
			return theta.name(part)
		}
		return data.name(part)
	})}
	l.data, l.theta = data.parts, theta.parts
	byComponent := slices.ContainsFunc(l.theta, func(n *graph.Node) bool { return n.Shape.Has(graph.PerComponent) })
	e, v := p.Evaluator(append(slices.Clone(l.data), o.constant)...), p.At(p.Typical)
	places, cell := map[string]int{}, tally{data: make([]float64, len(l.data))}
	var key []byte
	for t := range p.Steps {
		e.Run(t, v.Source)
		for d, seen := range v.Source(o.Seen, t) {
			if seen == 0 {
				continue
			}
			if l.constant += e.At(len(l.data), d); l.theta == nil {
				continue
			}
			cell.component = algebra.KeepIf(byComponent, d)
			key = binary.AppendUvarint(key[:0], uint64(cell.component))
			for i := range cell.data {
				cell.data[i] = e.At(i, d)
				key = binary.AppendUvarint(key, math.Float64bits(cell.data[i]))
			}
			if _, known := places[string(key)]; !known {
				places[string(key)], l.tallies = len(l.tallies), append(l.tallies, tally{cell.component, slices.Clone(cell.data), 0})
			}
			l.tallies[places[string(key)]].count++
		}
	}
	return l
}

// Normaliser adds up the part of the log-likelihood that engines leave out. It is not safe for concurrent use.
type Normaliser struct {
	values *Values
	sums   []normaliserSums
}

type normaliserSums struct {
	formula *graph.Function
	theta   *graph.Evaluator
	// cells holds the sums at the coefficients last.
	cells, last, next []float64
}

// Normaliser returns a new one.
func (p *Problem) Normaliser() *Normaliser {
	return &Normaliser{values: p.At(nil), sums: make([]normaliserSums, len(p.likelihood))}
}

// Cells gives the sums over time, by component, of the i-th observation's terms that read learned
// parameters. Those that all components share are in the first. It is nil if there are none.
func (n *Normaliser) Cells(i int, theta []float64) []float64 {
	l, s := &n.values.likelihood[i], &n.sums[i]
	if l.theta == nil {
		return nil
	}
	if s.formula == nil {
		s.formula = graph.NewFunction(l.formula, append(variables("data", len(l.data)), variables("theta", len(l.theta))...)...)
		s.theta, s.cells = n.values.Evaluator(l.theta...), make([]float64, n.values.Potential.Observations[i].Size())
	}
	n.values.Theta, s.next = theta, s.next[:0]
	s.theta.Run(0, n.values.Source)
	for k := range l.theta {
		s.next = append(s.next, s.theta.Values(k)...)
	}
	if !slices.Equal(s.next, s.last) {
		s.last, s.next = s.next, s.last
		s.add(l)
	}
	return s.cells
}

func (s *normaliserSums) add(l *likelihood) {
	clear(s.cells)
	for _, group := range l.tallies {
		inputs := s.formula.Inputs[copy(s.formula.Inputs, group.data):]
		for k := range inputs {
			inputs[k] = s.theta.At(k, group.component)
		}
		s.cells[group.component] += group.count * s.formula.Value()
	}
}

// Declare gives a vector that may differ among problems.
type Declare func(width int, fill func(p *Problem, dst []float64)) *graph.Node

// WrittenNormaliser is the whole of it, for any of some problems that differ only in their data.
func WrittenNormaliser(problems []*Problem, declare Declare) *graph.Node {
	total := graph.Sum(declare(1, func(p *Problem, dst []float64) {
		dst[0] = 0
		for _, l := range p.likelihood {
			dst[0] += l.constant
		}
	}), 1)
	for i, l := range problems[0].likelihood {
		if l.theta != nil {
			total = graph.Add(total, writeTallies(problems, i, declare))
		}
	}
	return total
}

// writeTallies gives each component as many places as it has tallies in any problem.
func writeTallies(problems []*Problem, i int, declare Declare) *graph.Node {
	l, size := problems[0].likelihood[i], problems[0].Potential.Observations[i].Size()
	room := make([]int, size)
	for _, p := range problems {
		counts := make([]int, size)
		for _, group := range p.likelihood[i].tallies {
			counts[group.component]++
			room[group.component] = max(room[group.component], counts[group.component])
		}
	}
	var components []int32
	firsts := make([]int, size)
	for d := range firsts {
		firsts[d], components = len(components), append(components, slices.Repeat([]int32{int32(d)}, room[d])...)
	}
	if len(components) == 0 {
		return graph.Const(0)
	}
	column := func(of func(tally) float64) *graph.Node {
		return declare(len(components), func(p *Problem, dst []float64) {
			next := slices.Clone(firsts)
			clear(dst)
			for _, group := range p.likelihood[i].tallies {
				dst[next[group.component]] = of(group)
				next[group.component]++
			}
		})
	}
	values := map[string]*graph.Node{}
	for k, name := range variables("data", len(l.data)) {
		values[name] = column(func(group tally) float64 { return group.data[k] })
	}
	for k, name := range variables("theta", len(l.theta)) {
		values[name] = graph.Gather(size, components).Apply(l.theta[k])
	}
	count := column(func(group tally) float64 { return group.count })
	return graph.Sum(graph.Keep(count, graph.Mul(count, graph.Substitute(l.formula, values))), len(components))
}
