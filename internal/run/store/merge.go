package store

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
)

// Merge writes the run that holds the chains of all the inputs, which must
// have equal data, settings and progress, and chain numbers that together form
// one range. The result appears whole or not at all, and can be resumed. Its
// sampling time is the longest of the inputs'. Errors include ErrMismatch, and
// those of Open, Create and ctx.
func Merge(ctx context.Context, out string, inputs []string, force bool) error {
	if err := cmp.Or(checkMergeTarget(out, inputs), CheckTarget(out, force)); err != nil {
		return err
	}
	var runs []*Run
	for _, dir := range inputs {
		r, err := Open(dir)
		if err != nil {
			return err
		}
		defer r.Close()
		runs = append(runs, r)
	}
	slices.SortStableFunc(runs, func(a, b *Run) int { return a.FirstChain - b.FirstChain })
	merged, err := mergedInfo(runs)
	if err != nil {
		return err
	}
	if err := CheckSpace(out, float64(merged.Chains)*float64(merged.Stored)*drawBytes(merged)); err != nil {
		return err
	}
	w, err := create(disk{}, out, merged.Settings, runs[0].Data, force, func(w *Writer) error {
		return copyRuns(ctx, w, runs, merged)
	})
	if err != nil {
		return inRun(out, err)
	}
	return w.Close()
}

func checkMergeTarget(out string, inputs []string) error {
	if len(inputs) == 0 {
		return fmt.Errorf("%w: none was given", ErrMismatch)
	}
	target, _ := os.Stat(out) // nil, and so the same as no file, if it is new
	for _, dir := range inputs {
		if input, err := os.Stat(dir); err == nil && os.SameFile(target, input) {
			return fmt.Errorf("%w: %s is both an input and the output", ErrMismatch, dir)
		}
	}
	return nil
}

// mergedInfo takes runs in the order of their chains.
func mergedInfo(runs []*Run) (Info, error) {
	merged := runs[0].Info
	merged.Notices = slices.Clone(merged.Notices)
	for k, r := range runs[1:] {
		previous := runs[k]
		if reason := cmp.Or(dataDifference(previous.Data, r.Data), infoDifference(previous.Info, r.Info), chainDifference(previous.Info, r.Info)); reason != "" {
			return Info{}, fmt.Errorf("%w: %s and %s %s", ErrMismatch, previous.dir, r.dir, reason)
		}
		merged.Chains += r.Chains
		merged.SamplingSeconds = max(merged.SamplingSeconds, r.SamplingSeconds)
		for _, notice := range r.Notices {
			if !slices.Contains(merged.Notices, notice) {
				merged.Notices = append(merged.Notices, notice)
			}
		}
	}
	return merged, nil
}

func differ(what string, a, b any) string {
	if fmt.Sprint(a) == fmt.Sprint(b) {
		return ""
	}
	return fmt.Sprintf("differ in %s (%v and %v)", what, a, b)
}

func infoDifference(a, b Info) string {
	settings := cmp.Or(
		differ("model", a.Family, b.Family), differ("method", a.Method, b.Method),
		differ("engine", a.Engine, b.Engine), differ("instruction set", a.SIMD, b.SIMD),
		differ("particles", a.Particles, b.Particles), differ("seed", a.Seed, b.Seed),
		differ("warm-up", a.Warmup, b.Warmup), differ("draws", a.Draws, b.Draws), differ("thin", a.Thin, b.Thin),
		differ("learned parameters", a.Parameters, b.Parameters), extraDifference(a.Extra, b.Extra))
	progress := cmp.Or(differ("sweeps done", a.Sweeps, b.Sweeps), differ("stored draws", a.Stored, b.Stored))
	if settings == "" && progress != "" {
		return progress + ": resume the unfinished one first"
	}
	return settings
}

func extraDifference(a, b json.RawMessage) string {
	x, y := canonicalFields(a), canonicalFields(b)
	for _, key := range slices.Concat(slices.Sorted(maps.Keys(x)), slices.Sorted(maps.Keys(y))) {
		if x[key] != y[key] {
			return fmt.Sprintf("differ in %q (%.200s and %.200s)", key, cmp.Or(x[key], "unset"), cmp.Or(y[key], "unset"))
		}
	}
	return ""
}

// canonicalFields gives the values of a JSON object with their keys in order.
func canonicalFields(object json.RawMessage) map[string]string {
	var values map[string]any
	decoder := json.NewDecoder(bytes.NewReader(object))
	decoder.UseNumber()
	_ = decoder.Decode(&values) // Open has found it empty or valid
	fields := map[string]string{}
	for key, value := range values {
		text, _ := json.Marshal(value)
		fields[key] = string(text)
	}
	return fields
}

func chainDifference(a, b Info) string {
	switch end := a.FirstChain + a.Chains; {
	case b.FirstChain < end:
		return fmt.Sprintf("overlap: both hold chain %d", b.FirstChain)
	case b.FirstChain > end:
		return fmt.Sprintf("leave a gap: no run holds chains %d to %d", end, b.FirstChain-1)
	}
	return ""
}

func dataDifference(a, b Data) string {
	shape := cmp.Or(labelDifference("series", a.Series, b.Series), labelDifference("time steps", a.Times, b.Times),
		differ("their second matrix", cmp.Or(a.SecondName, "none"), cmp.Or(b.SecondName, "none")))
	if shape != "" {
		return shape
	}
	return cmp.Or(a.cellDifference("data", a.Y, b.Y), a.cellDifference(a.SecondName, a.Second, b.Second))
}

func labelDifference(what string, a, b []string) string {
	for i := range min(len(a), len(b)) {
		if a[i] != b[i] {
			return fmt.Sprintf("differ in their %s (%q and %q)", what, a[i], b[i])
		}
	}
	return differ("the number of "+what, len(a), len(b))
}

func (d Data) cellDifference(what string, a, b []float64) string {
	for i, dim := 0, len(d.Series); i < len(a); i++ {
		if bothMissing := math.IsNaN(a[i]) && math.IsNaN(b[i]); a[i] != b[i] && !bothMissing {
			return differ(fmt.Sprintf("%s at time %q of series %q", what, d.Times[i/dim], d.Series[i%dim]), a[i], b[i])
		}
	}
	return ""
}

func copyRuns(ctx context.Context, w *Writer, runs []*Run, merged Info) error {
	if slices.ContainsFunc(runs, func(r *Run) bool { return r.states == nil }) {
		return nil // no sweep has been done
	}
	for _, r := range runs {
		for chain := range r.Chains {
			if err := copyChain(ctx, w, r.FirstChain-merged.FirstChain+chain, r, chain); err != nil {
				return err
			}
		}
	}
	return w.Commit(merged.Sweeps, merged.SamplingSeconds)
}

func copyChain(ctx context.Context, w *Writer, to int, r *Run, from int) error {
	if err := r.EachBatch(from, func(d Draws) error { return cmp.Or(ctx.Err(), w.Append(to, d)) }); err != nil {
		return err
	}
	state, err := r.State(from)
	if err != nil {
		return err
	}
	return w.SaveState(to, state)
}
