package check

import (
	"fmt"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/testkit/marked"
)

// requireErrors wants the marked errors and no others.
func requireErrors(t *testing.T, text string, data map[string]Array, options Options) {
	t.Helper()
	_, err := checked(marked.Plain(text), data, options)
	marked.Require(t, text, err)
}

// errorCases are the models of the files, which lines of --- part.
func errorCases(t testing.TB) (cases []string) {
	for _, text := range texts(t, "errors") {
		cases = append(cases, marked.Split(text)...)
	}
	return cases
}

func TestAnnotatedErrors(t *testing.T) {
	for _, marked := range errorCases(t) {
		requireErrors(t, marked, nil, Options{Steps: madeUpSteps})
	}
}

func TestAnErrorShowsItsLineWithACaret(t *testing.T) {
	_, err := checked("\ufeffx[t] ~\tnormal(mo, 1)\r\nmu = 1\r\n", nil, Options{Steps: 1})
	want := "m:1:15: unknown name mo; did you mean mu?\n  x[t] ~ normal(mo, 1)\n                ^"
	if err == nil || err.Error() != want {
		t.Errorf("got\n%v\nwant\n%s", err, want)
	}
}

func repeated(format string, count int) (text string) {
	for i := range count {
		text += fmt.Sprintf(format, i+1, i)
	}
	return text
}

func TestLimitsOnWhatIsWrittenOut(t *testing.T) {
	const state = "x[1:100] ~ normal(0, 1)\nx[t] ~ normal(0, 1)\n"
	for words, text := range map[string]string{
		"more than 1000 names": repeated("a%d = %d\n", MaxNames) + state,
		"at most 16 indices":   repeated("index i%d = 1 # %d\n", MaxIndices+1) + "x[t" + repeated(", i%[1]d", MaxIndices+1) + "] ~ normal(0, 1)",
		"100000 operations by": state + "a0[t] = x[t]\n" + repeated("a%d[t] = tanh(tanh(a%d[t]))*tanh(tanh(a%[2]d[t-1]))\n", 100),
		"more than 100000":     state + "a[t] = " + strings.Repeat("sum(x[t-100:t]*", 20) + "1" + strings.Repeat(")", 20),
	} {
		if _, err := checked(text, nil, Options{Steps: 1}); len(marked.Each(err)) != 1 || !strings.Contains(err.Error(), words) {
			t.Errorf("want one error with %q, got %v", words, err)
		}
	}
	accepted(t, repeated("a%d = %d\n", MaxNames-1)+state, nil)
	// Written out as a tree this would have 2⁹⁰⁰ nodes, but equal parts are shared.
	accepted(t, state+"a0[t] = x[t]\n"+repeated("a%d[t] = a%d[t]*sin(a%[2]d[t])\n", 900)+"u[t] ~ normal(a900[t], 1)", nil)
}
