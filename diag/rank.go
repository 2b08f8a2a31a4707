package diag

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mathext"
)

const (
	digitBits = 10
	digits    = 1 << digitBits
)

// entry is a draw with its position, and the cell of a uniform grid that holds it.
type entry struct {
	value       float64
	index, cell uint32
}

// ranking holds draws in increasing order.
type ranking struct {
	sorted, spare []entry
	scores        []float64 // scores[i+j] is the normal score of a tie over places i to j
}

// sort orders x, which spans [lo, hi], by a two-digit radix sort on a grid of
// 2²⁰ cells. Only draws that share a cell are compared.
func (r *ranking) sort(x []float64, lo, hi, scale float64) {
	r.sorted, r.spare = resized(r.sorted, len(x)), resized(r.spare, len(x))
	sorted, spare := r.sorted, r.spare
	var low, high [digits]uint32
	origin, perUnit := lo*scale, (digits*digits-1)/(hi*scale-lo*scale)
	for i, v := range x {
		cell := uint32((v*scale - origin) * perUnit)
		sorted[i] = entry{v, uint32(i), cell}
		low[cell%digits]++
		high[cell/digits%digits]++
	}
	scatter(spare, sorted, &low, 0)
	scatter(sorted, spare, &high, digitBits)
	sortCells(sorted)
}

// scatter is one stable counting pass, on the digit at the given shift.
func scatter(dst, src []entry, counts *[digits]uint32, shift uint) {
	var start uint32
	for d, n := range counts {
		counts[d] = start
		start += n
	}
	for _, e := range src {
		next := &counts[e.cell>>(shift%32)%digits]
		dst[*next] = e
		*next++
	}
}

// sortCells finishes entries that are ordered by cell. An outlier can crowd
// all other draws into one cell, so long runs get an O(n log n) sort.
func sortCells(e []entry) {
	for i := 1; i < len(e); i++ {
		if e[i].value >= e[i-1].value {
			continue
		}
		first, last := i-1, i
		for first > 0 && e[first-1].cell == e[i].cell {
			first--
		}
		for last+1 < len(e) && e[last+1].cell == e[i].cell {
			last++
		}
		slices.SortFunc(e[first:last+1], func(a, b entry) int { return cmp.Compare(a.value, b.value) })
		i = last
	}
}

// quantile interpolates between order statistics (Hyndman and Fan's type 7).
func (r *ranking) quantile(p float64) float64 {
	place, weight := math.Modf(p * float64(len(r.sorted)-1))
	below, above := r.sorted[int(place)].value, r.sorted[int(place)+1].value
	return min(max((1-weight)*below+weight*above, below), above)
}

// keepFirst drops the draws at positions from n on.
func (r *ranking) keepFirst(n int) {
	if n < len(r.sorted) {
		r.sorted = slices.DeleteFunc(r.sorted, func(e entry) bool { return int(e.index) >= n })
	}
}

func (r *ranking) constant() bool {
	return r.sorted[0].value == r.sorted[len(r.sorted)-1].value
}

func (r *ranking) partition(q float64) (atMost, above []entry) {
	n := sort.Search(len(r.sorted), func(i int) bool { return r.sorted[i].value > q })
	return r.sorted[:n], r.sorted[n:]
}

// fold replaces the draws by their distances from the median. Each side is already in order, so a merge
// sorts them. It runs from the middle and from the ends at once, since each step waits for its last.
func (r *ranking) fold() {
	n := len(r.sorted)
	sorted, folded, half := r.sorted, r.spare[:n], n/2
	median := sorted[(n-1)/2].value/2 + sorted[half].value/2
	folded[0] = entry{index: sorted[half].index} // stays only if n is odd
	outerLeft, outerRight, innerLeft, innerRight := 0, n-1, half-1, n-half
	for i := range half {
		// Written so that the unpredictable choices compile without a branch. Of equal distances, the left is the less.
		outer, inner := 0, 0
		if median-sorted[outerLeft].value > sorted[outerRight].value-median {
			outer = 1
		}
		if median-sorted[innerLeft].value <= sorted[innerRight].value-median {
			inner = 1
		}
		far, near := &sorted[outerRight+(outerLeft-outerRight)&-outer], &sorted[innerRight+(innerLeft-innerRight)&-inner]
		folded[n-1-i] = entry{value: math.Abs(far.value - median), index: far.index}
		folded[n%2+i] = entry{value: math.Abs(near.value - median), index: near.index}
		outerLeft, outerRight, innerLeft, innerRight = outerLeft+outer, outerRight-1+outer, innerLeft-inner, innerRight+1-inner
	}
	r.sorted, r.spare = folded, sorted
}

// normalScores writes each draw's score at its position. Ties share their mean rank.
func (r *ranking) normalScores(dst []float64) {
	r.tabulate()
	sorted, scores := r.sorted, r.scores
	for i := range sorted {
		dst[sorted[i].index] = scores[2*i]
	}
	for i := 1; i < len(sorted); i++ {
		if sorted[i].value != sorted[i-1].value {
			continue
		}
		first := i - 1
		for i+1 < len(sorted) && sorted[i+1].value == sorted[first].value {
			i++
		}
		for _, e := range sorted[first : i+1] {
			dst[e.index] = scores[first+i]
		}
	}
}

// tabulate caches Φ⁻¹((rank − 3/8)/(n + 1/4)) for the ranks 1, 1.5, …, n.
func (r *ranking) tabulate() {
	n := len(r.sorted)
	if len(r.scores) == 2*n-1 {
		return
	}
	r.scores = resized(r.scores, 2*n-1)
	for i := range n {
		z := mathext.NormalQuantile((float64(i)/2 + 1 - 0.375) / (float64(n) + 0.25))
		r.scores[i], r.scores[2*n-2-i] = z, -z
	}
}
