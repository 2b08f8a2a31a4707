package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
)

const (
	philoxRounds = 10
	quadSize     = 4 * rowSize
	quadStep     = 1 << 14 // from one quad's counter to the next
	counterArgs  = "k0, k1, c0, c1, c2, c3 uint32, laneWord int"
)

var (
	philoxMultipliers = [2]uint32{0xD2511F53, 0xCD9E8D57}
	philoxKeySteps    = [2]uint32{0x9E3779B9, 0xBB67AE85}
)

// block is the four words of Philox, for a vector of counters.
type block [4]value

// philox emits Philox4x32-10. VPMULUDQ reads the low word of each 64 bits, so a vector of counters
// runs as two streams, its even and its odd lanes, with garbage in the high words.
type philox struct {
	*emitter
	keys      mem    // two for each round
	counter   [4]mem // of lane 0
	laneSteps [2]mem // what each lane adds to words 0 and 1
}

func (e *emitter) newPhilox() philox {
	p := philox{emitter: e, keys: e.AllocLocal(philoxRounds * 2 * floatSize), laneSteps: e.laneSteps()}
	p.counter = [4]mem{e.address("c0"), e.address("c1"), e.address("c2"), e.address("c3")}
	for i, name := range []string{"k0", "k1"} {
		key := e.Load(e.Param(name), e.GP32())
		for round := range philoxRounds {
			if round > 0 {
				e.ADDL(operand.U32(philoxKeySteps[i]), key)
			}
			e.MOVL(key, p.keys.Offset((2*round+i)*floatSize))
		}
	}
	return p
}

// laneSteps points at the lane numbers for word laneWord, and at zeros for the other. The numbers
// take 64 bits each: a row of even ones, then a row of odd ones.
func (e *emitter) laneSteps() [2]mem {
	steps := e.table("laneSteps", 4*lanes, func(i int) uint32 { return uint32((i%lanes + i/lanes) * (1 - i/(2*lanes))) })
	table, first, second := e.GP64(), e.argument("laneWord"), e.GP64()
	e.LEAQ(steps, table)
	e.SHLQ(u8(7), first)
	e.LEAQ(mem{Base: table, Disp: 2 * rowSize}, second)
	e.SUBQ(first, second)
	e.ADDQ(table, first)
	return [2]mem{{Base: first}, {Base: second}}
}

// blocks returns one part of each of the next quads. The last part moves the counter on.
func (p philox) blocks(quads, part int) []block {
	var streams []block
	for range quads {
		streams = append(streams, p.start(part*p.size()), p.start(rowSize+part*p.size()))
		if part == p.parts()-1 {
			p.ADDL(operand.U32(quadStep), p.counter[0])
		}
	}
	multipliers := [2]value{p.bits(philoxMultipliers[0]), p.bits(philoxMultipliers[1])}
	for round := range philoxRounds {
		keys := each(2, func(i int) value { return p.broadcast(p.keys.Offset((2*round + i) * floatSize)) })
		for i, c := range streams {
			streams[i] = p.round(c, multipliers, keys)
		}
	}
	blocks := make([]block, quads)
	for i := range blocks {
		for word := range blocks[i] {
			blocks[i][word] = p.interleave(streams[2*i][word], streams[2*i+1][word])
		}
	}
	return blocks
}

func (p philox) start(laneOffset int) (c block) {
	for word := range c {
		c[word] = p.broadcast(p.counter[word])
	}
	for word, steps := range p.laneSteps {
		p.VPADDD(steps.Offset(laneOffset), c[word], c[word])
	}
	return c
}

func (p philox) round(c block, multipliers [2]value, keys []value) block {
	p.VPMULUDQ(multipliers[0], c[0], c[0])
	p.VPMULUDQ(multipliers[1], c[2], c[2])
	p.mixHigh(c[2], keys[0], c[1])
	p.mixHigh(c[0], keys[1], c[3])
	return block{c[1], c[2], c[3], c[0]}
}

// mixHigh sets word ^= key ^ the high word of product.
func (p philox) mixHigh(product, key, word value) {
	high := p.apply(p.VPSHUFD, u8(0xf5), product)
	if p.wide() {
		p.VPTERNLOGD(u8(0x96), high, key, word)
	} else {
		p.VPXOR(key, word, word)
		p.VPXOR(high, word, word)
	}
}

func (p philox) interleave(even, odd value) value {
	if p.wide() {
		order := p.table("interleave", lanes, func(i int) uint32 { return uint32(i&^1 + i&1*lanes) })
		p.VPERMT2D(odd, p.clone(order), even)
	} else {
		p.VPSLLQ(u8(32), odd, odd)
		p.VPBLENDD(u8(0xaa), odd, even, even)
	}
	return even
}

func (e *emitter) uniforms() {
	e.function("uniforms", "func(dst *float32, "+counterArgs+")")
	p, dst := e.newPhilox(), e.pointer("dst")
	for part := range e.parts() {
		words := p.blocks(1, part)[0]
		scale, half := e.inRegister(e.float(0x1p-23)), e.float(0x1p-24)
		for row, x := range words {
			e.VPSRLD(u8(9), x, x)
			e.VCVTDQ2PS(x, x)
			e.VFMADD213PS(half, scale, x)
			e.VMOVUPS(x, dst.Offset(row*rowSize+part*e.size()))
		}
	}
	e.leave()
}

func (e *emitter) normals() {
	e.function("normals", "func(dst *float32, quads int, "+counterArgs+")")
	p, dst, quads := e.newPhilox(), e.pointer("dst"), e.argument("quads")
	if e.wide() {
		e.DECQ(quads) // after the pairs, 0 if a quad is left and -1 if not
		e.unless(e.JZ, func() { e.countDown(quads, 2, func() { p.normalQuads(dst, 2) }) })
		e.unless(e.JNZ, func() { p.normalQuads(dst, 1) })
	} else {
		e.countDown(quads, 1, func() { p.normalQuads(dst, 1) })
	}
	e.leave()
}

func (p philox) normalQuads(dst mem, quads int) {
	for part := range p.parts() {
		var radii, angles []value
		for _, words := range p.blocks(quads, part) {
			radii, angles = append(radii, words[0], words[2]), append(angles, words[1], words[3])
		}
		p.radius(radii)
		p.rotate(radii, angles)
		for i := range radii {
			p.VMOVUPS(radii[i], dst.Offset(2*i*rowSize+part*p.size()))
			p.VMOVUPS(angles[i], dst.Offset((2*i+1)*rowSize+part*p.size()))
		}
	}
	p.advance(quads*quadSize, dst)
}

// radius replaces each word by √(-2 ln u).
func (e *emitter) radius(words []value) {
	scale, half := e.inRegister(e.float(0x1p-31)), e.float(0x1p-32)
	exponents := each(len(words), func(i int) value {
		e.VPSRLD(u8(1), words[i], words[i])
		e.VCVTDQ2PS(words[i], words[i])
		e.VFMADD213PS(half, scale, words[i])
		return e.split(words[i])
	})
	e.scaledLog(words, exponents, -2, shortLogSeries)
	for _, x := range words {
		e.VSQRTPS(x, x)
	}
}

// rotate replaces each radius and angle word by r·cos and r·sin. Doubling the word reduces the
// angle modulo π to [-π/2, π/2), and changes its sign bit exactly if that took away half a turn.
func (e *emitter) rotate(radii, words []value) {
	scale, sign := e.float(math.Pi*0x1p-32), e.bits(signBit)
	angles := each(len(words), func(i int) value { return e.apply(e.VPADDD, words[i], words[i]) })
	squares := each(len(words), func(i int) value {
		if e.wide() {
			e.VPTERNLOGD(u8(0x28), sign, angles[i], words[i]) // (word ^ angle) & sign
		} else {
			e.VANDPS(sign, e.apply(e.VXORPS, angles[i], words[i]), words[i])
		}
		e.VCVTDQ2PS(angles[i], angles[i])
		e.VMULPS(scale, angles[i], angles[i])
		return e.apply(e.VMULPS, angles[i], angles[i])
	})
	for i, sine := range e.polynomial(squares, sinSeries) {
		e.VMULPS(sine, angles[i], angles[i])
	}
	for i, cosine := range e.polynomial(squares, cosSeries) {
		e.VXORPS(words[i], radii[i], radii[i])
		e.VMULPS(angles[i], radii[i], words[i])
		e.VMULPS(cosine, radii[i], radii[i])
	}
}
