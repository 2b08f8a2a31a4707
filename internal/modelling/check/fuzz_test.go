package check

import (
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
	"github.com/gpmala/gpmala/internal/testkit/marked"
)

// FuzzModel holds that any text gives errors with remedies, or statements whose widths agree and whose lags stay within the path.
func FuzzModel(f *testing.F) {
	for _, text := range texts(f, "models") {
		f.Add(text, uint8(0))
	}
	for i, text := range errorCases(f) {
		f.Add(comments.ReplaceAllString(marked.Plain(text), ""), uint8(i))
	}
	f.Fuzz(func(t *testing.T, text string, variant uint8) {
		file, err := syntax.Parse("m", text)
		if err != nil || largeIndex.MatchString(text) {
			return
		}
		m, err := Model(file, spoiled(file, variant), Options{Steps: madeUpSteps, Dim: int(variant >> 6), Simulating: variant&32 != 0})
		for _, err := range marked.Each(err) {
			if message, _, _ := strings.Cut(err.Error(), "\n"); !strings.Contains(message, "; ") || strings.Contains(message, "%!") {
				t.Fatalf("no remedy, or a broken format: %v", err)
			}
		}
		if err == nil {
			requireComplete(t, file, m)
		}
	})
}

var (
	comments = regexp.MustCompile(`#.*`)
	// Large indices only make the fuzzer slow.
	largeIndex = regexp.MustCompile(`index[^=]*=[^~]*?(\d{3}|\d\.?e)`)
)

// spoiled is made-up data, in which a variant may leave out the first cells or the observations.
func spoiled(file *syntax.File, variant uint8) map[string]Array {
	data := madeUpData(file)
	for i, d := range Declarations(file) {
		if variant>>(i%4)&1 != 0 {
			data[d.Name].Values[0] = math.NaN()
		}
		if d.Observed && variant&16 != 0 {
			delete(data, d.Name)
		}
	}
	return data
}

func requireComplete(t *testing.T, file *syntax.File, m *statement.Model) {
	rest := m.Statements
	for _, s := range file.Statements {
		switch {
		case s.Form == syntax.Definition && variable(m, s.Target.Text).Value == nil, s.Form == syntax.Law && len(rest) == 0:
			t.Fatalf("%v is dropped without an error", s.Place)
		case s.Form == syntax.Law:
			requireSound(t, rest[0])
			rest = rest[1:]
		}
	}
}

func requireSound(t *testing.T, s *statement.Statement) {
	graph.Walk(s.Args, func(n *graph.Node) {
		if n.Lag > 0 || s.From+n.Lag < 0 || n.Shape.Has(graph.PerStep) && !s.Variable.Timed {
			t.Fatalf("%v reads outside the path, at lag %d", s.Place, n.Lag)
		}
		for _, arg := range n.Args {
			width := n.Width
			if n.Op == graph.OpMap {
				width = n.Map.From
			}
			if hasComponents(arg) && arg.Width != width {
				t.Fatalf("%v gives %d components to a node that takes %d", s.Place, arg.Width, width)
			}
		}
	})
}
