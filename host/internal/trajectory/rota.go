package trajectory

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
)

const (
	// The particles pass at least once in longestPeriod sweeps, for a state that strays where no trajectory is accepted.
	// Where there may be modes, which warm-up need not have met, it is once in longestWithModes.
	longestPeriod, longestWithModes = 32, 4
	// A shorter warm-up than leastWarmup tells too little.
	leastWarmup = 20
	// Warm-up passes them in each of its first settlingSweeps, and in at least leastPasses.
	settlingSweeps, leastPasses = 50, 80
	// Costs are counted in leaps, and not timed, so that a seed fixes the draws: that of a particle, and of all else in a sweep.
	particleCost, fixedCost = 0.75, 6
)

// Rota says in which sweeps each chain passes its particles: often in warm-up, and then once in a period
// that suits the slowest state. Without warm-up, or if parameters are learned, the period is 1.
type Rota struct {
	h      *Trajectory
	warmup int
	// Periods has one for each chain.
	Periods []int64
	// These add up each kind of move's squared jumps, in units of the state's variance, over the second half of warm-up.
	byParticles, byTrajectory       *graph.Tensor
	afterParticles, afterTrajectory *graph.Program
	fetched                         [][]float32
}

// NewRota must precede any use of the sampler's Turn.
func NewRota(h *Trajectory, warmup int) *Rota {
	r := &Rota{h: h, warmup: warmup}
	if len(h.Problem.Learned()) > 0 {
		return r
	}
	for _, period := range []int{2, 5} { // a round of tuning must divide both warm-up and the time between a group's meetings
		if warmup%period == 0 && warmup/period >= leastPasses && h.Problem.LogConcave() {
			h.WarmupPeriod = period
		}
	}
	h.Turn = h.Values("turn", graph.Scalar, shard.Source{When: shard.OnCourse}, func(c *shard.Chain, _, _ int) float64 { return float64(r.turn(c)) }).Now()
	r.byParticles, r.byTrajectory = shard.PathTensor("jumps of particles"), shard.PathTensor("jumps of trajectories")
	add := func(sum *graph.Tensor, from, weight symbols.Expr) graph.Assignment {
		const farthest = 100
		jump := graph.Div(graph.Square(graph.Sub(h.Path.Now(), from)), h.surrogate.Spread.Now())
		return sum.Set(graph.Add(sum.Now(), graph.Mul(weight, graph.Min(jump, graph.Const(farthest)))))
	}
	between := h.AuxiliaryZ // the particles have done with it
	r.afterParticles = h.Program("note_particles", graph.Assign(add(r.byParticles, h.Working.OutOf(h.Reference.Now()), h.Turn), between.Set(h.Path.Now())))
	r.afterTrajectory = h.Program("note_trajectory", graph.Assign(add(r.byTrajectory, between.Now(), symbols.One)))
	return r
}

// Open gives each chain the period 1.
func (r *Rota) Open(d *shard.Shard) { r.Periods = slices.Repeat([]int64{1}, len(d.Chains)) }

// Lasting lists the tensors that a chain carries from one sweep to the next.
func (r *Rota) Lasting() (all []*graph.Tensor) {
	for h := r.h; h != nil; h = h.earlier {
		all = append(all, h.lasting()...)
	}
	if r.byParticles == nil {
		return all
	}
	return append(all, r.byParticles, r.byTrajectory)
}

// turn is 0 if the chain's particles rest in its current sweep, and otherwise the number of sweeps that their pass stands for.
func (r *Rota) turn(c *shard.Chain) int {
	period := max(int(r.Periods[c.Index]), 1)
	if c.Stream.Sweep >= settlingSweeps && c.Stream.Sweep < r.warmup {
		period = r.h.WarmupPeriod
	}
	if c.Stream.Sweep%period != 0 {
		return 0
	}
	return period
}

// Passes reports whether any chain takes particles in its current sweep.
func (r *Rota) Passes(d *shard.Shard) bool {
	return slices.ContainsFunc(d.Chains, func(c *shard.Chain) bool { return r.turn(c) > 0 })
}

func (r *Rota) measures(d *shard.Shard) bool {
	return r.byParticles != nil && r.warmup >= leastWarmup && d.Sweep >= r.warmup/2 && d.Sweep < r.warmup
}

// NoteParticles follows their pass, or their rest.
func (r *Rota) NoteParticles(d *shard.Shard) {
	if r.measures(d) {
		d.Engine.Run(r.afterParticles, d.Sweep)
	}
}

// NoteTrajectory follows one of warm-up, and reports whether it was the last. Choose must then follow a wait for the tuned leap.
func (r *Rota) NoteTrajectory(d *shard.Shard) (last bool) {
	if !r.measures(d) {
		return false
	}
	if d.Engine.Run(r.afterTrajectory, d.Sweep); d.Sweep+1 < r.warmup {
		return false
	}
	for _, t := range []*graph.Tensor{r.byParticles, r.byTrajectory} {
		jumps := make([]float32, len(d.Chains)*d.Plan.Len(t))
		d.Engine.Fetch(t, jumps)
		r.fetched = append(r.fetched, jumps)
	}
	return true
}

// Choose gives each group its period.
func (r *Rota) Choose(d *shard.Shard) {
	byParticles, byTrajectory, leap := r.fetched[0], r.fetched[1], &r.h.Leap.Values
	r.fetched = nil
	longest := int64(longestPeriod)
	if !r.h.Problem.LogConcave() {
		longest = longestWithModes
	}
	for _, group := range d.Groups {
		leaps := min(r.h.Angle/math.Sqrt(leap.Copy[group[0].Index])+0.5, mostLeaps)
		period := bestPeriod(pooled(d, group, byParticles), pooled(d, group, byTrajectory), particleCost*float64(r.h.Sizes.Particles)/(leaps+fixedCost), longest)
		for _, c := range group {
			r.Periods[c.Index] = period
		}
	}
}

// pooled adds the parts of a group's other chains to that of its first.
func pooled(d *shard.Shard, group []*shard.Chain, all []float32) []float32 {
	sums := shard.Part(d, all, group[0].Index)
	for _, c := range group[1:] {
		for i, value := range shard.Part(d, all, c.Index) {
			sums[i] += value
		}
	}
	return sums
}

// bestPeriod is the power of two that moves the slowest state the most for the cost, of which a pass has so much for each 1 of the rest.
func bestPeriod(byParticles, byTrajectory []float32, passCost float64, longest int64) int64 {
	chosen, best := int64(1), 0.0
	for period := int64(1); period <= longest; period *= 2 {
		share, least := 1/float32(period), float32(math.Inf(1))
		for i, jumps := range byTrajectory {
			least = min(least, jumps+share*byParticles[i])
		}
		if gain := float64(least) / (1 + float64(share)*passCost); gain > best {
			chosen, best = period, gain
		}
	}
	return chosen
}
