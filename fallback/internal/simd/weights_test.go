package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/internal/philox"
)

var particleCounts = []int{1, 2, 3, 8, 9, 15, 16, 17, 31, 32, 33, 48, 49, 63, 64, 65, 100, 128, 129, 1000}

// weighed runs Weigh with large values in the padding.
func weighed(t *testing.T, l Level, logWeights []float32) (weights, cumulative []float32) {
	size := groupCount(len(logWeights)) * Lanes
	weights, cumulative = guarded[float32](t, size), guarded[float32](t, size)
	padded := guarded[float32](t, size)
	fill(padded, 1e30)
	copy(padded, logWeights)
	l.Weigh(weights, cumulative, padded, len(logWeights))
	if !slices.EqualFunc(padded[:len(logWeights)], logWeights, same) {
		t.Fatal("the log weights changed")
	}
	return weights, cumulative
}

// randomLogWeights has at least one finite value, and many that give a weight of 0.
func randomLogWeights(random *rand.Rand, n int) []float32 {
	logWeights, spread := make([]float32, n), []float32{0, 1, 10, 200}[random.IntN(4)]
	for i := range logWeights {
		logWeights[i] = []float32{0, 0, 0, nan, -inf}[random.IntN(5)] + spread*random.Float32() - 50
	}
	logWeights[random.IntN(n)] = -50
	return logWeights
}

func TestWeighMatchesFloat64(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, random *rand.Rand) {
		for _, n := range slices.Repeat(particleCounts, 20) {
			logWeights, peak := randomLogWeights(random, n), -inf
			weights, cumulative := weighed(t, l, logWeights)
			for _, x := range logWeights {
				peak = greater(x, peak)
			}
			sum, previous := 0.0, float32(0)
			for i, got := range weights {
				want := 0.0
				if i < n && logWeights[i]-peak >= expFloor {
					want = math.Exp(float64(logWeights[i] - peak))
				}
				if !near(got, want, 4*roundoff*want) || want == 1 && got != 1 {
					t.Fatalf("weight %d of %d: got %v, want %v", i, n, got, want)
				}
				sum += float64(got)
				rise := cumulative[i] - previous
				if !near(cumulative[i], sum, float64(i+1)*(roundoff*sum+0x1p-27)) || rise < 0 || got == 0 && rise != 0 {
					t.Fatalf("sum %d of %d: got %v after %v, want %v", i, n, cumulative[i], previous, sum)
				}
				previous = cumulative[i]
			}
		}
	})
}

func TestWeighExtremes(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, _ *rand.Rand) {
		for _, c := range []struct{ logWeights, want []float32 }{
			{[]float32{-inf, nan, -inf}, []float32{1, 0, 0, 0}},
			{[]float32{nan, nan, nan}, []float32{1, 0, 0, 0}},
			{[]float32{0, inf, math.MaxFloat32, -math.MaxFloat32}, []float32{0, 1, 1, 0}},
			{[]float32{-inf, -math.MaxFloat32, nan}, []float32{0, 1, 0, 0}},
		} {
			weights, cumulative := weighed(t, l, c.logWeights)
			if !slices.Equal(weights[:4], c.want) || cumulative[Lanes-1] != c.want[0]+c.want[1]+c.want[2] {
				t.Errorf("%v gives %v and %v", c.logWeights, weights, cumulative)
			}
		}
	})
}

// edgyUniforms includes both ends of the range, and values that tie with a running sum.
func edgyUniforms(t *testing.T, random *rand.Rand, n int) []float32 {
	uniforms := guarded[float32](t, groupCount(n)*quadSize)
	for i := range uniforms {
		u := philox.Uniform(random.Uint32())
		uniforms[i] = []float32{u, u, u, 0.25, 0.5, philox.Uniform(0), philox.Uniform(math.MaxUint32)}[random.IntN(7)]
	}
	return uniforms
}

func TestResampleAndPickMatchLinearSearch(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, random *rand.Rand) {
		for _, n := range slices.Repeat(particleCounts, 20) {
			weights, cumulative := weighed(t, l, randomLogWeights(random, n))
			uniforms, parents, killing := edgyUniforms(t, random, n), guarded[int32](t, len(weights)), random.IntN(2) == 0
			fill(cumulative[n:], choose(random.IntN(2) == 0, 0, nan))
			l.Resample(parents, weights, cumulative, uniforms, n, killing)
			for i, got := range parents {
				quad := uniforms[i/Lanes*quadSize+i%Lanes:]
				want := slices.IndexFunc(cumulative, func(sum float32) bool { return sum > quad[Lanes]*cumulative[n-1] })
				if picked := l.Pick(weights, cumulative, n, quad[Lanes]); picked != want || weights[want] == 0 {
					t.Fatalf("Pick of %d: got %d, want %d, of weight %v", n, picked, want, weights[want])
				}
				if i >= n {
					want = 0
				} else if killing && quad[0] < weights[i] {
					want = i
				}
				if int(got) != want {
					t.Fatalf("slot %d of %d, killing %v: got %d, want %d", i, n, killing, got, want)
				}
			}
		}
	})
}

func TestPickSkipsZeroWeightsAtBothEnds(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, _ *rand.Rand) {
		weights, cumulative := weighed(t, l, []float32{-inf, 0, 0, -inf})
		if first, last := l.Pick(weights, cumulative, 4, 0), l.Pick(weights, cumulative, 4, 1); first != 1 || last != 2 {
			t.Errorf("got %d and %d, want 1 and 2", first, last)
		}
	})
}
