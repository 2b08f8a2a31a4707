package check

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
)

var nan = math.NaN()

func vector(values ...float64) Array { return Array{Values: values} }

// labelled takes the labels of each axis as words.
func labelled(values []float64, axes ...string) Array {
	a := Array{Values: values}
	for _, axis := range axes {
		a.Labels = append(a.Labels, strings.Fields(axis))
	}
	return a
}

func variable(m *statement.Model, name string) *statement.Variable {
	return m.Variables[slices.IndexFunc(m.Variables, func(v *statement.Variable) bool { return v.Name == name })]
}

func TestDataAreMatchedByLabel(t *testing.T) {
	m := accepted(t, "data y[t, s], z[t], w[s, r], c[s]\nindex r = s\nx[t] ~ normal(0, 1)", map[string]Array{
		"y": labelled([]float64{1, 2, 3, 4}, "mon tue", "a b"),
		"z": labelled([]float64{9, 2, 1}, "wed tue mon"),
		"w": labelled([]float64{9, 21, 22, 9, 11, 12}, "b a", "spare a b"),
		"c": vector(1, 2),
	})
	r := m.Indices[1]
	got := fmt.Sprint(m.Steps, m.Times, m.Data[variable(m, "z")], m.Data[variable(m, "w")], m.Data[variable(m, "c")], r.Size, r.Labels, r.Same == m.Indices[0])
	if want := "2 [mon tue] [1 2] [11 12 21 22] [1 2] 2 [a b] true"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAlign(t *testing.T) {
	v := statement.NewVariable("z", statement.Data, true, &statement.Index{Name: "s", Size: 2, Labels: []string{"a", "b"}})
	six := []float64{1, 2, 3, 4, 5, 6}
	for want, a := range map[string]Array{
		"[2 1 4 3 6 5] 3 <nil>":             labelled(six, "", "b a"),
		"[3 1 6 4] 2 <nil>":                 labelled(six, "", "b c a"),
		"[1 2 3 4 5 6] 3 <nil>":             {Shape: []int{3, 2}, Values: six},
		`z lacks the label "b" of s`:        labelled(six, "", "a c"),
		`"a" of s, which comes twice`:       labelled(six, "", "a b a"),
		"has 3 values along s, which has 2": {Shape: []int{2, 3}, Values: six},
		"give its Shape":                    vector(six...),
		"has 1 axis, but is declared with":  {Shape: []int{6}, Values: six},
		"has 3 axes":                        labelled(six, "", "a b", ""),
		"6 values and the shape [4 2]":      {Shape: []int{4, 2}, Values: six},
		"6 values and the shape [-3 -2]":    {Shape: []int{-3, -2}, Values: six},
		"has 1 label on axis 2":             {Shape: []int{3, 2}, Labels: [][]string{nil, {"a"}}, Values: six},
		"has no values":                     {},
	} {
		if got := fmt.Sprint(Align(v, a)); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestErrorsInData(t *testing.T) {
	requireErrors(t, `data y[t, s], ‸z[t], ‸c[s], ‸absent[j], ‸a # 3 values along t, which has 2 by y # lacks the label "b" # no data are given # one number
‸mu[j] ~ normal(0, 1) # mu is given as data, but is a parameter
x[t, s] ~ normal(z[t] + c[s] + sum(j, absent[j]*mu[j]) + a, 1)`, map[string]Array{
		"y": labelled([]float64{1, 2, 3, 4}, "", "a b"), "z": vector(1, 2, 3), "c": labelled([]float64{1}, "a"), "a": vector(1, 2), "mu": vector(1),
	}, Options{})
	requireErrors(t, "‸x[t] ~ normal(0, 1) # no data give the number of steps", nil, Options{})
	_, err := checked("data rain[t]\nx[t] ~ normal(0, 1)", map[string]Array{"rain": vector(1), "rian": vector(1)}, Options{})
	if want := `m declares no data "rian"; did you mean rain?`; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestMissingCellsMatterOnlyWhereTheyAreRead(t *testing.T) {
	data := map[string]Array{
		"y": labelled([]float64{1, 1, 1, nan, 1, 1}, "mon tue wed", "a b"),
		"z": labelled([]float64{1, 1, 1, nan, 1, 1}, "", "a b"),
		"u": vector(1, 1, nan),
		"c": vector(1, nan),
		"w": labelled([]float64{1, 0, 1, 0}, "a b", "a b"),
		"R": labelled([]float64{1, 0, nan, 1}, "a b", "a b"),
	}
	const head = "data y[t, s], z[t, s], u[t], c[s]\nindex r = s\ndata w[s, r], R[s, r]\nx[1] ~ normal(0, 1)\nx[t] ~ normal(u[t-1], 1)\n"
	for _, marked := range []string{
		"y[t, s] ~ normal(z[t, s] + c[1] + z[2, 1] + z[3, s], 1)",
		"y[t, s] ~ logdensity(-y[t, s]^2 + sum(r, w[s, r]*z[t, r]*c[r]))",
		"unused[t] = u[t]",
		"y[1:2, s] ~ normal(u[t], 1)\ny[t, s] ~ normal(0, 1)",
		`y[t, s] ~ normal(‸z[t, s+1], 1) # z is missing at t = 2 ("tue"), s = 2 ("b"), where the law of y reads it`,
		`y[t, s] ~ normal(sum(r, ‸z[t, r]), ‸u[t]) # z is missing at t = 2 # u is missing at t = 3 ("wed"),`,
		"y[1, s] ~ logdensity(0)\n" + `y[t, s] ~ normal(‸y[t-1, s], 1) # y is missing at t = 2 ("tue")`,
		`y[t, s] ~ normal(‸c[s], 1) # c is missing at s = 2 ("b")`,
		`y[t, s] ~ multinormal(0, 1, ‸R[s, r]) # R is missing at s = 2 ("b"), r = 1 ("a")`,
		"d[t] = u[t]\nh[t] ~ normal(‸d[t], 1) # u is missing at t = 3",
		`a[s] ~ normal(‸z[2, s], 1) in (0, ‸c[s]) # z is missing at t = 2 ("tue"), s = 2 # c is missing`,
	} {
		requireErrors(t, head+marked, data, Options{})
		requireErrors(t, head+strings.ReplaceAll(marked, "‸", ""), data, Options{Simulating: true})
	}
}

func TestSimulatingNeedsNoObservations(t *testing.T) {
	const text = "data y[t, s], v[t, j], c[s]\nx[t] ~ normal(0, 1)\ny[t, s] ~ normal(x[t], c[s])\nv[t, j] ~ normal(x[t], 1)"
	data := map[string]Array{"c": vector(1, 2)}
	m, err := checked(text, data, Options{Steps: 2, Dim: 1, Simulating: true})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := fmt.Sprint(m.Data[variable(m, "y")], m.Data[variable(m, "v")]), "[NaN NaN NaN NaN] [NaN NaN]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	requireErrors(t, strings.Replace(text, "j], c[s]", "‸j], c[s] # no data give the size of j", 1), data, Options{Steps: 2, Simulating: true})
	requireErrors(t, strings.Replace(text, "c[s]", "‸c[s] # no data are given for c[s]", 1), map[string]Array{}, Options{Steps: 2, Dim: 1, Simulating: true})
}

func TestDeclarations(t *testing.T) {
	file, err := syntax.Parse("m", "data y[t, s], z[t], top, spare[s, j]\na ~ normal(0, 1) in (0, top)\ny[t, s] ~ poisson(z[t])\nz[t] ~ oops(0)")
	if err != nil {
		t.Fatal(err)
	}
	want := "[{y true [s] [s] [0] true false true m:1:6} {z true [] [] [] true true false m:1:15} {top false [] [] [] false true false m:1:21} {spare false [s j] [s j] [0 0] false false false m:1:26}]"
	if got := fmt.Sprint(Declarations(file)); got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
}
