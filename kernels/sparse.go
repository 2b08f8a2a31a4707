package kernels

import (
	"fmt"

	"github.com/gpmala/gpmala/internal/graph"
)

// mapPlace says where a map lies in the array of indices. One that only gathers needs no starts.
type mapPlace struct {
	starts, columns int
	gathers         bool
}

func (g *generator) placeMap(m *graph.Map) mapPlace {
	place, ok := g.maps[m]
	if !ok {
		place = mapPlace{columns: len(g.indices), starts: len(g.indices) + len(m.Columns), gathers: m.Gathers()}
		if g.indices = append(g.indices, m.Columns...); !place.gathers {
			g.indices = append(g.indices, m.Starts...)
		}
		g.maps[m] = place
	}
	return place
}

// pickComponent turns the sum of a single, gathered component into a map whose result has no components.
func pickComponent(n *graph.Node) *graph.Node {
	picked := n.Args[0]
	if picked.Op != graph.OpMap || picked.Width != 1 || !picked.Map.Gathers() || !isVector(picked.Args[0]) {
		return n
	}
	return &graph.Node{Op: graph.OpMap, Shape: n.Shape, Args: picked.Args, Map: picked.Map}
}

func (s *stage) sparse(n *graph.Node) string {
	arg := n.Args[0]
	if !isVector(arg) {
		return s.addTerms(n, s.variable(arg))
	}
	vector, exists := s.buffers[arg].row, ""
	if s.readInPlace(arg) {
		vector, exists = s.loaded(arg, s.row)
	}
	if !isVector(n) {
		return zeroUnless(n, exists, fmt.Sprintf("%s[%d]", vector, n.Map.Columns[0]))
	}
	return zeroUnless(n, exists, s.addTerms(n, fmt.Sprintf("%s[(c.indices + %d)[term]]", vector, s.placeMap(n.Map).columns)))
}

// addTerms is the part at d of a map, given the value of its term-th column.
func (s *stage) addTerms(n *graph.Node, value string) string {
	place, term := s.placeMap(n.Map), fmt.Sprintf("[&](int term) { return %s; }", value)
	if place.gathers {
		return fmt.Sprintf("tabulate<%d>(d, %s)", n.Width, term)
	}
	return fmt.Sprintf("add_terms<%d>(c.indices + %d, d, %s)", n.Width, place.starts, term)
}
