package gpmala

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/gpmala/gpmala/internal/memory"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/model"
)

const (
	// drawBudget is the memory, in bytes, that kept draws take at most by default.
	drawBudget = 500e6
	// pollInterval is about how long Sample takes to notice that its context is done.
	pollInterval = 100 * time.Millisecond
	// telling is the number of sweeps after which an update rate shows a frozen state.
	telling = 100
)

// Sample draws from the posterior of a model's path and learned parameters.
//
// If sampling stops early, because ctx is done or the model fails, Sample returns
// the draws made so far, perhaps none, along with the error. If it cannot begin, the result is nil.
func Sample(ctx context.Context, m model.Model, config Config) (result *Result, err error) {
	if ctx == nil {
		return nil, errNilContext
	}
	r, err := settle(m, config)
	if err != nil {
		return nil, err
	}
	defer func() { err = closeAfter(err, r) }()
	if err := chooseThinning(r); err != nil {
		return nil, classify(err)
	}
	if err := r.Start(); err != nil {
		return nil, runner.Blame(err)
	}
	result = newResult(r)
	if err := result.fill(ctx, r); err != nil {
		return result, err
	}
	if r.Sweeps-r.Job.Warmup >= telling {
		result.noteFrozen()
	}
	result.noteDivergences()
	if r.Sweeps < r.Job.Sweeps() {
		return result, ctx.Err()
	}
	return result, nil
}

// closeAfter leaves err as it is unless closing fails, so that == still recognises it.
func closeAfter(err error, r *runner.Runner) error {
	if failure := r.Close(); failure != nil {
		return errors.Join(err, failure)
	}
	return err
}

func advance(r *runner.Runner, sweeps int, keep func(chain int, draws spec.Draws) error) error {
	if err := r.Advance(sweeps, keep); err != nil {
		return err
	}
	return runner.Blame(r.CheckSettled())
}

func (result *Result) fill(ctx context.Context, r *runner.Runner) error {
	p := r.Job.Problems[0]
	for r.Sweeps < r.Job.Sweeps() && ctx.Err() == nil {
		err := advance(r, r.Stretch(pollInterval), func(chain int, draws spec.Draws) error {
			result.Chains[chain].addDraws(p, draws)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return r.Save(func(chain int, moments spec.Moments, _ []byte) error {
		result.Chains[chain].setMoments(p, moments)
		return nil
	})
}

func chooseThinning(r *runner.Runner) error {
	job, p := r.Job, r.Job.Problems[0]
	const rowHeader = 24
	step, rest := 4*p.Width()+rowHeader, 8*(len(p.Typical)+1)+rowHeader*(len(p.Parameters)+1)
	if names := len(p.States) + len(p.Outputs.Timed); names > 1 {
		step += names * rowHeader
	}
	for _, v := range p.Outputs.Untimed {
		rest += 8*v.Size() + rowHeader
	}
	perDraw := float64(job.Chains) * (float64(p.Steps)*float64(step) + float64(rest))
	if job.Thin == 0 {
		job.Thin = int(min(math.Ceil(float64(job.Draws)*perDraw/drawBudget), float64(job.Draws)))
		if r.Short {
			job.Thin = max(job.Thin, r.UsualThin)
		}
	}
	return memory.Check(float64(job.Draws/job.Thin)*perDraw, "keep fewer draws, with a larger Thin")
}
