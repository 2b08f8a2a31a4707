//go:build cuda

package device_test

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/fallback"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/doctor"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
)

const (
	replayedChains  = 3
	replayTolerance = 1e-4
)

// replayed is what replay saw.
type replayed struct {
	// Worst is the largest difference among the finite Values, relative to the largest in their tensor or else to 1.
	Worst  float64
	Values int
	// LongestSpan is the most time steps of a launch. In OtherIndices launches a chain drew other indices, as after a near-tie.
	LongestSpan, OtherIndices int
	// Loops counts the launches of each program that is one loop, as a trajectory is.
	Loops map[string]int
}

// replay runs several chains of a job as the host launches them. Unlike doctor.Compare it leaves
// each launch whole, and then repeats it for each chain on the CPU, from the same tensors.
func replay(job *spec.Job, candidate doctor.Opener) (replayed, error) {
	r, several := &replayer{replayed: replayed{Loops: map[string]int{}}}, *job
	several.Chains = replayedChains
	shard := batch.Shard{Seed: job.Seed, FirstChain: job.FirstChain, Chains: several.Chains}
	driver, err := host.New(&several, shard, func(plan *batch.Plan, shard batch.Shard) (batch.Engine, error) {
		return r, r.open(plan, shard, candidate)
	})
	if err != nil {
		return replayed{}, err
	}
	if err = driver.Start(); err == nil {
		_, err = driver.Advance(job.Sweeps())
	}
	return r.replayed, cmp.Or(r.err, err, driver.Close())
}

// replayer is the candidate, with a CPU engine for each chain.
type replayer struct {
	batch.Engine
	replayed
	plan       *batch.Plan
	references []batch.Engine
	turns      doctor.Turns
	comparable []*graph.Tensor
	err        error
}

func (r *replayer) open(plan *batch.Plan, shard batch.Shard, candidate doctor.Opener) (err error) {
	const turns = 3
	plan, r.turns = doctor.InTurns(plan, turns)
	work := doctor.Work(plan.Programs...)
	r.plan, r.comparable = plan, slices.DeleteFunc(slices.Clone(plan.Tensors), func(t *graph.Tensor) bool { return slices.Contains(work, t) })
	if r.Engine, err = candidate(plan, shard); err != nil {
		return err
	}
	for i := range shard.Chains {
		r.references = append(r.references, must(fallback.New(plan, batch.Shard{Seed: shard.Seed, FirstChain: shard.FirstChain + i, Chains: 1})))
	}
	return nil
}

func (r *replayer) Close() error {
	err := r.Engine.Close()
	for _, e := range r.references {
		err = errors.Join(err, e.Close())
	}
	return err
}

func (r *replayer) Run(p *graph.Program, sweep int) {
	r.turns.Run(p, func(part *graph.Program) {
		if part != p {
			r.Loops[p.Name]++
		}
		r.repeat("program "+p.Name, sweep, nil, func(e batch.Engine) { e.Run(part, sweep) })
	}, func(flag *graph.Tensor) bool {
		flags := make([]float32, len(r.references))
		r.Fetch(flag, flags)
		return r.Wait() == nil && r.err == nil && slices.ContainsFunc(flags, func(flag float32) bool { return flag != 0 })
	})
}

func (r *replayer) Forward(sweep, from, to int) {
	r.LongestSpan = max(r.LongestSpan, to-from)
	r.repeat("forward", sweep, r.plan.Sweep.Parents, func(e batch.Engine) { e.Forward(sweep, from, to) })
}

func (r *replayer) Pick(sweep int) {
	r.repeat("pick", sweep, r.plan.Sweep.Slot, func(e batch.Engine) { e.Pick(sweep) })
}

func (r *replayer) Backward(sweep, from, to int) {
	r.repeat("backward", sweep, r.plan.Sweep.Slot, func(e batch.Engine) { e.Backward(sweep, from, to) })
}

// chainTensors holds one chain's values of each tensor.
type chainTensors map[*graph.Tensor][]float64

// repeat takes the tensor of indices that the launch draws, if any.
func (r *replayer) repeat(name string, sweep int, indices *graph.Tensor, launch func(batch.Engine)) {
	before := r.fetchAll(r.Engine, len(r.references))
	launch(r.Engine)
	after := r.fetchAll(r.Engine, len(r.references))
	for chain, reference := range r.references {
		if r.err != nil {
			return
		}
		r.writeAll(reference, before[chain])
		launch(reference)
		want := r.fetchAll(reference, 1)[0]
		if !slices.EqualFunc(want[indices], after[chain][indices], func(a, b float64) bool { return a == b || !isFinite(a) && !isFinite(b) }) {
			r.OtherIndices++
		} else if err := r.judge(want, after[chain]); err != nil {
			r.err = fmt.Errorf("sweep %d, %s, chain %d: %w", sweep, name, chain, err)
		}
	}
}

func converted[To, From float32 | float64](values []From) []To {
	out := make([]To, len(values))
	for i, value := range values {
		out[i] = To(value)
	}
	return out
}

func (r *replayer) fetchAll(e batch.Engine, chains int) []chainTensors {
	wide, narrow := chainTensors{}, map[*graph.Tensor][]float32{}
	for _, t := range r.comparable {
		size := r.plan.Len(t)
		if !t.Shared {
			size *= chains
		}
		if t.Wide {
			wide[t] = make([]float64, size)
			e.FetchWide(t, wide[t])
		} else {
			narrow[t] = make([]float32, size)
			e.Fetch(t, narrow[t])
		}
	}
	r.err = cmp.Or(r.err, e.Wait())
	for t, values := range narrow {
		wide[t] = converted[float64](values)
	}
	all := make([]chainTensors, chains)
	for chain := range all {
		all[chain] = chainTensors{}
		for t, values := range wide {
			if all[chain][t] = values; !t.Shared {
				all[chain][t] = values[chain*r.plan.Len(t):][:r.plan.Len(t)]
			}
		}
	}
	return all
}

func (r *replayer) writeAll(e batch.Engine, tensors chainTensors) {
	for _, t := range r.comparable {
		if t.Wide {
			e.WriteWide(t, tensors[t])
		} else {
			e.Write(t, converted[float32](tensors[t]))
		}
	}
}

func isFinite(x float64) bool { return !math.IsNaN(x - x) }

func (r *replayer) judge(want, got chainTensors) error {
	for _, t := range r.comparable {
		if t == r.plan.Sweep.Parents { // cannot be written, so the CPU's may be older
			continue
		}
		scale := 1.0
		for _, value := range want[t] {
			if isFinite(value) {
				scale = max(scale, math.Abs(value))
			}
		}
		for i, value := range got[t] {
			if !isFinite(value) && !isFinite(want[t][i]) {
				continue
			}
			gap := math.Abs(value-want[t][i]) / scale
			if r.Values, r.Worst = r.Values+1, max(r.Worst, gap); !(gap <= replayTolerance) {
				return fmt.Errorf("value %d of %q is %g, but %g on the CPU", i, t.Name, value, want[t][i])
			}
		}
	}
	return nil
}
