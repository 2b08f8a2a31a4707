package runner

import (
	"slices"
	"testing"

	"github.com/gpmala/gpmala/fallback"
	"github.com/gpmala/gpmala/internal/spec"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func plainGo() bool { return fallback.SIMD() == "none" }

func settled(t testing.TB, job spec.Job) *Runner {
	t.Helper()
	job.Engine = "cpu"
	r, err := Settle(job)
	check(t, err)
	t.Cleanup(func() { check(t, r.Close()) })
	return r
}

func started(t testing.TB, job spec.Job) *Runner {
	t.Helper()
	r := settled(t, job)
	check(t, r.Start())
	return r
}

// history is all that some chains gave.
type history struct {
	draws       []spec.Draws
	moments     []spec.Moments
	checkpoints [][]byte
}

// advance adds the draws of some sweeps, and replaces the moments and checkpoints.
func (h *history) advance(t testing.TB, r *Runner, sweeps int) {
	t.Helper()
	if chains := r.Job.Chains; h.draws == nil {
		*h = history{make([]spec.Draws, chains), make([]spec.Moments, chains), make([][]byte, chains)}
	}
	check(t, r.Advance(sweeps, func(chain int, more spec.Draws) error {
		d := &h.draws[chain]
		d.X, d.Learned, d.LogDensity = append(d.X, more.X...), append(d.Learned, more.Learned...), append(d.LogDensity, more.LogDensity...)
		d.UpdateRate, d.StepSize = append(d.UpdateRate, more.UpdateRate...), append(d.StepSize, more.StepSize...)
		return nil
	}))
	check(t, r.Save(func(chain int, moments spec.Moments, checkpoint []byte) error {
		h.moments[chain], h.checkpoints[chain] = moments, slices.Clone(checkpoint)
		return nil
	}))
}

func sample(t testing.TB, job spec.Job) (h history) {
	t.Helper()
	r := started(t, job)
	h.advance(t, r, r.Job.Sweeps())
	return h
}

// cell is the draws of one state, by chain.
func (h history) cell(index int) [][]float64 {
	chains := make([][]float64, len(h.draws))
	for i, d := range h.draws {
		for k := index; k < len(d.X); k += len(h.moments[i].Mean) {
			chains[i] = append(chains[i], float64(d.X[k]))
		}
	}
	return chains
}
