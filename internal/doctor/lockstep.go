package doctor

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/stream"
)

// tolerance bounds the difference of two values, relative to the largest of their kind or else to 1.
const tolerance = 1e-4

// Opener makes an engine.
type Opener = func(*batch.Plan, batch.Shard) (batch.Engine, error)

// Agreement is what Compare saw.
type Agreement struct {
	// Worst is the largest relative difference among the Values compared.
	Worst  float64
	Values int
	// Of the Indices compared, NearTies differed, each for a uniform within rounding of a threshold.
	Indices, NearTies int
}

// Compare runs the first chain of a resolved job on two engines, one time step
// at a time, and returns an error at the first result on which they differ.
// After each call the candidate is given the reference's results, so that rounding never builds up.
func Compare(job *spec.Job, reference, candidate Opener) (Agreement, error) {
	l := &lockstep{}
	driver, err := host.New(job, batch.Shard{Seed: job.Seed, FirstChain: job.FirstChain, Chains: 1},
		func(plan *batch.Plan, shard batch.Shard) (batch.Engine, error) {
			return l, l.open(plan, shard, reference, candidate)
		})
	if err != nil {
		return Agreement{}, err
	}
	if err = driver.Start(); err == nil {
		_, err = driver.Advance(job.Sweeps())
	}
	return l.Agreement, cmp.Or(err, driver.Close())
}

// lockstep is an engine that feeds two others. The host sees the reference's results.
type lockstep struct {
	Agreement
	*batch.Plan
	reference, candidate batch.Engine
	stream               stream.Stream
	turns                Turns
	// call names the one being checked.
	call string
	err  error
}

func (l *lockstep) open(plan *batch.Plan, shard batch.Shard, reference, candidate Opener) (err error) {
	l.Plan, l.stream = plan, stream.Stream{Seed: shard.Seed, Chain: shard.FirstChain}
	plan, l.turns = InTurns(plan, 1)
	if l.reference, err = reference(plan, shard); err != nil {
		return err
	}
	if l.candidate, err = candidate(plan, shard); err != nil {
		return errors.Join(err, l.reference.Close())
	}
	return nil
}

func (l *lockstep) both(do func(batch.Engine)) {
	do(l.reference)
	do(l.candidate)
}

func (l *lockstep) Write(t *graph.Tensor, values []float32) {
	l.both(func(e batch.Engine) { e.Write(t, values) })
}

func (l *lockstep) WriteWide(t *graph.Tensor, values []float64) {
	l.both(func(e batch.Engine) { e.WriteWide(t, values) })
}

func (l *lockstep) Fetch(t *graph.Tensor, dst []float32)     { l.reference.Fetch(t, dst) }
func (l *lockstep) FetchWide(t *graph.Tensor, dst []float64) { l.reference.FetchWide(t, dst) }
func (l *lockstep) Flush()                                   { l.both(batch.Engine.Flush) }
func (l *lockstep) Close() error                             { return errors.Join(l.reference.Close(), l.candidate.Close()) }

func (l *lockstep) Wait() error {
	l.err = cmp.Or(l.err, l.reference.Wait(), l.candidate.Wait())
	return l.err
}

func (l *lockstep) failf(format string, args ...any) {
	l.err = cmp.Or(l.err, fmt.Errorf("sweep %d, %s: %s", l.stream.Sweep, l.call, fmt.Sprintf(format, args...)))
}

// read gives a tensor as an engine now holds it.
func (l *lockstep) read(e batch.Engine, t *graph.Tensor) []float64 {
	wide, narrow := make([]float64, l.Len(t)), []float32(nil)
	if t.Wide {
		e.FetchWide(t, wide)
	} else {
		narrow = make([]float32, len(wide))
		e.Fetch(t, narrow)
	}
	l.err = cmp.Or(l.err, e.Wait())
	for i, value := range narrow {
		wide[i] = float64(value)
	}
	return wide
}

func put(e batch.Engine, t *graph.Tensor, wide []float64) {
	if t.Wide {
		e.WriteWide(t, wide)
		return
	}
	narrow := make([]float32, len(wide))
	for i, value := range wide {
		narrow[i] = float32(value)
	}
	e.Write(t, narrow)
}

// align returns both engines' values of a tensor, and gives the candidate the reference's.
func (l *lockstep) align(t *graph.Tensor) (want, got []float64) {
	want, got = l.read(l.reference, t), l.read(l.candidate, t)
	if !slices.Equal(want, got) {
		put(l.candidate, t, want)
	}
	return want, got
}

// check compares a whole tensor, and aligns it.
func (l *lockstep) check(t *graph.Tensor) {
	want, got := l.align(t)
	l.Values += len(want)
	scale := 1.0
	for _, value := range want {
		if finite(value) {
			scale = max(scale, math.Abs(value))
		}
	}
	for i := range want {
		if !finite(want[i]) && !finite(got[i]) {
			continue
		}
		gap := math.Abs(got[i]-want[i]) / scale
		if l.Worst = max(l.Worst, gap); !(gap <= tolerance) {
			l.failf("value %d of %q is %g, but %g in the reference", i, t.Name, got[i], want[i])
			return
		}
	}
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func (l *lockstep) begin(sweep int, format string, args ...any) {
	l.stream.Sweep, l.call = sweep, fmt.Sprintf(format, args...)
}

func (l *lockstep) Run(p *graph.Program, sweep int) {
	l.begin(sweep, "program %s", p.Name)
	used, private := p.Tensors(), Work(p)
	l.turns.Run(p, func(p *graph.Program) {
		l.both(func(e batch.Engine) { e.Run(p, sweep) })
		for _, t := range l.Tensors {
			if slices.Contains(used, t) && !slices.Contains(private, t) {
				l.check(t)
			}
		}
	}, func(flag *graph.Tensor) bool { return l.read(l.reference, flag)[0] != 0 && l.err == nil })
}

func (l *lockstep) Forward(sweep, from, to int) {
	for t := from; t < to && l.err == nil; t++ {
		l.begin(sweep, "forward step %d", t)
		l.both(func(e batch.Engine) { e.Forward(sweep, t, t+1) })
		same := l.checkParents(t)
		for _, a := range l.Sweep.Forward {
			if same {
				l.check(a.Tensor)
			} else {
				l.align(a.Tensor)
			}
		}
	}
}

func (l *lockstep) Pick(sweep int) {
	l.begin(sweep, "the last pick")
	l.checkChoice(l.Steps-1, batch.Engine.Pick)
}

func (l *lockstep) Backward(sweep, from, to int) {
	for t := to - 1; t >= from && l.err == nil; t-- {
		l.begin(sweep, "backward step %d", t)
		l.checkChoice(t, func(e batch.Engine, sweep int) { e.Backward(sweep, t, t+1) })
	}
}
