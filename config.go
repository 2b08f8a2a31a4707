package gpmala

import (
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/model"
)

// NoWarmup, as [Config.Warmup], starts keeping draws at once.
const NoWarmup = runner.NoWarmup

// Config says how to sample. The zero value of each field asks for its default,
// which may change between releases; [Result.Config] tells what was used.
// Set its fields by name.
type Config struct {
	// Method names the sampler, such as "hybrid", "twisted-agrad" or "mala".
	// The default is the best that the model allows.
	Method string
	// Engine is "auto" (the default: GPUs if the build and the machine have them), "cpu" or "cuda".
	Engine string

	// Particles counts the reference too, and so is at least 2. Its default depends on the engine.
	Particles int
	// Chains is the number of chains. Its default is that of the paths in Start
	// if there are several, and otherwise depends on the engine.
	Chains int
	// FirstChain numbers the first chain, so that separate runs can make different chains of one seed.
	FirstChain int
	// Warmup is the number of sweeps that tune the sampler and are discarded, or [NoWarmup].
	Warmup int
	// Draws is the number of sweeps after warm-up.
	Draws int
	// Thin keeps every Thin-th of the Draws sweeps; by default, as many as fit in 500 MB.
	Thin int
	// Seed selects the random numbers; 0 is a seed like any other.
	Seed uint64
	// Threads is the number of CPU cores to use; by default, all.
	Threads int

	// NoGradient makes a method ignore all gradients: the paper's κ = 0.
	NoGradient bool
	// Paper uses the paper's settings: 32 particles, its step-size rule and
	// starting path, and no drift cap or over-relaxation. It rules out the method "hybrid".
	Paper bool
	// Multinomial resamples every particle, in place of killing resampling.
	Multinomial bool
	// PlainPick picks the last state by weight, in place of the forced move.
	PlainPick bool
	// AncestralTracing follows the picked particle's ancestors, in place of
	// backward sampling. Dynamics with a singular covariance need it.
	AncestralTracing bool
	// Preconditioner, for the PCNL methods, is "noise" (the default, C_t), "path"
	// (the prior covariance of x_t with the sum of all states) or "window" (with
	// those at most PreconditionerWindow steps away).
	Preconditioner       string
	PreconditionerWindow int

	// TargetRate is the share of sweeps in which warm-up aims to change each state.
	TargetRate float64
	// StepSize fixes δ, with one value or one for each time step, in place of tuning it.
	StepSize []float64
	// Start gives one starting path for all chains, or one for each, indexed by
	// time and component. By default each chain draws its own, near the data.
	Start [][][]float64
}

func settle(m model.Model, config Config) (*runner.Runner, error) {
	p, err := problem.New(m)
	if err != nil {
		return nil, err
	}
	return runner.Settle(spec.Job{Problems: []*problem.Problem{p}, Settings: spec.Settings(config)})
}

// settledConfig is a config that asks for exactly what the runner does.
func settledConfig(r *runner.Runner) Config {
	config := Config(r.Job.Settings)
	if config.Warmup == 0 {
		config.Warmup = NoWarmup
	}
	return config
}
