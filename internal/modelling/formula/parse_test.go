package formula

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/graph"
)

func TestPrecedence(t *testing.T) {
	for text, want := range map[string]float64{
		"1 + 2*x": 7, "(1 + 2)*x": 9, "10 - x - 2": 5, "36/x/2": 6, "12/x*2": 8,
		"-x^2": -9, "(-x)^2": 9, "2^x^2": 512, "2*x^2": 18, "x**2 + 1": 10, "x^-1*6": 2, "2^-x": 0.125,
		"x*-2": -6, "x - -x": 6, "--x": 3, "+x": 3, "-(1 + x) + 2": -2,
		"1e1*x": 30, ".5*x": 1.5, "2.*x": 6, "1E-1*x": 0.3, "pi*x": 3 * math.Pi, " \tx\n+\u00a01 ": 4, "x[0] + x[1 - 1]": 6,
	} {
		if got := valueAt(parsed(t, text), 3); !near(got, want, 1e-14) {
			t.Errorf("%q at 3 is %g, want %g", text, got, want)
		}
	}
}

// A ‸ marks the place at which the error must point.
func TestErrorsPointAtThePlace(t *testing.T) {
	for marked, reason := range map[string]string{
		"‸":                "found the end",
		"x +  ‸":           "found the end",
		"x + ‸* y":         `found "*"`,
		"2‸x":              "expected an operator",
		"x‸)":              "expected an operator",
		"(x + 1‸":          `expected ")"`,
		"\u00a0x ‸− y":     `found "−"`,
		"x‸; exit(1)":      `found ";"`,
		"x + ‸\xff":        `found "\xff"`,
		"1 + ‸ln(x)":       "unknown function ln",
		"‸exp + 1":         "is a function",
		"‸exp(x, y)":       "one argument, not 2",
		"y*‸max(x)":        "two arguments, not 1",
		"x‸/(1 - 1)":       "division by zero",
		"x + ‸log(-1)":     "not a finite float32",
		"x + ‸1e39":        "not a finite float32",
		"x + 10‸^39":       "not a finite float32",
		"x + ‸1e999":       "not a usable number",
		"x*‸taken":         "cannot be used",
		"y‸[1]":            "only x takes an index",
		"x[‸0.5]":          "whole offset",
		"x[‸y]":            "whole offset",
		"x[‸1001]":         "whole offset",
		"x[1‸":             `expected "]"`,
		"x + ‸ln(x) + ) 2": "unknown function",
	} {
		_, err := Parse(strings.Replace(marked, "‸", "", 1), Rules{Neighbours: true, Refused: []string{"taken"}})
		var place *Error
		if !errors.As(err, &place) || place.Offset != strings.Index(marked, "‸") || !strings.Contains(place.Reason, reason) {
			t.Errorf("%s: got %v, want %q", marked, err, reason)
		}
	}
}

func TestTheCaretCountsCharacters(t *testing.T) {
	_, err := Parse("\u00a0x\n[1]", Rules{})
	if want := "character 4: only x takes an index, and only in the formula for a mean\n   x [1]\n     ^"; err == nil || err.Error() != want {
		t.Errorf("got\n%v\nwant\n%s", err, want)
	}
}

func TestLimits(t *testing.T) {
	for name, ofSize := range map[string]func(excess int) string{
		"length":   func(n int) string { return "x" + strings.Repeat(" ", MaxLength-1+n) },
		"brackets": func(n int) string { return strings.Repeat("(", MaxDepth-1+n) + "x" + strings.Repeat(")", MaxDepth-1+n) },
		"signs":    func(n int) string { return strings.Repeat("-", MaxDepth-1+n) + "x" },
		"powers":   func(n int) string { return strings.Repeat("x^", MaxDepth-1+n) + "x" },
	} {
		if _, err := Parse(ofSize(0), Rules{}); err != nil {
			t.Errorf("%s at the limit: %v", name, err)
		}
		if _, err := Parse(ofSize(1), Rules{}); err == nil {
			t.Errorf("%s beyond the limit is accepted", name)
		}
	}
}

func TestNames(t *testing.T) {
	root := parsed(t, "a*x[-2] + x*b_1 - x[+1]/a + x[-2]")
	if got := Variables(root); !slices.Equal(got, []string{"a", "x[-2]", "x", "b_1", "x[1]"}) {
		t.Errorf("the variables are %q", got)
	}
	if names, offsets := Neighbours(root); !slices.Equal(names, []string{"x[-2]", "x", "x[1]"}) || !slices.Equal(offsets, []int{-2, 0, 1}) {
		t.Errorf("the neighbours are %q at %v", names, offsets)
	}
}

// FuzzParse holds that any text gives an error that prints, or an expression
// whose size, and that of all that is derived from it, is bounded by its length.
func FuzzParse(f *testing.F) {
	for text := range references {
		f.Add(text)
	}
	f.Add("x[-1]*(x[1] - a)**2 + pi")
	f.Add(strings.Repeat("tanh(sigmoid(", 24) + "x" + strings.Repeat("))", 24))
	f.Add(strings.Repeat("-(a+", 24) + "x" + strings.Repeat(")", 24))
	f.Add(strings.Repeat("(", 40) + "x" + strings.Repeat("^1048575)", 40))
	f.Fuzz(func(t *testing.T, text string) {
		root, err := Parse(text, Rules{Neighbours: true})
		if err != nil {
			if strings.Count(err.Error(), "\n") > 2 {
				t.Fatalf("the message is broken up: %v", err)
			}
			return
		}
		particles := (&graph.Tensor{Shape: graph.Particles}).Now()
		derived := []*graph.Node{root, graph.Derivative(graph.Derivative(root, "x"), "x"), graph.Rounding(root, "x")}
		for _, n := range derived {
			derived = append(derived, graph.VaryingPart(graph.Substitute(n, map[string]*graph.Node{"x": particles})))
		}
		nodes := 0
		if graph.Walk(derived, func(*graph.Node) { nodes++ }); nodes > 400*len(text) {
			t.Fatalf("%d characters give %d nodes", len(text), nodes)
		}
	})
}
