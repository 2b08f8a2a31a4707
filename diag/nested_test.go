package diag

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
)

// shortChains are stationary autoregressions of unit variance.
func shortChains(random *rand.Rand, count, draws int, phi float64) [][]float64 {
	chains := make([][]float64, count)
	for c := range chains {
		for x := random.NormFloat64(); len(chains[c]) < draws; x = phi*x + math.Sqrt(1-phi*phi)*random.NormFloat64() {
			chains[c] = append(chains[c], x)
		}
	}
	return chains
}

func eachDraw(chains [][]float64, f func(chain, draw int, x float64) float64) (mapped [][]float64) {
	for c, chain := range chains {
		mapped = append(mapped, nil)
		for i, x := range chain {
			mapped[c] = append(mapped[c], f(c, i, x))
		}
	}
	return mapped
}

// plainNestedRHat is the definition of Margossian et al., term by term.
func plainNestedRHat(chains [][]float64, size int) float64 {
	var groupMeans, withinGroups []float64
	for group := range slices.Chunk(chains, size) {
		var means []float64
		var between, within float64
		for _, chain := range group {
			if means = append(means, stat.Mean(chain, nil)); len(chain) > 1 {
				within += stat.Variance(chain, nil) / float64(size)
			}
		}
		if size > 1 {
			between = stat.Variance(means, nil)
		}
		groupMeans, withinGroups = append(groupMeans, stat.Mean(means, nil)), append(withinGroups, between+within)
	}
	return math.Sqrt(1 + stat.Variance(groupMeans, nil)/stat.Mean(withinGroups, nil))
}

func plainScores(chains [][]float64) [][]float64 {
	all := slices.Concat(chains...)
	return eachDraw(chains, func(_, _ int, x float64) float64 {
		rank := 0.5
		for _, other := range all {
			if other < x {
				rank++
			} else if other == x {
				rank += 0.5
			}
		}
		return mathext.NormalQuantile((rank - 0.375) / (float64(len(all)) + 0.25))
	})
}

func TestNestedRHatIsThePapersOfTheRanks(t *testing.T) {
	random, w := rand.New(rand.NewPCG(1, 2)), new(Workspace)
	for trial := range 200 {
		groups, size, draws := 2+random.IntN(7), 1+random.IntN(8), 1+random.IntN(9)
		if size*draws < 3 {
			continue
		}
		// Groups differ in level or in spread, and some draws are tied.
		chains := eachDraw(shortChains(random, groups*size, draws, 0.5), func(c, _ int, x float64) float64 {
			k := float64(c / size)
			return math.Round(16*[]float64{x, x + k/3, x * (1 + k)}[trial%3]) / 16
		})
		sorted := slices.Sorted(slices.Values(slices.Concat(chains...)))
		median := (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
		folded := eachDraw(chains, func(_, _ int, x float64) float64 { return math.Abs(x - median) })
		want, got := max(plainNestedRHat(plainScores(chains), size), plainNestedRHat(plainScores(folded), size)), w.SummarizeNested(chains, size)
		if !(math.Abs(got.RHat-want) < 1e-9) {
			t.Errorf("%d groups of %d chains of %d: got %v, want %v", groups, size, draws, got.RHat, want)
		}
		usual := Summarize(chains)
		if draws%2 == 0 && draws >= minDraws && !(math.Abs(got.SplitRHat-usual.RHat) < 1e-9) || got.Q50 != usual.Q50 {
			t.Errorf("%d groups of %d chains of %d: got %+v, but the usual summary is %+v", groups, size, draws, got, usual)
		}
	}
}

// The true mean is 0, so mean/MCSE has a root mean square of 1, give or take 0.035 over 400 runs.
func TestShortChainsHaveHonestErrors(t *testing.T) {
	const runs, count, size = 400, 64, 8
	random, w := rand.New(rand.NewPCG(3, 4)), new(Workspace)
	for _, c := range []struct {
		draws           int
		phi, apart, top float64
	}{{16, 0, 0, 1.12}, {16, 0.95, 0, 1.12}, {16, -0.3, 0, 1.12}, {1, 0, 0, 1.12}, {16, 0, 0.5, 1.4}} { // t with 7 degrees of freedom has 1.18
		var means, tails float64
		for range runs {
			levels := shortChains(random, count/size, 1, 0)
			chains := eachDraw(shortChains(random, count, c.draws, c.phi), func(chain, _ int, x float64) float64 { return x + c.apart*levels[chain/size][0] })
			s := w.SummarizeNested(chains, size)
			means += s.Mean * s.Mean / (s.MCSEMean * s.MCSEMean) / runs
			below := stat.Mean(slices.Concat(eachDraw(chains, func(_, _ int, x float64) float64 {
				return math.Ceil(max(min(-1.6449*math.Hypot(1, c.apart)-x, 1), 0))
			})...), nil)
			tails += (below - 0.05) * (below - 0.05) / (0.05 * 0.95) * s.ESSTail / runs
			if ratio := s.ESSBulk * s.MCSEMean * s.MCSEMean / (s.SD * s.SD); !(ratio > 0.6 && ratio < 1.6) {
				t.Fatalf("%+v: the bulk ESS of normal draws is %.2f of that of their mean", c, ratio)
			}
		}
		if means, tails = math.Sqrt(means), math.Sqrt(tails); !(means > 0.88 && means < c.top && tails > 0.7 && tails < c.top) {
			t.Errorf("%+v: the errors are %.2f MCSEs, and %.2f in the tail", c, means, tails)
		}
	}
}

func TestNestedSummariesOfOddDraws(t *testing.T) {
	chains, w := shortChains(rand.New(rand.NewPCG(5, 6)), 40, 6, 0), new(Workspace)
	for _, size := range []int{-1, 0, 3, 40, 80} {
		if s := w.SummarizeNested(chains, size); !math.IsNaN(s.RHat) || !math.IsNaN(s.ESSBulk) || math.IsNaN(s.Q5) {
			t.Errorf("groups of %d give %+v", size, s)
		}
	}
	for name, odd := range map[string][][]float64{"none": nil, "empty": {{}, {}}, "constant": {{1}, {1}, {1}, {1}}, "infinite": {{1}, {2}, {3}, {math.Inf(1)}}} {
		if s := w.SummarizeNested(odd, 2); !math.IsNaN(s.RHat) || !math.IsNaN(s.Stray) {
			t.Errorf("%s: got %+v", name, s)
		}
	}
	if s := w.SummarizeNested(eachDraw(chains, func(c, _ int, _ float64) float64 { return float64(c / 5) }), 5); !(s.RHat > 100) {
		t.Errorf("groups that never left their starts give %+v", s)
	}
}

func BenchmarkSummarizeNested(b *testing.B) {
	// Many variables, or the branch predictor would learn the one.
	chains, w := shortChains(rand.New(rand.NewPCG(1, 2)), 128*64, 16, 0), new(Workspace)
	for i := 0; b.Loop(); i = (i + 128) % len(chains) {
		w.SummarizeNested(chains[i:i+128], 16)
	}
}
