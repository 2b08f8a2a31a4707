package syntax

import (
	"cmp"
	"strings"
	"testing"
)

// The faults of statements are among the annotated files of package check, and those of formulas in package formula.

func bracketed(e *Expr) string {
	if len(e.Args) == 0 {
		return e.Text
	}
	parts := []string{e.Text}
	for _, arg := range e.Args {
		parts = append(parts, bracketed(arg))
	}
	return "(" + strings.Join(parts, " ") + ")"
}

func outline(file *File) string {
	var lines []string
	for _, s := range file.Statements {
		line := []string{[...]string{Data: "data", Index: "index", Definition: "let", Law: "law"}[s.Form], bracketed(s.Target)}
		if s.OnRoot {
			line = append(line, "root")
		}
		for _, e := range append([]*Expr{s.Value}, s.Within...) {
			if e != nil {
				line = append(line, bracketed(e))
			}
		}
		lines = append(lines, strings.Join(line, " "))
	}
	return strings.Join(lines, "; ")
}

var outlines = map[string]string{
	"data y[t, s], a\nindex k = 3, r = s":      "data (y t s); data a; index k 3; index r s",
	"data ~ beta(1, 2) in (-1, in)":            "law data (beta 1 2) (- 1) in",
	"index[s] = data":                          "let (index s) data",
	"data data, index":                         "data data; data index",
	"sqrt(tau[s]) ~ halfnormal(1)":             "law (tau s) root (halfnormal 1)",
	"x[1:3] ~ f(sum(x[t-2:t-1]))":              "law (x (: 1 3)) (f (sum (x (: (- t 2) (- t 1)))))",
	"a = -b**2*c + 1 <= d":                     "let a (<= (+ (* (- (^ b 2)) c) 1) d)",
	"\ufeffa = 1 + # one\r\n\r\n#\n\t2\r\nb=a": "let a (+ 1 2); let b a",
	"\n\t\ta = 1 +\n\t\t\t2\n\t\tb = a\n\t":    "let a (+ 1 2); let b a",
	"# nothing":                                "",
}

func TestStatements(t *testing.T) {
	for text, want := range outlines {
		if file, err := Parse("m", text); err != nil {
			t.Errorf("%q: %v", text, err)
		} else if got := outline(file); got != want {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}

func TestLimits(t *testing.T) {
	for name, ofSize := range map[string]func(excess int) string{
		"length": func(n int) string { return strings.Repeat("1+", MaxLength/2-2) + "1" + strings.Repeat(" ", 1+n) },
		"subscripts": func(n int) string {
			return strings.Repeat("x[", MaxDepth-1+n) + "1" + strings.Repeat("]", MaxDepth-1+n)
		},
	} {
		if _, err := Parse("m", "a="+ofSize(0)); err != nil {
			t.Errorf("%s at the limit: %v", name, err)
		}
		if _, err := Parse("m", "a="+ofSize(1)); err == nil {
			t.Errorf("%s beyond the limit is accepted", name)
		}
	}
}

// FuzzParse holds that any text gives errors that print, or a tree without faults whose places are right.
func FuzzParse(f *testing.F) {
	for text := range outlines {
		f.Add(text)
		f.Add(text[:len(text)/2])
	}
	f.Fuzz(func(t *testing.T, text string) {
		file, err := Parse("m", text)
		if err != nil {
			if !strings.Contains(err.Error(), "; ") {
				t.Fatalf("no remedy: %v", err)
			}
			return
		}
		for _, s := range file.Statements {
			for _, root := range append([]*Expr{s.Target, cmp.Or(s.Value, s.Target)}, s.Within...) {
				root.Inspect(func(e *Expr) bool {
					if there := file.Source.Text[e.Place.Offset:]; e.Kind == Fault || e.Start.Offset > e.Place.Offset || e.Text != "^" && !strings.HasPrefix(there, e.Text) {
						t.Fatalf("%s is placed at %v, from %v", e.Text, e.Place, e.Start)
					}
					return true
				})
			}
		}
	})
}
