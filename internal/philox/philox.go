// Package philox is the Philox4x32-10 counter-based generator (Salmon, Moraes, Dror and Shaw,
// 2011), with the maps from its words to variates that every engine shares.
package philox

import (
	"math"
	"math/bits"

	"github.com/chewxy/math32"
)

// Key selects a stream.
type Key [2]uint32

// Counter addresses one block of a stream.
type Counter [4]uint32

const (
	rounds      = 10
	multiplier0 = 0xD2511F53
	multiplier1 = 0xCD9E8D57
	keyStep0    = 0x9E3779B9
	keyStep1    = 0xBB67AE85
)

// Block returns the four random words at a counter.
func Block(key Key, c Counter) [4]uint32 {
	k0, k1 := key[0], key[1]
	c0, c1, c2, c3 := c[0], c[1], c[2], c[3]
	for range rounds {
		high0, low0 := bits.Mul32(multiplier0, c0)
		high1, low1 := bits.Mul32(multiplier1, c2)
		c0, c1, c2, c3 = high1^c1^k0, low1, high0^c3^k1, low0
		k0 += keyStep0
		k1 += keyStep1
	}
	return [4]uint32{c0, c1, c2, c3}
}

// Uniform maps a word to the midpoint of one of 2²³ equal cells of (0, 1), without rounding.
func Uniform(w uint32) float32 {
	return (float32(w>>9) + 0.5) * 0x1p-23
}

// Normals maps a block to four independent standard normal variates, none beyond ±6.67.
func Normals(words [4]uint32) [4]float32 {
	z0, z1 := boxMuller(words[0], words[1])
	z2, z3 := boxMuller(words[2], words[3])
	return [4]float32{z0, z1, z2, z3}
}

func boxMuller(radial, angular uint32) (x, y float32) {
	u := (float32(radial>>1) + 0.5) * 0x1p-31
	radius := math32.Sqrt(-2 * math32.Log(u))
	sin, cos := math32.Sincos(float32(int32(angular)) * (math.Pi * 0x1p-31))
	return radius * cos, radius * sin
}
