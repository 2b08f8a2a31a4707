package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var rowCounts = []int{1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 30, 67}

func TestMatVecMatchesFloat64(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, random *rand.Rand) {
		for _, rows := range rowCounts {
			src, matrix := randomGroups(t, random, rows, 1, -1, 1), guarded[float32](t, rows*rows)
			for i := range matrix {
				matrix[i] = 2*random.Float32() - 1
			}
			plain, transposed := guarded[float32](t, len(src)), guarded[float32](t, len(src))
			l.MatVec(plain, src, matrix, rows, false)
			l.MatVec(transposed, src, matrix, rows, true)
			for at := range rows * Lanes {
				var want, wantTransposed float64
				for j := range rows {
					x := float64(src[j*Lanes+at%Lanes])
					want += float64(matrix[at/Lanes*rows+j]) * x
					wantTransposed += float64(matrix[j*rows+at/Lanes]) * x
				}
				if bound := float64(rows*rows) * roundoff; !near(plain[at], want, bound) || !near(transposed[at], wantTransposed, bound) {
					t.Fatalf("%d rows, value %d: got %v and %v, want %v and %v", rows, at, plain[at], transposed[at], want, wantTransposed)
				}
			}
		}
	})
}

// series returns the positions of one row's time steps.
func series(rows, row, steps int, backward bool) []int {
	positions := make([]int, steps)
	for t := range positions {
		positions[t] = (t/Lanes*PadRows(rows)+row)*Lanes + t%Lanes
	}
	if backward {
		slices.Reverse(positions)
	}
	return positions
}

func TestScanMatchesFloat64(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, random *rand.Rand) {
		for _, rows := range rowCounts {
			for _, gains := range [][2]float32{{-1, 1}, {0.95, 1.05}, {0, 0.01}} {
				checkScan(t, l, random, rows, 1+random.IntN(5), gains, false)
				checkScan(t, l, random, rows, 1+random.IntN(5), gains, true)
			}
		}
	})
}

func checkScan(t *testing.T, l Level, random *rand.Rand, rows, groups int, gains [2]float32, backward bool) {
	offset, gain := randomGroups(t, random, rows, groups, -1, 1), randomGroups(t, random, rows, groups, gains[0], gains[1])
	out, inPlace := guarded[float32](t, len(offset)), slices.Clone(offset)
	l.Scan(out, offset, gain, WholeBand(rows, groups*Lanes), backward)
	l.Scan(inPlace, inPlace, gain, WholeBand(rows, groups*Lanes), backward)
	for row := range rows {
		var want, size, bound float64 // each step rounds twice, and passes on earlier errors
		for _, at := range series(rows, row, groups*Lanes, backward) {
			x, g := float64(offset[at]), float64(gain[at])
			want, size = x+g*want, math.Abs(x)+math.Abs(g)*size
			bound = 2*roundoff*size + math.Abs(g)*bound
			// A vector's five levels of sums add roundings of their own.
			if !near(out[at], want, bound+5*roundoff*size) || inPlace[at] != out[at] {
				t.Fatalf("%d rows, backward %v, value %d: got %v, want %v", rows, backward, at, out[at], want)
			}
		}
	}
}

func TestScanRestoresSubnormalArithmetic(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, _ *rand.Rand) {
		values := Alloc(tileSize)
		values[0] = 0x1p-126
		l.Scan(values, values, Alloc(tileSize), WholeBand(1, Lanes), false)
		if math.Float32bits(values[0]/2) == 0 {
			t.Error("subnormal results are still flushed")
		}
	})
}

func TestRiccatiMatchesFloat64(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, random *rand.Rand) {
		for _, rows := range rowCounts {
			for _, steps := range []int{1, 3, 4, 5, 16, 17, 22, 64, 79} {
				checkRiccati(t, l, random, rows, steps)
			}
		}
	})
}

func checkRiccati(t *testing.T, l Level, random *rand.Rand, rows, steps int) {
	groups := groupCount(steps)
	a, c := randomGroups(t, random, rows, groups, 0.1, 3), randomGroups(t, random, rows, groups, 0.1, 3)
	b, out := randomGroups(t, random, rows, groups, 0, float32(steps%3)), guarded[float32](t, len(a))
	fill(out, nan)
	inPlace := slices.Clone(c)
	l.Riccati(out, a, b, c, WholeBand(rows, steps))
	l.Riccati(inPlace, a, b, inPlace, WholeBand(rows, steps))
	for row := range rows {
		want := 0.0
		for i, at := range series(rows, row, steps, true) {
			s := want + float64(c[at])
			want = s / (float64(a[at])*s + float64(b[at]))
			// A step rounds four times, and does not magnify a relative error.
			if !near(out[at], want, 4*float64(i+1)*roundoff*want) || inPlace[at] != out[at] {
				t.Fatalf("%d rows, %d steps, value %d: got %v, want %v", rows, steps, at, out[at], want)
			}
		}
		for _, at := range series(rows, row, groups*Lanes, false)[steps:] {
			if !same(out[at], nan) {
				t.Fatalf("%d rows, %d steps: value %d is past the end", rows, steps, at)
			}
		}
	}
}

func TestAccumulateWorksInFloat64(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, random *rand.Rand) {
		for _, n := range []int{0, Lanes, 5 * Lanes} {
			x, centre, origin := randomGroups(t, random, 8, 1, -1, 1), randomGroups(t, random, 8, 1, 1e6, 1e6+9), randomGroups(t, random, 8, 1, 1e6, 1e6+9)
			sum, squares := guarded[float64](t, n), guarded[float64](t, n)
			clear(sum)
			clear(squares)
			l.Accumulate(sum, squares, x[:n], centre, origin)
			l.Accumulate(sum, squares, x[:n], centre, origin)
			for i := range n {
				d := float64(x[i]) + float64(centre[i]) - float64(origin[i])
				if sum[i] != 2*d || !(math.Abs(squares[i]-2*d*d) <= 0x1p-50*d*d) {
					t.Fatalf("value %d of %d: got %v and %v for d = %v", i, n, sum[i], squares[i], d)
				}
			}
		}
	})
}
