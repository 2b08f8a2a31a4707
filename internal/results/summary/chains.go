package summary

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/run/store"
)

const (
	// A time step that moves in fewer sweeps than this is frozen. Tuning aims at
	// a quarter or more, so after minSweepsToFreeze a healthy step looks frozen
	// with a chance below 0.75⁶⁰ = 3·10⁻⁸.
	frozenRate        = 0.01
	minSweepsToFreeze = 60
)

// pool combines the moments of chains of equal length.
type pool struct {
	chains  int
	mean    []float64
	squares []float64 // about the mean, over all sweeps
}

func (p *pool) add(m store.Moments, sweeps int) {
	if p.chains++; p.chains == 1 {
		p.mean, p.squares = make([]float64, len(m.Mean)), make([]float64, len(m.Mean))
	}
	n := float64(sweeps)
	for i, mean := range m.Mean {
		step := mean - p.mean[i]
		p.mean[i] += step / float64(p.chains)
		p.squares[i] += n * step * (mean - p.mean[i])
		if sweeps > 1 {
			p.squares[i] += (n - 1) * m.Variance[i]
		}
	}
}

func (p *pool) fill(groups []Group, info store.Info) {
	if info.DrawsDone() == 0 {
		return
	}
	for _, g := range groups {
		for k, row := range g.Rows {
			i := g.Place(row, info.Dim)
			g.Rows[k].Mean = p.mean[i]
			g.Rows[k].SD = math.Sqrt(p.squares[i] / (float64(p.chains)*float64(info.DrawsDone()) - 1))
		}
	}
}

// chainStats is what the chains' states tell, gathered one chain at a time.
type chainStats struct {
	info                      store.Info
	states, parameters        pool
	rate, leastRate, stepSize []float64 // by time step
	chainRate                 []float64
	divergences, trajectories int
	frozenChains              []int // by their numbers
	frozenAt                  []int // by time step, the moving chains frozen there
}

func poolChains(run *store.Run) (*chainStats, error) {
	s := &chainStats{
		info: run.Info, rate: make([]float64, run.Steps), stepSize: make([]float64, run.Steps),
		leastRate: slices.Repeat([]float64{math.Inf(1)}, run.Steps), frozenAt: make([]int, run.Steps),
	}
	return s, run.EachState(func(chain int, state store.State) {
		if state.Count == 0 {
			// Warm-up tells nothing of how the tuned sampler moves.
			unknown := slices.Repeat([]float64{math.NaN()}, run.Steps)
			state.UpdateRate, state.StepSize = unknown, unknown
		}
		s.add(state)
		s.findFrozen(run.FirstChain+chain, state)
	})
}

func (s *chainStats) add(state store.State) {
	s.states.add(state.X, state.Count)
	s.parameters.add(state.Parameters, state.Count)
	s.divergences += int(state.Divergences)
	s.trajectories += int(state.Trajectories)
	s.chainRate = append(s.chainRate, average(state.UpdateRate))
	for t, rate := range state.UpdateRate {
		s.rate[t] += rate / float64(s.info.Chains)
		s.stepSize[t] += state.StepSize[t] / float64(s.info.Chains)
		s.leastRate[t] = min(s.leastRate[t], rate)
	}
}

func (s *chainStats) findFrozen(number int, state store.State) {
	if state.Count < minSweepsToFreeze {
		return
	}
	var frozen []int
	for t, rate := range state.UpdateRate {
		// A move too small for float32 counts as an update, but adds no variance.
		if rate < frozenRate || !s.varies(state.X.Variance[t*s.info.Dim:]) {
			frozen = append(frozen, t)
		}
	}
	if 10*len(frozen) >= 9*s.info.Steps {
		s.frozenChains = append(s.frozenChains, number)
		return
	}
	for _, t := range frozen {
		s.frozenAt[t]++
	}
}

// varies says whether a sampled state has any variance at a time step.
func (s *chainStats) varies(variances []float64) bool {
	for _, v := range s.info.States {
		if !v.Derived && slices.Max(variances[:v.Size()]) != 0 {
			return true
		}
		variances = variances[v.Size():]
	}
	return false
}

func (s *chainStats) fill(r *Result) {
	s.states.fill(r.StateGroups, s.info)
	s.parameters.fill(r.ParameterGroups, s.info)
	r.UpdateRate, r.LeastUpdateRate, r.StepSize = s.rate, s.leastRate, s.stepSize
	r.ChainUpdateRate, r.UpdateRateMin = s.chainRate, least(s.leastRate)
	r.Divergences, r.Trajectories = s.divergences, s.trajectories
	r.allFrozen = len(s.frozenChains) == s.info.Chains
}
