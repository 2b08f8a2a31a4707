package simd

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gpmala/gpmala/internal/philox"
)

// randomAddress sometimes puts a word of the counter just short of wrapping.
func randomAddress(random *rand.Rand) (philox.Key, philox.Counter) {
	c := philox.Counter{random.Uint32(), random.Uint32(), random.Uint32(), random.Uint32()}
	c[random.IntN(4)] = math.MaxUint32 - random.Uint32N(Lanes)
	return philox.Key{random.Uint32(), random.Uint32()}, c
}

// blockAt returns the words behind value i of a group.
func blockAt(key philox.Key, c philox.Counter, laneWord, i int) [4]uint32 {
	c[0] += uint32(i/quadSize) << 14
	c[laneWord] += uint32(i % Lanes)
	return philox.Block(key, c)
}

func TestUniformsAreExact(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, random *rand.Rand) {
		dst := guarded[float32](t, quadSize)
		for trial := range 200 {
			key, c := randomAddress(random)
			l.Uniforms(dst, key, c, trial%2)
			for i, got := range dst {
				if want := philox.Uniform(blockAt(key, c, trial%2, i)[i/Lanes]); got != want {
					t.Fatalf("key %x, counter %x, value %d: got %v, want %v", key, c, i, got, want)
				}
			}
		}
	})
}

func TestNormalsMatchFloat64(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, random *rand.Rand) {
		for trial := range 1000 {
			rows, laneWord := trial/2%41, trial%2
			key, c := randomAddress(random)
			dst := guarded[float32](t, (rows+3)/4*quadSize)
			l.Normals(dst, rows, key, c, laneWord)
			for i, got := range dst {
				words, row := blockAt(key, c, laneWord, i), i/Lanes%4
				radius := math.Sqrt(-2 * math.Log(float64((float32(words[row&2]>>1)+0.5)*0x1p-31)))
				want := radius * math.Cos(math.Pi*(float64(int32(words[row|1]))*0x1p-31-float64(row&1)/2))
				if !near(got, want, 8*roundoff*radius) {
					t.Fatalf("key %x, counter %x, value %d: got %v, want %v", key, c, i, got, want)
				}
			}
		}
	})
}

// sampleNormals passes n variates to visit, a group of 32 rows at a time.
func sampleNormals(l Level, n int, visit func(group []float32)) {
	group := Alloc(32 * Lanes)
	for i := range n / len(group) {
		l.Normals(group, 32, philox.Key{1, uint32(l)}, philox.Counter{0, 0, uint32(i), 0}, i%2)
		visit(group)
	}
}

// checkScore fails beyond 4.5 standard errors, as chance does once in 150,000 times.
func checkScore(t *testing.T, name string, at, got, want, variance float64) {
	if score := (got - want) / math.Sqrt(variance); !(math.Abs(score) < 4.5) {
		t.Errorf("%s %v: got %v, want %v, %.1f standard errors apart", name, at, got, want, score)
	}
}

func TestNormalMomentsAndIndependence(t *testing.T) {
	const n = 1 << 22
	lags := []int{1, 2, 8, Lanes, 2 * Lanes, 3 * Lanes, quadSize, 2 * quadSize} // across lanes, rows and quads
	onEachLevel(t, func(t *testing.T, l Level, _ *rand.Rand) {
		var powers [4]float64
		products, squareProducts := make([]float64, len(lags)), make([]float64, len(lags))
		sampleNormals(l, n, func(group []float32) {
			for i, z := range group {
				x := float64(z)
				powers = [4]float64{powers[0] + x, powers[1] + x*x, powers[2] + x*x*x, powers[3] + x*x*x*x}
				for k, lag := range lags {
					y := float64(group[(i+lag)&(len(group)-1)])
					products[k] += x * y
					squareProducts[k] += (x*x - 1) * (y*y - 1)
				}
			}
		})
		for k, moment := range []struct{ mean, variance float64 }{{0, 1}, {1, 2}, {0, 15}, {3, 96}} {
			checkScore(t, "moment", float64(k+1), powers[k]/n, moment.mean, moment.variance/n)
		}
		for k, lag := range lags {
			checkScore(t, "covariance at lag", float64(lag), products[k]/n, 0, 1.0/n)
			checkScore(t, "covariance of squares at lag", float64(lag), squareProducts[k]/n, 0, 4.0/n)
		}
	})
}

// Beyond 5, 2²⁷ variates should have 77 and 2²⁹ should have 308: a missing tail fails either.
func TestNormalTails(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, _ *rand.Rand) {
		n := 1 << 29
		if l == None {
			n = 1 << 27
		}
		thresholds := []float32{3, 3.5, 4, 4.5, 5}
		above, below := make([]float64, len(thresholds)), make([]float64, len(thresholds))
		sampleNormals(l, n, func(group []float32) {
			for _, z := range group {
				if z*z <= 9 {
					continue
				}
				for k, threshold := range thresholds {
					above[k] += float64(choose(z < threshold, 0, 1)) // counts NaN too
					below[k] += float64(choose(z > -threshold, 0, 1))
				}
			}
		})
		for k, threshold := range thresholds {
			x := float64(threshold)
			want := float64(n) * math.Erfc(x/math.Sqrt2) / 2
			checkScore(t, "count above", x, above[k], want, want)
			checkScore(t, "count below", -x, below[k], want, want)
			checkScore(t, "count beyond", x, above[k]+below[k], 2*want, 2*want)
		}
	})
}
