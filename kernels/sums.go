package kernels

import (
	"fmt"

	"github.com/gpmala/gpmala/internal/graph"
)

// spanSteps is the number of time steps that one block adds up, where a path has more than twice as many.
const spanSteps = 512

// span is the number of steps in each first sum over time. If it is not all, a second sum adds those up.
func (g geometry) span() int {
	if g.Steps > 2*spanSteps {
		return spanSteps
	}
	return g.Steps
}

// summation gathers sums over time that owe nothing to each other, and so need no barrier between them.
type summation struct {
	*generator
	first, second call
	// used is how much of the array span_sums they take.
	used int
}

// add takes a sum of some columns, whose call writes a row of them for each span.
func (s *summation) add(out *graph.Tensor, columns int, sumInto func(rows string) call) {
	spans := divideUp(s.Steps, s.span())
	if spans == 1 {
		s.first.join(sumInto(s.member(out)))
		return
	}
	rows := fmt.Sprint("c.span_sums + ", s.used)
	s.used += spans * columns
	s.spanDoubles = max(s.spanDoubles, s.used)
	s.first.join(sumInto(rows))
	s.second.join(s.total(spans, spans, columns, columns, s.member(out), rows))
}

func (s *summation) addTerms(out, terms *graph.Tensor) {
	a := s.arrayFor(terms)
	s.add(out, a.Width, func(rows string) call { return s.total(s.Steps, s.span(), a.Width, a.Pitch, rows, s.member(terms)) })
}

func (s *summation) calls() (all []call) {
	for _, c := range []call{s.first, s.second} {
		if len(c.code) > 0 {
			all = append(all, c)
		}
	}
	return all
}

func (g *generator) total(rows, span, columns, stride int, out, terms string) call {
	return call{
		code:   code{fmt.Sprintf("total<%d, %d, %d, %d>(%s, %s);", rows, span, columns, stride, out, terms)},
		spread: rows > span || columns > warp,
	}
}

func (g *generator) products(p graph.Products) []call {
	s, cells := summation{generator: g}, g.Dim*g.pitch(g.Dim)
	s.add(p.Out, cells, func(rows string) call {
		warps := divideUp(cells*divideUp(g.Steps, g.span()), warp)
		return chainCall(g.blocksFor(warps, 1), "products<%d>(%s, %s);", g.span(), rows, g.member(p.X))
	})
	return s.calls()
}

func (g *generator) addMoments(s graph.Moments) call {
	m := g.member
	return chainCall(g.blocksAlong(s.X), "moments<%d>(%s, %s, %s, %s, %t, %s);", g.Components(s.X.Width),
		m(s.Sum), m(s.Squares), m(s.X), m(s.Centre), s.Centre.Shape.Has(graph.PerStep), m(s.Origin))
}
