// Package spec holds what goes into a run of the host and what comes out of it.
package spec

import "github.com/gpmala/gpmala/internal/modelling/problem"

// Settings has the fields of gpmala.Config, which documents them.
type Settings struct {
	Method, Engine string

	Particles, Chains, FirstChain int
	Warmup, Draws, Thin           int
	Seed                          uint64
	Threads                       int

	NoGradient, Paper                        bool
	Multinomial, PlainPick, AncestralTracing bool
	Preconditioner                           string
	PreconditionerWindow                     int

	TargetRate float64
	StepSize   []float64
	Start      [][][]float64
}

// Job is a run to be made.
type Job struct {
	// Problems holds one problem for all chains, or one for each, from Problem.WithData.
	Problems []*problem.Problem
	Settings
	// StartTheta, if set, holds each chain's starting parameters.
	StartTheta [][]float64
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
}

// DefaultTuning holds the constants that bench.BenchmarkDefaults chose.
func DefaultTuning() Tuning {
	return Tuning{DriftCap: 1, Relaxation: 0.9, Angle: 2, Acceptance: 0.9}
}

// ForChain picks a chain's entry from a list that has one for all chains, or one for each.
func ForChain[V any](job *Job, list []V, chain int) V {
	return list[min(chain-job.FirstChain, len(list)-1)]
}

// Sweeps is the length of the run, warm-up included.
func (s Settings) Sweeps() int { return s.Warmup + s.Draws }

// Stored is how many draws the first sweeps of a run store: each Thin-th after warm-up.
func (s Settings) Stored(sweeps int) int { return max(sweeps-s.Warmup, 0) / s.Thin }
