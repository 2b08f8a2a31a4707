package fallback

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/testkit/graphtest"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
)

// withWeights is an engine whose every step has the given weights.
func withWeights(t *testing.T, sweep graph.Sweep, steps int, weights []float64) *engine {
	sweep.Forward = sweep.Forward[:1]
	plan := graphtest.NewPlan(graph.Sizes{Steps: steps, Particles: len(weights), Dim: 1}, sweep)
	plan.Tensors = append(plan.Tensors, sweep.LogWeight)
	e, err := New(plan, batch.Shard{Seed: statcheck.Seed(), Chains: 1})
	if err != nil {
		t.Fatal(err)
	}
	logWeights := make([]float32, steps*len(weights))
	for i := range logWeights {
		logWeights[i] = float32(math.Log(weights[i%len(weights)]) - 3)
	}
	e.Write(sweep.LogWeight, logWeights)
	return e.(*engine)
}

// eachResampling passes on the offspring counts of many conditional resamplings.
// Without swap, the uniforms that decide it are zeroed, so that it never happens.
func eachResampling(t *testing.T, scheme graph.Resampling, weights []float64, swap bool, trials int, visit func(offspring []int)) {
	const steps = 501
	sweep := graphtest.IdleSweep()
	sweep.Resampling = scheme
	e := withWeights(t, sweep, steps, weights)
	parents, offspring := make([]float32, steps*len(weights)), make([]int, len(weights))
	for round := range statcheck.Scaled(trials) / (steps - 1) {
		e.Forward(round, 0, steps)
		if e.Flush(); !swap {
			clear(e.smc.choices)
			for step := 1; step < steps; step++ {
				e.smc.resample(step)
			}
		}
		e.Fetch(sweep.Parents, parents)
		e.Flush()
		for row := range slices.Chunk(parents[len(weights):], len(weights)) {
			if clear(offspring); row[0] != 0 {
				t.Fatalf("the reference has the parent %g", row[0])
			}
			for _, parent := range row {
				offspring[int(parent)]++
			}
			visit(offspring)
		}
	}
}

// parentChance is the chance that a slot takes a parent in the plain, unconditional scheme.
func parentChance(scheme graph.Resampling, weights []float64, slot, parent int) float64 {
	kept := 0.0
	if scheme == graph.Killing {
		kept = weights[slot] / floats.Max(weights)
	}
	chance := (1 - kept) * weights[parent] / floats.Sum(weights)
	if parent == slot {
		chance += kept
	}
	return chance
}

// offspringLaw is the unconditional law of four slots' counts, biased by the count of the reference.
func offspringLaw(scheme graph.Resampling, weights []float64) map[[4]int]float64 {
	law := map[[4]int]float64{}
	for code := range 4 * 4 * 4 * 4 {
		var offspring [4]int
		chance := floats.Sum(weights) / (4 * weights[0])
		for slot := range 4 {
			parent := code >> (2 * slot) & 3
			offspring[parent]++
			chance *= parentChance(scheme, weights, slot, parent)
		}
		law[offspring] += chance * float64(offspring[0])
	}
	return law
}

func judgeOffspring(t *testing.T, scheme graph.Resampling, weights []float64, swap bool) statcheck.Verdict {
	counts := map[[4]int]int{}
	eachResampling(t, scheme, weights, swap, 40000, func(offspring []int) { counts[[4]int(offspring)]++ })
	return statcheck.Frequencies(counts, offspringLaw(scheme, weights))
}

var schemes = []graph.Resampling{graph.Killing, graph.Multinomial}

func TestLawOfOffspringCounts(t *testing.T) {
	onEachLevel(t, func(t *testing.T) {
		for _, scheme := range schemes {
			for _, weights := range [][]float64{{0.3, 1, 0.1, 0.6}, {1, 0.5, 0, 0.2}, {0.001, 0.4, 0.9, 1}, {1, 1, 1, 1}} {
				if verdict := judgeOffspring(t, scheme, weights, true); !verdict.Passes() {
					t.Errorf("scheme %d with weights %v: %v", scheme, weights, verdict)
				}
			}
		}
		verdict := judgeOffspring(t, graph.Killing, []float64{0.3, 1, 0.1, 0.6}, false)
		if t.Logf("without the swap, %v", verdict); verdict.Passes() {
			t.Error("a missing swap goes unseen")
		}
	})
}

// With the law biased by the reference's count c₀, the mean of c_j is E c_j + Cov(c_j, c₀)/E c₀.
func TestMeanOffspringOfManyParticles(t *testing.T) {
	onEachLevel(t, func(t *testing.T) {
		for _, particles := range []int{17, 33, 70} {
			weights := make([]float64, particles)
			for n := range weights {
				weights[n] = math.Exp(math.Sin(2.3*float64(n) - 1))
			}
			for _, scheme := range schemes {
				var tally statcheck.Tally
				means, row := meanOffspring(scheme, weights), make([]float64, particles)
				eachResampling(t, scheme, weights, true, 20000, func(offspring []int) {
					for j := range row {
						row[j] = float64(offspring[j]) - means[j]
					}
					tally.Add(row)
				})
				if verdict := tally.Judge(func(j int) string { return fmt.Sprint("the count of ", j) }); !verdict.Passes() {
					t.Errorf("scheme %d with %d particles: %v", scheme, particles, verdict)
				}
			}
		}
	})
}

func meanOffspring(scheme graph.Resampling, weights []float64) []float64 {
	means, scale := make([]float64, len(weights)), float64(len(weights))/floats.Sum(weights)
	for j := range means {
		means[j] = scale * weights[j]
		for slot := range weights {
			means[j] -= parentChance(scheme, weights, slot, j) * parentChance(scheme, weights, slot, 0) / (scale * weights[0])
		}
	}
	means[0]++
	return means
}

func lastPicks(t *testing.T, forced bool, weights []float64) map[int]int {
	sweep := graphtest.IdleSweep()
	sweep.ForcedMove = forced
	e, counts, slot := withWeights(t, sweep, 1, weights), map[int]int{}, []float32{0}
	for round := range statcheck.Scaled(20000) {
		e.Pick(round)
		e.Fetch(sweep.Slot, slot)
		e.Flush()
		counts[int(slot[0])]++
	}
	return counts
}

func TestLawOfTheLastPick(t *testing.T) {
	onEachLevel(t, func(t *testing.T) {
		for _, weights := range [][]float64{{1, 0.4}, {0.4, 1}, {0.3, 1, 0.1, 0.6}, {1, 0.5, 0, 0.2}, {1e-12, 1, 1e-13}, slices.Repeat([]float64{1, 0.2, 0.5}, 11)} {
			total, plain, forced := floats.Sum(weights), map[int]float64{}, map[int]float64{0: 1}
			for n, weight := range weights {
				if plain[n] = weight / total; n > 0 {
					forced[n] = min(weight/(total-weights[0]), weight/(total-weight))
					forced[0] -= forced[n]
				}
			}
			forced[0] = max(forced[0], 0)
			for isForced, law := range map[bool]map[int]float64{false: plain, true: forced} {
				if verdict := statcheck.Frequencies(lastPicks(t, isForced, weights), law); !verdict.Passes() {
					t.Errorf("forced %t with weights %v: %v", isForced, weights, verdict)
				}
			}
		}
	})
}

func TestOnlyFiniteWeightsArePicked(t *testing.T) {
	nan := math.NaN()
	onEachLevel(t, func(t *testing.T) {
		for _, c := range []struct {
			weights []float64
			want    int
		}{{[]float64{nan, nan, 0}, 0}, {[]float64{1, nan, 0}, 0}, {[]float64{nan, 0, 1e-30}, 2}} {
			for _, forced := range []bool{false, true} {
				if picks := lastPicks(t, forced, c.weights); len(picks) != 1 || picks[c.want] == 0 {
					t.Errorf("forced %t with weights %v picks %v", forced, c.weights, picks)
				}
			}
		}
	})
}
