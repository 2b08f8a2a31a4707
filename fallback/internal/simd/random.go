package simd

import "github.com/gpmala/gpmala/internal/philox"

const (
	quadRows  = 4 // one Philox block fills a lane of four rows
	quadSize  = quadRows * Lanes
	quadShift = 14 // the position of the quad's index in word 0 of a counter
)

func normalsGo(dst []float32, rows int, key philox.Key, c philox.Counter, laneWord int) {
	for row := 0; row < rows; row += quadRows {
		quad, counter := (*[quadSize]float32)(dst[row*Lanes:]), c
		for lane := range Lanes {
			for i, z := range philox.Normals(philox.Block(key, counter)) {
				quad[i*Lanes+lane] = z
			}
			counter[laneWord]++
		}
		c[0] += 1 << quadShift
	}
}

func uniformsGo(dst []float32, key philox.Key, c philox.Counter, laneWord int) {
	for lane := range Lanes {
		for i, word := range philox.Block(key, c) {
			dst[i*Lanes+lane] = philox.Uniform(word)
		}
		c[laneWord]++
	}
}
