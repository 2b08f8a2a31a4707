package fit

import (
	"bytes"
	"cmp"
	"encoding/json"
	"reflect"

	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/spec"
)

// record is the part of a run's settings that the store does not interpret.
// Merging compares it, so nothing in it may depend on the chains or the machine.
// The settings that have a tag "record" are stored beside its fields.
type record struct {
	builtin.Model
	Keep      []string `json:"keep,omitempty"`
	Transform string   `json:"transform,omitempty"`
	// Start and Custom are the fingerprints of what a run cannot hold.
	Start  string `json:"start,omitempty"`
	Custom string `json:"custom,omitempty"`
}

func newRecord(c Checked, req Request) record {
	return record{c.Named, c.kept(), cmp.Or(req.Transform, "none"), startFingerprint(req.Settings.Start), c.customFingerprint()}
}

// recordedSettings gives the tagged fields of s by their keys.
func recordedSettings(s *spec.Settings) map[string]reflect.Value {
	fields := map[string]reflect.Value{}
	for field, value := range reflect.ValueOf(s).Elem().Fields() {
		if key := field.Tag.Get("record"); key != "" {
			fields[key] = value
		}
	}
	return fields
}

// storedSettings describes a settled job to the store. It records the sampler's options as they were asked for.
func (rec record) storedSettings(c Checked, r *runner.Runner, asked spec.Settings) (store.Settings, error) {
	job := r.Job
	extra, err := rec.encode(asked)
	group := job.Group
	if group == 1 {
		group = 0
	}
	return store.Settings{
		Family: c.Name(), ModelText: c.text(), Engine: job.Engine, SIMD: r.SIMD, Method: job.Method,
		Particles: job.Particles, Chains: job.Chains, FirstChain: job.FirstChain, Group: group,
		Warmup: job.Warmup, Draws: job.Draws, Thin: job.Thin, Seed: job.Seed, CountsDivergences: host.CountsDivergences(job),
		States: c.storedStates(), Parameters: c.storedParameters(), Extra: extra,
	}, err
}

func (rec record) encode(s spec.Settings) ([]byte, error) {
	var object map[string]any
	if err := recode(rec, &object); err != nil {
		return nil, err
	}
	for key, value := range recordedSettings(&s) {
		if !value.IsZero() && (value.Kind() != reflect.Slice || value.Len() > 0) {
			object[key] = value.Interface()
		}
	}
	return json.Marshal(object)
}

// recode copies by way of JSON, and refuses a key that has no field.
func recode(from, to any) error {
	text, err := json.Marshal(from)
	if err != nil {
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	return decoder.Decode(to)
}

// Settings returns those that a run was made with, as far as they can be read.
func Settings(s store.Settings) spec.Settings {
	settings, _, _ := readSettings(s) // readRecord reports the error, to those who need all of them
	return settings
}

// readSettings undoes storedSettings, and returns the keys that are not settings too.
func readSettings(s store.Settings) (settings spec.Settings, rest map[string]json.RawMessage, err error) {
	settings = spec.Settings{
		Method: s.Method, Engine: s.Engine, Particles: s.Particles, Chains: s.Chains, FirstChain: s.FirstChain, Group: max(s.Group, 1),
		Warmup: cmp.Or(s.Warmup, runner.NoWarmup), Draws: s.Draws, Thin: s.Thin, Seed: s.Seed,
	}
	err = json.Unmarshal(s.Extra, &rest)
	for key, value := range recordedSettings(&settings) {
		if text, ok := rest[key]; ok {
			err = cmp.Or(err, json.Unmarshal(text, value.Addr().Interface()))
			delete(rest, key)
		}
	}
	return settings, rest, err
}

// readRecord refuses a key that it does not know, since that would change the sampler.
func readRecord(s store.Settings) (rec record, err error) {
	_, rest, err := readSettings(s)
	if err = cmp.Or(err, recode(rest, &rec)); err != nil {
		return rec, fault.Inputf("the run's model is damaged, or from a newer version of gpmala: %w", err)
	}
	if rec.Loglik == "" && s.ModelText == "" {
		rec.Family = s.Family
	}
	return rec, nil
}

// Transform says what had been done to a run's data, if that can be read.
func Transform(s store.Settings) string {
	rec, _ := readRecord(s)
	return rec.Transform
}
