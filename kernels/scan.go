package kernels

import (
	"fmt"

	"github.com/gpmala/gpmala/internal/graph"
)

// recursion calls the hand-written function of a Scan or a Riccati.
func (g *generator) recursion(step graph.Step) string {
	m := g.member
	if s, ok := step.(graph.Riccati); ok {
		return fmt.Sprintf("riccati(%s, %s, %s, %s)", m(s.Out), m(s.A), m(s.B), m(s.C))
	}
	s, function := step.(graph.Scan), "scan"
	if s.Gain.Matrix {
		count := g.Components(s.Gain.Width)
		function = fmt.Sprintf("matrix_scan<%d, Teams<%d>>", count, g.teamFor(count))
	}
	return fmt.Sprintf("%s(%s, %s, %s, %t)", function, m(s.Out), m(s.Offset), m(s.Gain), s.Backward)
}

// recursionFiles hold the recursions along time, each after those that it uses.
var recursionFiles = []string{"prefix", "scan", "riccati", "crew", "window", "whitening"}
