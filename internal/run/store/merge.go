package store

import (
	"cmp"
	"context"
	"fmt"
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
	merged.Notices, merged.Growth = slices.Clone(merged.Notices), Growth{}
	for k, r := range runs[1:] {
		previous := runs[k]
		if reason := difference(previous, r); reason != "" {
			return Info{}, fmt.Errorf("%w: %s and %s %s", ErrMismatch, previous.dir, r.dir, reason)
		}
		merged.Chains += r.Chains
		merged.CountsDivergences = merged.CountsDivergences && r.CountsDivergences
		if r.ParameterThin != merged.ParameterThin {
			merged.ParameterThin = 0
		}
		merged.SamplingSeconds = max(merged.SamplingSeconds, r.SamplingSeconds)
		for _, notice := range r.Notices {
			if !slices.Contains(merged.Notices, notice) {
				merged.Notices = append(merged.Notices, notice)
			}
		}
	}
	return merged, nil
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
	if err = cmp.Or(err, copyFine(w, to, r, from, 1)); err != nil {
		return err
	}
	return w.SaveState(to, state)
}
