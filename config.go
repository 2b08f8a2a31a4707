package gpmala

import (
	"github.com/gpmala/gpmala/internal/problem"
	"github.com/gpmala/gpmala/internal/run"
	"github.com/gpmala/gpmala/internal/runner"
	"github.com/gpmala/gpmala/model"
)

// NoWarmup, as [Config.Warmup], starts keeping draws at once.
const NoWarmup = runner.NoWarmup

// Config says how to sample. The zero value of each field asks for its default.
type Config struct {
	// Method names the sampler, such as "twisted-agrad" or "mala".
	// The default is the best that the model allows.
	Method string
	// Engine is "auto" (the default: GPUs if the build and the machine have them), "cpu" or "cuda".
	Engine string

	// Particles counts the reference too, and so is at least 2.
	// Chains are numbered from FirstChain. The defaults depend on the engine.
	Particles, Chains, FirstChain int
	// Warmup sweeps tune the sampler. Of the Draws sweeps after them, every
	// Thin-th is kept; by default, as many as fit in 500 MB.
	Warmup, Draws, Thin int
	// Seed selects the random numbers; 0 is a seed like any other.
	Seed uint64
	// Threads is the number of CPU cores to use; by default, all.
	Threads int

	// NoGradient sets κ = 0. Paper uses the paper's settings: 32 particles, its
	// step-size rule and starting path, no drift cap and no over-relaxation.
	NoGradient, Paper bool
	// These replace killing resampling, the forced move at the last step, and backward sampling.
	Multinomial, PlainPick, AncestralTracing bool
	// Preconditioner, for the PCNL methods, is "noise" (the default, C_t), "path"
	// (the prior covariance of x_t with the sum of all states) or "window" (with
	// those at most PreconditionerWindow steps away).
	Preconditioner       string
	PreconditionerWindow int

	// TargetRate is the share of sweeps in which warm-up aims to change each state.
	TargetRate float64
	// StepSize fixes δ, with one value or one for each time step, in place of tuning it.
	StepSize []float64
	// Start gives one starting path for all chains, or one for each.
	Start [][][]float64
}

func settle(m model.Model, config Config) (*runner.Runner, error) {
	p, err := problem.New(m)
	if err != nil {
		return nil, err
	}
	return runner.Settle(run.Job{Problems: []*problem.Problem{p}, Settings: run.Settings(config)})
}

// settledConfig is a config that asks for exactly what the runner does.
func settledConfig(r *runner.Runner) Config {
	config := Config(r.Job.Settings)
	if config.Warmup == 0 {
		config.Warmup = NoWarmup
	}
	return config
}
