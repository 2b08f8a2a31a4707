package gpmala

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/gpmala/gpmala/internal/memory"
	"github.com/gpmala/gpmala/internal/run"
	"github.com/gpmala/gpmala/internal/runner"
	"github.com/gpmala/gpmala/model"
)

const (
	// drawBudget is the memory, in bytes, that kept draws take at most by default.
	drawBudget = 500e6
	// pollInterval is about how long Sample takes to notice that its context is done.
	pollInterval = 100 * time.Millisecond
)

// Sample draws from the posterior of a model's path and learned parameters.
// If ctx ends first, it returns the draws made so far along with ctx's error.
func Sample(ctx context.Context, m model.Model, config Config) (result *Result, err error) {
	r, err := settle(m, config)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	if err := chooseThinning(r.Job); err != nil {
		return nil, err
	}
	if err := r.Start(); err != nil {
		return nil, err
	}
	result = newResult(r)
	return result, result.fill(ctx, r)
}

func (result *Result) fill(ctx context.Context, r *runner.Runner) error {
	p := r.Job.Problems[0]
	for r.Sweeps < r.Job.Sweeps() && ctx.Err() == nil {
		err := r.Advance(r.Stretch(pollInterval), func(chain int, draws run.Draws) error {
			result.Chains[chain].addDraws(p, draws)
			return nil
		})
		if err != nil {
			return err
		}
	}
	err := r.Save(func(chain int, moments run.Moments, _ []byte) error {
		result.Chains[chain].setMoments(p, moments)
		return nil
	})
	if err == nil && r.Sweeps < r.Job.Sweeps() {
		return ctx.Err()
	}
	return err
}

func chooseThinning(job *run.Job) error {
	p := job.Problems[0]
	const rowHeader = 24
	perDraw := float64(job.Chains) * (float64(p.Steps)*(4*float64(p.Dim)+rowHeader) + 8*float64(len(p.Typical)))
	if job.Thin == 0 {
		job.Thin = int(min(math.Ceil(float64(job.Draws)*perDraw/drawBudget), float64(job.Draws)))
	}
	return memory.Check(float64(job.Draws/job.Thin)*perDraw, "keep fewer draws, with a larger Thin")
}
