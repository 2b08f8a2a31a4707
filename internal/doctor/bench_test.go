package doctor

import (
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/gpmala/gpmala/internal/spec"
)

// smallTrials are the real ones, at sizes that the stand-in can run.
func smallTrials() (small []trial) {
	for _, t := range trials {
		t.steps, t.dim, t.settings = 6, 3, spec.Settings{Chains: 4, Group: 2 - t.settings.Chains/4, Warmup: 20, Draws: 10}
		small = append(small, t)
	}
	return small
}

// wantRates checks that an engine has a rate for each job.
func wantRates(t *testing.T, out, engine, ending string) {
	t.Helper()
	line := regexp.MustCompile(`(?m)^  ` + engine + ` .* \d+\.\d ESS a second \([1-9]\d* in .* s, from 4 chains of 20 \+ 10 sweeps, (nested )?R-hat \d\.\d+\)` + ending + `$`)
	if got := len(line.FindAllString(out, -1)); got != len(trials) {
		t.Errorf("%s has %d rates in:\n%s", engine, got, out)
	}
}

func TestBenchNeedsNoGPU(t *testing.T) {
	t.Setenv("GPMALA_CUDA_DRIVER", "no-such-library.so")
	var out strings.Builder
	if err := bench(t.Context(), &out, smallTrials()); err != nil || !strings.Contains(out.String(), "No GPU engine") {
		t.Errorf("got error %v and:\n%s", err, &out)
	}
	wantRates(t, out.String(), "CPU", "")
}

// The ESS of an autoregression is (1 − φ)/(1 + φ) of its draws.
func TestScoresAreThoseOfTheMedianStateAndTheSlowestParameter(t *testing.T) {
	const chains, draws, took = 4, 5000, 2 * time.Second
	phis, random := []float64{0.8, 0, 0.5}, rand.New(rand.NewPCG(1, 2))
	states, parameters := make(traces, chains), make(traces, chains)
	for chain := range chains {
		x := make([]float64, len(phis))
		for range draws / 2 {
			d := spec.Draws{LogDensity: make([]float64, 2)}
			for range d.LogDensity {
				for i, phi := range phis {
					x[i] = phi*x[i] + random.NormFloat64()
					d.X, d.Learned = append(d.X, float32(x[i])), append(d.Learned, x[i])
				}
			}
			_ = states.keep(chain, spec.Draws{X: d.X, LogDensity: d.LogDensity})
			clear(d.X)
			_ = parameters.keep(chain, d)
		}
	}
	for phi, got := range map[float64]score{0.5: states.score(took, false, 1), 0.8: parameters.score(took, true, 1)} {
		if want := chains * draws * (1 - phi) / (1 + phi) / took.Seconds(); !(math.Abs(got.rate()/want-1) < 0.2) {
			t.Errorf("got %v, want %.0f a second", got, want)
		}
	}
}
