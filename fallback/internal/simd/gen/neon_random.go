package main

import "math"

// neonPhilox emits Philox4x32-10 for the 16 lanes of a row.
type neonPhilox struct {
	*neon
	key, counter []value
	laneSteps    [2]value // 1 for the word to which the lane is added, and 0 for the other
}

func (n *neon) newPhilox() neonPhilox {
	arguments := func(names ...string) []value {
		return each(len(names), func(i int) value { return n.argument(names[i]) })
	}
	laneWord := n.argument("laneWord")
	return neonPhilox{n, arguments("k0", "k1"), arguments("c0", "c1", "c2", "c3"), [2]value{n.integer("EOR $1, %v", laneWord), laneWord}}
}

// quad returns a row for each word of the blocks.
func (p neonPhilox) quad() (c [4][]value) {
	numbers := p.laneNumbers()
	for word, first := range p.counter {
		x := p.spread(first)
		c[word] = []value{x, x, x, x}
		if word < len(p.laneSteps) {
			step := p.spread(p.laneSteps[word])
			c[word] = each(neonParts, func(part int) value { return p.singles.into("mla", p.clone(x), numbers[part], step) })
		}
	}
	keys := each(2, func(i int) value { return p.spread(p.key[i]) })
	keySteps := each(2, func(i int) value { return p.bits(philoxKeySteps[i]) })
	multipliers := each(2, func(i int) value { return p.bits(philoxMultipliers[i]) })
	for round := range philoxRounds {
		if round > 0 {
			keys = each(2, func(i int) value { return p.singles.apply("add", keys[i], keySteps[i]) })
		}
		for part := range neonParts {
			c0, c1 := p.mix(c[2][part], multipliers[1], c[1][part], keys[0])
			c2, c3 := p.mix(c[0][part], multipliers[0], c[3][part], keys[1])
			c[0][part], c[1][part], c[2][part], c[3][part] = c0, c1, c2, c3
		}
	}
	return c
}

// mix returns word ^ key ^ the high word of x·multiplier, and the low word.
func (p neonPhilox) mix(x, multiplier, word, key value) (high, low value) {
	first, second := p.fresh("umull %v.2d, %v.2s, %v.2s", x, multiplier), p.fresh("umull2 %v.2d, %v.4s, %v.4s", x, multiplier)
	keyed := p.bitwise().apply("eor", word, key)
	return p.bitwise().apply("eor", keyed, p.singles.apply("uzp2", first, second)), p.singles.apply("uzp1", first, second)
}

// midpoints maps the high bits of each word to the middle of their cell of (0, 1).
func (n *neon) midpoints(words []value, bits int) []value {
	half := n.float(float32(math.Ldexp(0.5, -bits)))
	return each(len(words), func(i int) value {
		return n.singles.plus(n.immediate("scvtf", n.immediate("ushr", words[i], 32-bits), bits), half)
	})
}

func (n *neon) uniforms() {
	n.function("uniforms", func() {
		dst := n.argument("dst")
		for row, words := range n.newPhilox().quad() {
			n.store(dst, row*rowSize, n.midpoints(words, mantissaBits)...)
		}
	})
}

func (n *neon) normals() {
	n.function("normals", func() {
		p, dst := n.newPhilox(), n.argument("dst")
		n.countDown(n.argument("quads"), 1, func() {
			words := p.quad()
			for row := 0; row < len(words); row += 2 {
				cosines, sines := n.rotate(n.radii(words[row]), words[row+1])
				n.store(dst, row*rowSize, append(cosines, sines...)...)
			}
			n.advance(quadSize, dst)
			n.advance(quadStep, p.counter[0])
		})
	})
}

// radii returns √(-2 ln u) for each word.
func (n *neon) radii(words []value) []value {
	us := n.midpoints(words, 31)
	n.scaledLog(us, n.split(us), -2, shortLogSeries)
	return n.singles.all("fsqrt", us)
}

// rotate returns r·cos and r·sin for each radius and angle word, by the reduction that amd64 uses.
func (n *neon) rotate(radii, words []value) (cosines, sines []value) {
	f, b, scale, sign := n.singles, n.bitwise(), n.float(math.Pi*0x1p-32), n.bits(signBit)
	angles := each(len(words), func(i int) value {
		doubled := f.apply("add", words[i], words[i])
		n.replace(radii[i], b.apply("eor", doubled, words[i]), sign)
		return f.times(f.apply("scvtf", doubled), scale)
	})
	squares := each(len(words), func(i int) value { return f.times(angles[i], angles[i]) })
	sines = n.polynomial(squares, sinSeries)
	sines = each(len(words), func(i int) value { return f.times(f.times(sines[i], angles[i]), radii[i]) })
	cosines = n.polynomial(squares, cosSeries)
	return each(len(words), func(i int) value { return f.times(cosines[i], radii[i]) }), sines
}
