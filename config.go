package gpmala

import (
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/model"
)

// NoWarmup, as Config.Warmup, starts keeping draws at once.
const NoWarmup = runner.NoWarmup

// Config says how to sample. The zero value of each field asks for its default,
// which may change between releases; [Result.Config] and [Info.Config] tell what was used.
// Set its fields by name. They are those of [spec.Settings], which documents each:
//
//	go doc github.com/gpmala/gpmala/internal/spec.Settings
type Config spec.Settings

// Methods lists the values of Config.Method.
func Methods() []string { return host.Methods() }

func settle(m model.Model, config Config) (*runner.Runner, error) {
	p, err := problem.New(m)
	if err != nil {
		return nil, fault.Input(err)
	}
	r, err := runner.Settle(spec.Job{Problems: []*problem.Problem{p}, Settings: spec.Settings(config)})
	return r, classify(runner.Blame(err))
}

// settledConfig is a config that asks for exactly what the runner does.
func settledConfig(r *runner.Runner) Config {
	config := Config(r.Job.Settings)
	if config.Warmup == 0 {
		config.Warmup = NoWarmup
	}
	return config
}
