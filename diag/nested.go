package diag

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// manyChains is the fewest whose means show the error of their average well: to an eighth of itself.
const manyChains = 32

// Nested describes the draws of many short chains that form groups, each begun at one point.
//
// RHat is the nested R-hat of Margossian, Hoffman, Sountsov, Riou-Durand, Vehtari and Gelman,
// "Nested R-hat: assessing the convergence of Markov chain Monte Carlo when running many short chains".
// It is the larger of those of the rank-normalised draws and of their distances from the median.
// From 32 chains on, MCSEMean and the ESS come from the spread of the chains' and the groups'
// means, since a short chain does not show its own autocorrelations. One draw a chain is then enough.
//
// Nested R-hat compares only groups. The other fields show what it cannot see, on the same two scales.
type Nested struct {
	Summary
	// SplitRHat is the usual R-hat, of the chains' halves. It is NaN if a chain has fewer than four draws.
	SplitRHat float64
	// Drift is how far the second halves of all chains lie from the first, in
	// standard deviations, less three standard errors. It is NaN if a chain has one draw.
	Drift float64
	// Stray is how far the mean of the chain StrayChain, which is the farthest, lies from that
	// of all. It is in standard deviations, less the most that independent draws would give.
	Stray      float64
	StrayChain int
}

// SummarizeNested is like [Workspace.Summarize] for chains of which each groupSize neighbours
// form a group. Unless they form two or more whole groups, only the mean, the deviation and the quantiles are defined.
func (w *Workspace) SummarizeNested(chains [][]float64, groupSize int) Nested {
	nan, long := math.NaN(), Summary{}
	if len(chains) < manyChains {
		long = w.Summarize(chains)
	}
	w.join(chains)
	s := Nested{SplitRHat: nan, Drift: nan, Stray: nan}
	var scale float64
	if s.Summary, scale = w.describe(); scale == 0 || groupSize < 1 || len(chains)%groupSize != 0 || len(chains) == groupSize {
		return s
	}
	n := &w.nest
	n.resize(len(chains), groupSize, len(w.draws))
	s.MCSEMean = s.SD / math.Sqrt(n.meanESS(w.draws, scale, s.Mean*scale, s.SD*scale))
	s.ESSTail = min(n.eventESS(w.ranking.partition(s.Q5)), n.eventESS(w.ranking.partition(s.Q95)))
	s.ESSBulk = n.ess(n.judge(&w.ranking, &s))
	if w.ranking.fold(); !w.ranking.constant() {
		n.judge(&w.ranking, &s)
	}
	if len(chains) < manyChains {
		s.MCSEMean, s.ESSBulk, s.ESSTail = long.MCSEMean, long.ESSBulk, long.ESSTail
	}
	return s
}

func (w *Workspace) join(chains [][]float64) {
	n := shortest(chains)
	w.draws = slices.Grow(w.draws[:0], n*len(chains))
	for _, chain := range chains {
		w.draws = append(w.draws, chain[:n]...)
	}
}

// nest holds the means of some function of the draws.
type nest struct {
	groupSize, draws int
	scores           []float64
	// By chain, by half chain and by group. A rise is from a chain's first half to its second.
	means, rises, halves, groups []float64
}

func (n *nest) resize(chains, groupSize, total int) {
	n.groupSize, n.draws, n.scores = groupSize, total/chains, resized(n.scores, total)
	n.means, n.rises, n.halves, n.groups = resized(n.means, chains), resized(n.rises, chains), resized(n.halves, 2*chains), resized(n.groups, chains/groupSize)
}

// between gives the sample variances of the chains' means, and of the groups'.
func (n *nest) between() (chains, groups float64) {
	for k := range n.groups {
		n.groups[k] = floats.Sum(n.means[k*n.groupSize:][:n.groupSize]) / float64(n.groupSize)
	}
	return stat.Variance(n.means, nil), stat.Variance(n.groups, nil)
}

// ess takes the variance of one draw. Chains that have forgotten their starts are independent, so their
// spread gives the error. What the groups' spread gives beyond chance is added.
func (n *nest) ess(variance float64) float64 {
	chains, groups := n.between()
	count, size := float64(len(n.groups)), float64(len(n.scores))
	byChains := chains / float64(len(n.means))
	beyond := max(groups/count-chanceRatio(count-1)*byChains, 0)
	return min(variance/(byChains+beyond), size*math.Log10(size))
}

// chanceRatio is what a sample variance exceeds, over the true one, one time in a hundred (by Wilson and Hilferty's cube).
func chanceRatio(freedom float64) float64 {
	const z = 2.326
	spread := 2 / (9 * freedom)
	root := 1 - spread + z*math.Sqrt(spread)
	return root * root * root
}

func (n *nest) meanESS(x []float64, scale, mean, sd float64) float64 {
	for c := range n.means {
		sum := 0.0
		for _, v := range x[c*n.draws:][:n.draws] {
			sum += v*scale - mean
		}
		n.means[c] = sum / float64(n.draws)
	}
	return n.ess(sd * sd)
}

func (n *nest) eventESS(event, complement []entry) float64 {
	if len(complement) < len(event) {
		event = complement
	}
	if len(event) == 0 {
		return math.NaN()
	}
	clear(n.means)
	for _, e := range event {
		n.means[e.index/uint32(n.draws)] += 1 / float64(n.draws)
	}
	share := float64(len(event)) / float64(len(n.scores))
	return n.ess(share * (1 - share))
}

// judge raises the figures of s to those of the ranked draws, and returns the variance of their scores.
func (n *nest) judge(r *ranking, s *Nested) float64 {
	r.normalScores(n.scores)
	chains, draws, half := float64(len(n.means)), float64(n.draws), float64(n.draws/2)
	inChains, inHalves := n.average()
	betweenChains, betweenGroups := n.between()
	variance := (inChains + draws*(chains-1)*betweenChains) / (chains*draws - 1)

	// nR̂² = 1 + B/W. B is between the groups, and W adds what lies within a group's chains to what lies between them.
	inGroups := max((chains-1)*betweenChains-float64(len(n.means)-n.groupSize)*betweenGroups, 0)
	within := inChains/(chains*max(draws-1, 1)) + inGroups/float64(max(len(n.means)-len(n.groups), 1))
	raise(&s.RHat, math.Sqrt(1+betweenGroups/within))

	if n.draws >= minDraws {
		raise(&s.SplitRHat, newVariances(n.halves, n.draws/2, inHalves).rhat())
	}
	if half > 0 {
		rise, spread := stat.MeanStdDev(n.rises, nil)
		raise(&s.Drift, (math.Abs(rise)-3*spread/math.Sqrt(chains))/math.Sqrt(variance))
	}
	floats.AddConst(-floats.Sum(n.means)/chains, n.means)
	farthest := floats.MaxIdx(n.means)
	if lowest := floats.MinIdx(n.means); -n.means[lowest] > n.means[farthest] {
		farthest = lowest
	}
	// The largest of c absolute normals is on average under √(2 log 2c).
	if raise(&s.Stray, math.Abs(n.means[farthest])/math.Sqrt(variance)-math.Sqrt(2*math.Log(2*chains)/draws)) {
		s.StrayChain = farthest
	}
	return variance
}

// average fills in the means of the scores, and returns the sums of squares about those of chains and of halves.
func (n *nest) average() (inChains, inHalves float64) {
	half := n.draws / 2
	for c := range n.means {
		x := n.scores[c*n.draws:][:n.draws]
		var first, second, squares, middle float64
		for i, late := range x[n.draws-half:] {
			first, second, squares = first+x[i], second+late, squares+(x[i]*x[i]+late*late)
		}
		if n.draws%2 == 1 {
			middle = x[half]
		}
		sum, share := first+middle+second, 1/float64(max(half, 1))
		n.means[c], n.halves[2*c], n.halves[2*c+1], n.rises[c] = sum/float64(n.draws), first*share, second*share, (second-first)*share
		inChains += squares + middle*middle - sum*n.means[c]
		inHalves += squares - (first*first+second*second)*share
	}
	return max(inChains, 0), max(inHalves, 0)
}

// raise replaces a figure that is lower than the value, or NaN, and says whether it did.
func raise(figure *float64, value float64) bool {
	if value > *figure || math.IsNaN(*figure) {
		*figure = value
		return true
	}
	return false
}
