package simd

import (
	"math/rand/v2"
	"testing"
)

// randomRows has up to most columns in each row, and never column 0.
func randomRows(random *rand.Rand, rows, from, least, most int) (starts, columns []int32) {
	starts = []int32{0}
	for range rows {
		for range least + random.IntN(most-least+1) {
			columns = append(columns, int32(1+random.IntN(from-1)))
		}
		starts = append(starts, int32(len(columns)))
	}
	return starts, columns
}

func TestRowsAreAddedInOrder(t *testing.T) {
	const from = 11
	onEachLevel(t, func(t *testing.T, l Level, random *rand.Rand) {
		src := randomGroups(t, random, from, 1, -1, 1)
		fill(src[:Lanes], nan)
		for _, rows := range rowCounts {
			for _, terms := range [][2]int{{0, 0}, {1, 1}, {0, 2}, {0, 40}} {
				starts, columns := randomRows(random, rows, from, terms[0], terms[1])
				dst := guarded[float32](t, rows*Lanes)
				if terms[0] == 1 {
					l.PickRows(dst, src, columns)
				} else {
					l.AddRows(dst, src, starts, columns)
				}
				for at, got := range dst {
					var want float32
					for _, column := range columns[starts[at/Lanes]:starts[at/Lanes+1]] {
						want += src[int(column)*Lanes+at%Lanes]
					}
					if got != want {
						t.Fatalf("%d rows of %v terms, value %d: got %v, want %v", rows, terms, at, got, want)
					}
				}
			}
		}
	})
}
