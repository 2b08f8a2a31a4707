package diag

import "math/bits"

// countedLags is about the number of popcount passes that cost as much as the FFT.
const countedLags = 1024

// indicator holds chains of zeros and ones as bits, so that a popcount
// multiplies and adds 64 draws at once.
type indicator struct {
	words         []uint64 // a row for each chain, ending in a word of zeros
	stride, draws int
	means         []float64
	overlap       []int   // ones in x[:draws−lag] plus ones in x[lag:], at the latest lag
	long          *series // takes over after countedLags
}

// mark sets the given draws to one and the others to zero, in chains shaped like those of long.
func (b *indicator) mark(ones []entry, long *series) variances {
	chains := len(long.means)
	b.long, b.draws, b.stride = long, long.draws, (long.draws+63)/64+1
	b.words, b.means, b.overlap = resized(b.words, chains*b.stride), resized(b.means, chains), resized(b.overlap, chains)
	clear(b.words)
	clear(b.overlap)
	for _, e := range ones {
		c, i := int(e.index/uint32(b.draws)), int(e.index%uint32(b.draws))
		b.words[c*b.stride+i/64] |= 1 << (i % 64)
		b.overlap[c] += 2
	}
	var squares float64
	for c, twice := range b.overlap {
		count := float64(twice / 2)
		b.means[c] = count / float64(b.draws)
		squares += count * (1 - b.means[c])
	}
	return newVariances(b.means, b.draws, squares)
}

func (b *indicator) bit(c, i int) int {
	return int(b.words[c*b.stride+i/64] >> (i % 64) & 1)
}

// lagSum expands the product: Σ x[i]x[i+lag] − mean·overlap + (draws − lag)·mean².
func (b *indicator) lagSum(lag int) float64 {
	if lag == countedLags+1 {
		b.expand()
	}
	if lag > countedLags {
		return b.long.lagSum(lag)
	}
	var sum float64
	for c, mean := range b.means {
		b.overlap[c] -= b.bit(c, lag-1) + b.bit(c, b.draws-lag)
		pairs := countPairs(b.words[c*b.stride:(c+1)*b.stride], lag)
		sum += float64(pairs) + mean*(float64(b.draws-lag)*mean-float64(b.overlap[c]))
	}
	return sum
}

// countPairs counts the i at which bits i and i + lag are both set.
func countPairs(row []uint64, lag int) int {
	later, shift, n := row[lag/64:], uint(lag%64), 0
	for i := range len(later) - 1 {
		n += bits.OnesCount64(row[i] & (later[i]>>shift | later[i+1]<<(64-shift)))
	}
	return n
}

func (b *indicator) expand() {
	for c := range b.means {
		x := b.long.chain(c)
		for i := range x {
			x[i] = float64(b.bit(c, i))
		}
	}
	b.long.centre()
}
