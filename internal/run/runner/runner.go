// Package runner wires the host to the engines: it completes a job's settings,
// picks an engine, and runs one driver for each shard of the chains.
package runner

import (
	"cmp"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/gpmala/gpmala/device"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/modelling/start"
	"github.com/gpmala/gpmala/internal/spec"
)

// Runner advances all of a job's chains together.
type Runner struct {
	// Job has every setting filled in.
	Job *spec.Job
	// SIMD names the CPU engine's vector instructions; it is "none" on a GPU.
	SIMD string
	// Notices says, in a line each, why the engine was chosen, or a card left out.
	Notices []string
	// Bytes estimates the memory that sampling takes, and GPUBytes what it takes on the GPUs besides.
	Bytes, GPUBytes float64
	// UsualThin is the least thinning that a caller should choose for the user, and UsualDraws the default length of a few chains.
	UsualThin, UsualDraws int
	// Short says that the lengths are those of many short chains.
	Short bool
	// Piecemeal makes Advance hand over a few draws at a time, while they are in the cache. It suits only the CPU.
	Piecemeal bool
	// Sweeps is the number made so far, warm-up included.
	Sweeps int

	placement *placement
	drivers   []*host.Driver
	threads   []thread // by shard; nil on the CPU
	// pace is the time that a sweep last took.
	pace time.Duration
}

// EngineError is a failure of an engine, or to find one, as opposed to a fault in the job.
type EngineError struct{ error }

func (e EngineError) Unwrap() error { return e.error }

// Blame blames the input for a failure to settle, start or check the chains, unless the engine is at fault.
func Blame(err error) error {
	if _, ok := errors.AsType[EngineError](err); ok {
		return err
	}
	return fault.Input(err)
}

// Settle completes and checks a job, and finds room for it, without holding anything.
// Thin is left 0 if it is; the caller sets it before Start, Restore or Succeed.
func Settle(job spec.Job) (*Runner, error) { return SettleAmong(job, device.Cards) }

// SettleAmong is Settle with a choice of cards.
func SettleAmong(job spec.Job, list func() ([]device.Card, error)) (*Runner, error) {
	if err := cmp.Or(checkCounts(job.Settings), host.Resolve(&job)); err != nil {
		return nil, err
	}
	r := new(Runner)
	if err := r.place(job, list); err != nil {
		return nil, EngineError{err}
	}
	return r, checkCounts(r.Job.Settings)
}

func (r *Runner) open() error {
	r.Job.Thin = max(r.Job.Thin, 1)
	r.drivers = make([]*host.Driver, len(r.placement.shards))
	r.threads = make([]thread, len(r.drivers))
	if r.Job.Engine == "cuda" {
		for i := range r.threads {
			r.threads[i] = newThread()
		}
	}
	return r.each(func(i int) (err error) {
		r.drivers[i], err = host.New(r.Job, r.placement.shards[i], r.placement.opener(i))
		switch {
		case err == nil:
			return nil
		case r.Job.Engine == "cuda":
			err = cannotRun(err)
		}
		return EngineError{err}
	})
}

// each runs a function for every shard at once, and returns the first shard's error that there is.
func (r *Runner) each(do func(shard int) error) error {
	if len(r.drivers) == 1 && r.threads[0] == nil {
		return do(0)
	}
	errs := make([]error, len(r.drivers))
	var group sync.WaitGroup
	for i, t := range r.threads {
		group.Add(1)
		t.start(func() {
			defer group.Done()
			errs[i] = do(i)
		})
	}
	group.Wait()
	return cmp.Or(errs...)
}

// Start opens the engines and starts the chains.
func (r *Runner) Start() error {
	if err := r.open(); err != nil {
		return err
	}
	return r.each(func(i int) error { return r.drivers[i].Start() })
}

// Restore opens the engines and continues from checkpoints, which it asks
// for by index from 0, on several goroutines at once.
func (r *Runner) Restore(checkpoint func(chain int) ([]byte, error)) error {
	if err := r.open(); err != nil {
		return err
	}
	sweeps := make([]int, len(r.drivers))
	err := r.each(func(i int) (err error) {
		sweeps[i], err = r.drivers[i].Restore(func(chain int) ([]byte, error) { return checkpoint(chain - r.Job.FirstChain) })
		return err
	})
	for _, made := range sweeps {
		if r.Sweeps = made; made != sweeps[0] {
			err = cmp.Or(err, errors.New("the chains' checkpoints are from different sweeps"))
		}
	}
	return err
}

// Succeed opens the engines and carries on from a runner whose model had other values.
func (r *Runner) Succeed(old *Runner) error {
	if !slices.Equal(r.placement.shards, old.placement.shards) {
		return errors.New("the new model must run on the same engine as the old")
	}
	r.Job.Walks = !host.CountsDivergences(old.Job) // nothing has then tuned a trajectory
	if err := r.open(); err != nil {
		return err
	}
	r.Sweeps = old.Sweeps
	return r.each(func(i int) error { return r.drivers[i].Succeed(old.drivers[i]) })
}

// Chains have settled after warm-up, or settlingSweeps if that is more. Then checkedChains of them, from different groups, are checked.
const settlingSweeps, checkedChains = 100, 4

func (r *Runner) settledAt() int { return max(r.Job.Warmup, settlingSweeps) }

// CheckSettled refuses chains that have settled where float32 does not resolve
// the model. It acts at one sweep of a run, and may be called after every stretch.
func (r *Runner) CheckSettled() error {
	doubt, err := r.DoubtSettled()
	return cmp.Or(err, doubt)
}

// DoubtSettled is CheckSettled, but only doubts a model file that some of its chains do
// resolve: the others may be on a visit to a far tail, such as that of a scale.
func (r *Runner) DoubtSettled() (doubt, err error) {
	if r.Sweeps != r.settledAt() {
		return nil, nil
	}
	paths, thetas, err := r.Current()
	if err != nil {
		return nil, EngineError{err}
	}
	p, faults := r.Job.Problems[0], make([]error, min(len(paths)/r.Job.Group, checkedChains))
	for i := range faults {
		chain := i * r.Job.Group
		faults[i] = start.CheckSettled(p, r.drivers[0].Blurrable(), r.Job.FirstChain+chain, thetas[chain], paths[chain])
	}
	if p.States[0].Place.File != nil && slices.Contains(faults, nil) {
		return cmp.Or(faults...), nil
	}
	return nil, cmp.Or(faults...)
}

func (r *Runner) firstOf(shard int) int {
	return r.placement.shards[shard].FirstChain - r.Job.FirstChain
}

// Save passes each chain's moments and checkpoint to keep, under the terms of Advance, except that it may hold on to the moments.
func (r *Runner) Save(keep func(chain int, moments spec.Moments, checkpoint []byte) error) error {
	return r.each(func(i int) error {
		chain := r.firstOf(i) - 1
		return r.drivers[i].Save(func(moments spec.Moments, checkpoint []byte) error {
			chain++
			return keep(chain, moments, checkpoint)
		})
	})
}

// Current returns every chain's path and theta.
func (r *Runner) Current() (paths [][][]float64, thetas [][]float64, err error) {
	pathsOf, thetasOf := make([][][][]float64, len(r.drivers)), make([][][]float64, len(r.drivers))
	err = r.each(func(i int) (err error) {
		pathsOf[i], thetasOf[i], err = r.drivers[i].Current()
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	return slices.Concat(pathsOf...), slices.Concat(thetasOf...), nil
}

// Close frees the engines. It may follow any failure.
func (r *Runner) Close() error {
	err := r.each(func(i int) error {
		if r.drivers[i] == nil {
			return nil
		}
		return r.drivers[i].Close()
	})
	for _, t := range r.threads {
		t.stop()
	}
	r.drivers, r.threads = nil, nil
	return err
}
