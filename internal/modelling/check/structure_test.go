package check

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/graph"
)

var opNames = map[graph.Op]string{
	graph.OpAdd: "add", graph.OpSub: "sub", graph.OpMul: "mul", graph.OpDiv: "div", graph.OpExp: "exp", graph.OpSumComponents: "sum", graph.OpMap: "total",
}

// sketch writes an expression with the widths of its maps and sums, and its lags.
func sketch(n *graph.Node) string {
	name := opNames[n.Op]
	switch {
	case n.Op == graph.OpConstant:
		return fmt.Sprint(n.Value)
	case n.Op == graph.OpLoad:
		return cmp.Or(n.Tensor.Name, "hidden") + strings.Repeat("'", -n.Lag)
	case isGather(n):
		name = fmt.Sprint("gather", n.Width)
	case !n.Op.Elementwise():
		name += fmt.Sprint(n.Width)
	}
	var args []string
	for _, arg := range n.Args {
		args = append(args, sketch(arg))
	}
	return name + "(" + strings.Join(args, " ") + ")"
}

// Of the 16 cells of w, 7 are not zero.
const structureHead = `data y[t, s], n[s], z[t]
index r = s
index k = 2
data w[s, r]
mu[s] ~ normal(0, 1)
phi ~ normal(0, 1)
spread[s, k] = exp(mu[s])
gap[t, s, r] = x[t, r] - x[t, s]
weight[s, r] = phi*w[s, r]
wave[t] = phi*t*z[t]
x[1:3, s] ~ normal(0, 1)
x[t, s] ~ normal(0, 1)
`

func TestStructure(t *testing.T) {
	for text, want := range map[string]string{
		"u[t, s] = mu[s] + phi*(x[t-1, s] - mu[s])": "add(mu mul(phi sub(x' mu)))",
		"u[t, r] = mu[r+4]":                         "mu",
		"u[t, s, k] = exp(mu[s]*phi)":               "gather8(exp(mul(mu phi)))",
		"u[t, s, k] = spread[s, k]*mu[s]":           "gather8(mul(exp(mu) mu))",
		"u[t, s, k] = x[t, s+1]":                    "gather8(x)",
		"u[t, s] = exp(x[t, 2])":                    "exp(sum1(gather1(x)))",
		"u[t] = wave[t-2]":                          "mul(mul(phi t'') z'')",
		"u[t] = sum(z[t-3:t-1])":                    "add(add(z''' z'') z')",
		"u[t] = sum(z[1:2])":                        "add(hidden hidden)",
		"u[t, s] = mu[s]/sum(s, mu[s])":             "div(mu sum4(mu))",
		"u[t, s] = sum(r, x[t, r]*mu[s])":           "total4(mul(gather16(x) gather16(mu)))",

		"u[t, s] = sum(r, w[s, r]*(x[t-1, r] - x[t-1, s]))": "total4(mul(gather7(w) sub(gather7(x') gather7(x'))))",
		"u[t, s] = sum(r, w[s, r]*exp(x[t, r])/n[s])":       "total4(div(mul(gather7(w) gather7(exp(x))) gather7(n)))",
		"u[t, s] = sum(r, weight[s, r]*gap[t, s, r])":       "total4(mul(mul(phi gather7(w)) sub(gather7(x) gather7(x))))",
		"u[t, s] = sum(r, w[r, s]*x[t, r] - w[r, s])":       "total4(sub(mul(gather7(w) gather7(x)) gather7(w)))",
		"u[t] = sum(s, n[s]*sum(r, x[t, r]*mu[s]))":         "sum2(mul(gather2(n) total2(mul(gather8(x) gather8(mu)))))",
	} {
		if got := sketch(variable(accepted(t, structureHead+text, nil), "u").Value); got != want {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestEqualExpressionsInternEqual(t *testing.T) {
	m := accepted(t, structureHead+"a[t, s] = sum(r, w[s, r]*x[t, r+1])\nb[t, r] = sum(s, w[r, s]*x[t, s-3])", nil)
	if interner := graph.NewInterner(); interner.Intern(variable(m, "a").Value) != interner.Intern(variable(m, "b").Value) {
		t.Error("the two differ")
	}
}

func TestFixedTimesOfAnOpeningAreLags(t *testing.T) {
	m := accepted(t, structureHead+"y[1, s] ~ logdensity(y[1, s])\ny[2, s] ~ multinormal(y[1, s]*x[2, s], y[2, s], z[1])\ny[t, s] ~ normal(y[1, s], 1)", nil)
	var got []string
	for _, s := range m.Statements[len(m.Statements)-3:] {
		for _, arg := range s.Args {
			got = append(got, sketch(arg))
		}
	}
	if want := "[y mul(y' x) hidden hidden hidden 1]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestADefinitionExistsFromItsLongestLag(t *testing.T) {
	m := accepted(t, structureHead+"a[t] = z[t-2]\nb[t] = a[t-1] + z[t]", nil)
	if got := [3]int{variable(m, "wave").First, variable(m, "a").First, variable(m, "b").First}; got != [3]int{0, 2, 3} {
		t.Errorf("they start at %v", got)
	}
}
