package problem

import (
	"cmp"
	"testing"

	"github.com/gpmala/gpmala/internal/testkit/modeltest"
)

func TestLogConcave(t *testing.T) {
	for _, c := range []struct {
		state, observation string
		want               bool
	}{
		{"", "normal(a*x[t] + 1, a)", true},
		{"", "normal(0, exp(x[t]/2))", true},
		{"", "laplace(x[t], 1)", true},
		{"", "student_t(4, 0, a*exp(x[t]))", true},
		{"", "poisson(a*exp(x[t]))", true},
		{"", "binomial(5, sigmoid(x[t]))", true},
		{"", "gamma(2, exp(-x[t]))", true},
		{"laplace(a*x[t-1], 1)", "", true},
		{"", "normal(x[t]^2, 1)", false},
		{"", "normal(abs(x[t]), 1)", false},
		{"", "normal(x[t], exp(x[t]))", false},
		{"", "normal(0, 1 + x[t]^2)", false},
		{"", "student_t(4, x[t], 1)", false},
		{"", "poisson(exp(sin(x[t])))", false},
		{"", "poisson(1 + exp(x[t]))", false},
		{"", "binomial(5, 0.1 + 0.8*sigmoid(x[t]))", false},
		{"", "gamma(exp(x[t]), 1)", false},
		{"", "logdensity(cos(x[t] - y[t]))", false},
		{"student_t(4, x[t-1], 1)", "", false},
		{"student_t(4, 0, 1)", "", false},
		{"normal(tanh(x[t-1]), 1)", "", false},
		{"normal(0, exp(x[t-1]))", "", false},
	} {
		text := "data y[t]\na ~ gamma(2, 2)\nx[1] ~ normal(0, 1)\nx[t] ~ " + cmp.Or(c.state, "normal(a*x[t-1], 1)") + "\ny[t] ~ " + cmp.Or(c.observation, "normal(x[t], 1)")
		m, err := modeltest.MadeUp(text, func(string) int { return 4 })
		if err != nil {
			t.Fatal(err)
		}
		if got := checked(t, m).LogConcave(); got != c.want {
			t.Errorf("got %t for\n%s", got, text)
		}
	}
}
