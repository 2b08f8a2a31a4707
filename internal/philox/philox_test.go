package philox

import (
	"math"
	"testing"
)

// The known answers published with Random123.
func TestBlockMatchesPublishedVectors(t *testing.T) {
	const ones = math.MaxUint32
	for _, c := range []struct {
		key     Key
		counter Counter
		want    [4]uint32
	}{
		{Key{}, Counter{}, [4]uint32{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}},
		{Key{ones, ones}, Counter{ones, ones, ones, ones}, [4]uint32{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd}},
		{
			Key{0xa4093822, 0x299f31d0},
			Counter{0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344},
			[4]uint32{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1},
		},
	} {
		if got := Block(c.key, c.counter); got != c.want {
			t.Errorf("Block(%x, %x) = %x, want %x", c.key, c.counter, got, c.want)
		}
	}
}

func TestUniformExcludesBothEnds(t *testing.T) {
	if low, high := Uniform(0), Uniform(math.MaxUint32); low != 0x1p-24 || high != 1-0x1p-24 {
		t.Errorf("the range is [%v, %v]", low, high)
	}
}

func TestNormalsMatchFloat64(t *testing.T) {
	blocks := [][4]uint32{{}, {math.MaxUint32, 1 << 31, 0, 1<<31 - 1}, {1, 1 << 30, 2, 3 << 30}}
	for i := range uint32(100_000) {
		blocks = append(blocks, Block(Key{1, 2}, Counter{i}))
	}
	for _, words := range blocks {
		for i, got := range Normals(words) {
			u := (float32(words[i&2]>>1) + 0.5) * 0x1p-31
			radius := math.Sqrt(-2 * math.Log(float64(u)))
			angle := float64(int32(words[i|1])) * math.Pi * 0x1p-31
			want := radius * math.Cos(angle-float64(i&1)*math.Pi/2)
			// Rounding the angle costs up to 2 units of 2⁻²³, and the functions as much again.
			if !(math.Abs(float64(got)-want) <= 4*0x1p-23*radius) {
				t.Fatalf("Normals(%x)[%d] = %v, want %v", words, i, got, want)
			}
		}
	}
}
