package study

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/memory"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/simulate"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/stream"
)

// The variances of the dynamics that a study takes.
const smallestVariance, largestVariance = 1e-12, 1e6

// sampler runs the jobs of a study's cells.
type sampler struct {
	settings *Settings
	threads  int
	notice   func(string)
}

// checkCells refuses a cell that cannot run before any has, and pins the engine.
func (s *sampler) checkCells(cells []cell) error {
	all := s.settings.experiment().cells()
	if len(cells) == 0 {
		cells = all[:1]
	}
	if s.settings.Engine == "auto" {
		// Every shard goes by the last cell, which is among the largest. If that cannot run, its own shard says so.
		_ = all[len(all)-1].settle(s)
	}
	for _, c := range cells {
		if err := c.settle(s); err != nil {
			return refuse("cell %s: %w", c.name, err)
		}
	}
	return nil
}

// settle gives a job the settings that all cells share. The first job fixes the engine for the rest.
func (s *sampler) settle(job spec.Job) (*runner.Runner, error) {
	job.Engine, job.Particles, job.NoGradient, job.Seed = s.settings.Engine, s.settings.Particles, s.settings.NoGradient, s.settings.Seed
	// A method that the paper lacks has only gpmala's settings.
	job.Paper, job.Thin, job.Threads = slices.Contains(host.PaperMethods(), job.Method), 1, s.threads
	r, err := runner.Settle(job)
	if err != nil {
		return nil, err
	}
	if r.Job.Engine != s.settings.Engine && s.notice != nil {
		for _, notice := range r.Notices {
			s.notice(notice)
		}
	}
	s.settings.Engine = r.Job.Engine
	return r, nil
}

// run starts a job's chains and hands them to use.
func (s *sampler) run(job spec.Job, use func(*runner.Runner) error) error {
	r, err := s.settle(job)
	if err != nil {
		return err
	}
	if err = r.Start(); err == nil {
		err = use(r)
	}
	return errors.Join(err, r.Close())
}

// simulate draws the index-th path and data of a model. Given the data, the path is an exact posterior draw.
func (s *sampler) simulate(p *problem.Problem, index int) (path [][]float64, withData *problem.Problem, err error) {
	_, path, y, err := simulate.Draw(p, stream.Stream{Seed: s.settings.Seed, Chain: index}.Rand(stream.Simulation))
	if err == nil {
		withData, err = p.WithData(y)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("the simulated data: %w", err)
	}
	return path, withData, nil
}

// checkRoomForData allows for the path, the data and the problem's guess from them.
func checkRoomForData(p *problem.Problem, datasets int) error {
	return memory.Check(float64(datasets)*float64(p.Steps)*(40*float64(p.Dim)+120), "use a smaller T or D")
}

func (s *sampler) workers() int { return cmp.Or(s.threads, runtime.GOMAXPROCS(0)) }
