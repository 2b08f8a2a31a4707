package fit

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/spec"
)

// record is the part of a run's settings that the store does not interpret.
// Merging compares it, so nothing in it may depend on the chains or the machine.
type record struct {
	Model
	Transform            string    `json:"transform,omitempty"`
	NoGradient           bool      `json:"no_gradient,omitempty"`
	Paper                bool      `json:"paper,omitempty"`
	Multinomial          bool      `json:"multinomial,omitempty"`
	PlainPick            bool      `json:"plain_pick,omitempty"`
	AncestralTracing     bool      `json:"ancestral_tracing,omitempty"`
	Preconditioner       string    `json:"preconditioner,omitempty"`
	PreconditionerWindow int       `json:"preconditioner_window,omitempty"`
	TargetRate           float64   `json:"target_rate,omitempty"`
	StepSize             []float64 `json:"step_size,omitempty"`
	Start                string    `json:"start,omitempty"`
}

func newRecord(m Model, transform string, s spec.Settings) record {
	return record{
		m, transform, s.NoGradient, s.Paper, s.Multinomial, s.PlainPick, s.AncestralTracing,
		s.Preconditioner, s.PreconditionerWindow, s.TargetRate, s.StepSize, fingerprint(s.Start),
	}
}

func fingerprint(paths [][][]float64) string {
	switch len(paths) {
	case 0:
		return ""
	case 1:
		data, _ := binary.Append(nil, binary.LittleEndian, slices.Concat(paths[0]...)) // numbers always encode
		return fmt.Sprintf("sha256:%x", sha256.Sum256(data))
	}
	return "one for each chain"
}

// storedSettings describes a settled job to the store.
func (rec record) storedSettings(r *runner.Runner) (store.Settings, error) {
	job := r.Job
	extra, err := json.Marshal(rec)
	return store.Settings{
		Family: rec.label(), Engine: job.Engine, SIMD: r.SIMD, Method: job.Method,
		Particles: job.Particles, Chains: job.Chains, FirstChain: job.FirstChain,
		Warmup: job.Warmup, Draws: job.Draws, Thin: job.Thin, Seed: job.Seed,
		Parameters: storedParameters(job.Problems[0]), Extra: extra,
	}, err
}

// settings undoes storedSettings.
func (rec record) settings(s store.Settings) spec.Settings {
	if s.Warmup == 0 {
		s.Warmup = runner.NoWarmup
	}
	return spec.Settings{
		Method: s.Method, Engine: s.Engine, Particles: s.Particles, Chains: s.Chains, FirstChain: s.FirstChain,
		Warmup: s.Warmup, Draws: s.Draws, Thin: s.Thin, Seed: s.Seed,
		NoGradient: rec.NoGradient, Paper: rec.Paper,
		Multinomial: rec.Multinomial, PlainPick: rec.PlainPick, AncestralTracing: rec.AncestralTracing,
		Preconditioner: rec.Preconditioner, PreconditionerWindow: rec.PreconditionerWindow,
		TargetRate: rec.TargetRate, StepSize: rec.StepSize,
	}
}

// readRecord refuses a field that it does not know, since that would change the sampler.
func readRecord(s store.Settings) (record, error) {
	var rec record
	decoder := json.NewDecoder(bytes.NewReader(s.Extra))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&rec); err != nil {
		return rec, badInput(fmt.Errorf("the run's model is damaged, or from a newer version of gpmala: %w", err))
	}
	if rec.Loglik == "" {
		rec.Family = s.Family
	}
	return rec, nil
}

// Recall rebuilds the model that a run was fitted with.
func Recall(s store.Settings, data store.Data) (Model, *problem.Problem, error) {
	rec, p, err := recall(s, data)
	return rec.Model, p, err
}

func recall(s store.Settings, data store.Data) (record, *problem.Problem, error) {
	rec, err := readRecord(s)
	if err != nil {
		return rec, nil, err
	}
	p, err := rec.problem(data)
	if err == nil && !slices.Equal(storedParameters(p), s.Parameters) {
		err = fmt.Errorf("%w: its parameters are not those of its model", store.ErrDamaged)
	}
	return rec, p, err
}
