package fit

import (
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/run/store"
)

// Plan is what Begin would start.
type Plan struct {
	Problem  *problem.Problem
	Settings store.Settings
	Data     store.Data
	Notices  []string
	// Runner is settled, and holds nothing.
	Runner    *runner.Runner
	DiskBytes float64
}

// NewPlan checks a request and fills in its defaults. It starts no chain, and ignores Dir.
func NewPlan(req Request) (Plan, error) {
	c, err := check(req.Model)
	if err != nil {
		return Plan{}, err
	}
	s, data, err := settle(req, c)
	if err != nil {
		return Plan{}, err
	}
	return Plan{c.Problem, s.Settings, data, s.Notices, s.runner, s.peakDiskBytes()}, nil
}
