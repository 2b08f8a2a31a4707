// Package spec holds what goes into a run of the host and what comes out of it.
package spec

import "github.com/gpmala/gpmala/internal/modelling/problem"

// Settings declares the fields of gpmala.Config. The zero value of each asks for its default.
// A tag gives the key under which a run records the field.
type Settings struct {
	// Method names the sampler, such as "joint", "twisted-agrad" or "mala".
	// The default is the best that the model allows.
	Method string
	// Engine is "cpu", "cuda" or "auto", the default, which picks between them by the counted work.
	Engine string

	// Particles counts the reference too, and so is at least 2. Its default depends on the engine.
	Particles int
	// Chains is the number of chains. Its default is that of the paths in Start
	// if there are several, and otherwise depends on the engine.
	Chains int
	// FirstChain numbers the first chain, so that separate runs can make different chains of one seed.
	FirstChain int
	// Group is the number of neighbouring chains that start together and share what warm-up learns.
	// Chain c is in group c / Group, and its draws depend on no chain outside it. Chains and FirstChain
	// must be multiples of it. The default is 1, but up to 16 for many short chains on a GPU.
	Group int
	// Warmup is the number of sweeps that tune the sampler and are discarded, or gpmala.NoWarmup.
	Warmup int
	// Draws is the number of sweeps after warm-up. If it, FirstChain and Method are all left
	// zero, a run directory goes on past the default until it converges, up to 16 times the CPU's.
	Draws int
	// FixedLength keeps such a run to the default, as the first of several runs to be merged needs.
	FixedLength bool
	// Thin keeps every Thin-th of the Draws sweeps; by default, as many as fit in 500 MB,
	// or in a run directory at most 1,000 a chain, within 2 GB. Many short chains keep fewer,
	// and so does a large run of open length, which stores the parameters more often than the states.
	Thin int
	// Seed selects the random numbers; 0 is a seed like any other.
	Seed uint64
	// Threads is the number of CPU cores to use; by default, all.
	Threads int

	// NoGradient makes a method ignore all gradients: the paper's κ = 0.
	NoGradient bool `record:"no_gradient"`
	// Paper uses the paper's settings: 32 particles, its step-size rule and
	// starting path, and no drift cap, over-relaxation or stretches. It rules out the methods "hybrid" and "joint".
	Paper bool `record:"paper"`
	// Multinomial resamples every particle, in place of killing resampling.
	Multinomial bool `record:"multinomial"`
	// PlainPick picks the last state by weight, in place of the forced move.
	PlainPick bool `record:"plain_pick"`
	// AncestralTracing follows the picked particle's ancestors, in place of
	// backward sampling. Dynamics with a singular covariance need it.
	AncestralTracing bool `record:"ancestral_tracing"`
	// Preconditioner, for the PCNL methods, is "noise" (the default, C_t), "path"
	// (the prior covariance of x_t with the sum of all states) or "window" (with
	// those at most PreconditionerWindow steps away).
	Preconditioner       string `record:"preconditioner"`
	PreconditionerWindow int    `record:"preconditioner_window"`

	// TargetRate is the share of sweeps in which warm-up aims to change each state.
	TargetRate float64 `record:"target_rate"`
	// StepSize fixes δ, with one value or one for each time step, in place of tuning it.
	StepSize []float64 `record:"step_size"`
	// Start gives one starting path for all chains, or one for each, indexed by
	// time and component. By default each chain draws its own, near the data.
	Start [][][]float64
}

// Job is a run to be made.
type Job struct {
	// Problems holds one problem for all chains, or one for each, from Problem.WithData.
	Problems []*problem.Problem
	Settings
	// StartTheta, if set, holds each chain's starting parameters.
	StartTheta [][]float64
	// Walks keeps trajectories from moving the parameters under a method other than joint, as in a run of format 1.
	Walks bool
	// Judged says that more draws follow where the diagnostics ask for them, so that many chains may begin with fewer.
	Judged bool
	// ParameterThin, unless it is 0, divides Thin, and asks for Draws.Fine at that thinning.
	ParameterThin int
	// Memory, if set, gives the memory for the X of some draws, which then belongs to whoever receives them.
	// Several goroutines may call it at once.
	Memory func(values int) []float32
	// Tuning, if set, replaces the constants of the sampler, so that benchmarks can compare them.
	Tuning *Tuning
}

// Tuning holds the constants of our changes to the paper's samplers. Zero turns one off.
type Tuning struct {
	// DriftCap limits each component of the drift, in deviations of the auxiliary noise.
	DriftCap float64
	// Relaxation is minus the correlation of the auxiliary noise with that left by the last sweep.
	Relaxation float64
	// Angle is the mean turn of a trajectory, in radians, and Acceptance the share
	// of them that warm-up aims to accept. A method with trajectories needs both.
	Angle, Acceptance float64
	// What would have LeastCut states or more in one acceptance is cut into stretches, each
	// as long as StretchMemories times the path's memory. 0 memories leave it whole.
	StretchMemories, LeastCut float64
	// Each series is accepted by itself if they are independent, or if at least LeastApart are tied only by a level. 0 keeps them together.
	LeastApart int
}

// DefaultTuning holds the constants that bench.BenchmarkDefaults chose.
func DefaultTuning() Tuning {
	return Tuning{DriftCap: 1, Relaxation: 0.9, Angle: 2, Acceptance: 0.95, StretchMemories: 32, LeastCut: 8192, LeastApart: 16}
}

// ForChain picks a chain's entry from a list that has one for all chains, or one for each.
func ForChain[V any](job *Job, list []V, chain int) V {
	return list[min(chain-job.FirstChain, len(list)-1)]
}

// Sweeps is the length of the run, warm-up included.
func (s Settings) Sweeps() int { return s.Warmup + s.Draws }

// Stored is how many draws the first sweeps of a run store: each Thin-th after warm-up.
func (s Settings) Stored(sweeps int) int { return max(sweeps-s.Warmup, 0) / s.Thin }
