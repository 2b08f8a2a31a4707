package main

import (
	"math"
	"slices"
)

// exp replaces each x = k·ln(2) + r by 2ᵏ·exp(r).
func (n *neon) exp(xs []value) {
	f := n.singles
	rs := f.all("fmin", xs, n.float(expCeiling))
	rounded := n.multiplyAdd(rs, always(n.float(math.Log2E)), rounder)
	ks := f.all("fsub", rounded, n.float(rounder))
	for _, part := range []float32{ln2High, math.Ln2 - ln2High} {
		c := n.float(part)
		for i, r := range rs {
			f.into("fmls", r, ks[i], c)
		}
	}
	powers := n.polynomial(rs, expSeries)
	floor, highest, zero := n.float(expFloor), n.float(infinity), n.zero()
	for i, x := range xs {
		power := f.apply("umin", f.apply("add", powers[i], n.immediate("shl", rounded[i], mantissaBits)), highest)
		normal := f.apply("fcmge", x, floor)
		f.into("fmax", x, x, zero) // 0 below the floor, and NaN for NaN
		n.replace(x, power, normal)
	}
}

// log replaces each x by its logarithm.
func (n *neon) log(xs []value) {
	f := n.singles
	// x − |1/√x| is finite if ln(x) is, and otherwise equal to it.
	specials := each(len(xs), func(i int) value { return f.minus(xs[i], f.apply("fabs", f.apply("frsqrte", xs[i]))) })
	// The bits of a subnormal x, read as an integer, are x·2¹⁴⁹.
	normal := f.all("fcmge", xs, n.float(0x1p-126))
	for i, x := range xs {
		n.replaceUnless(x, f.apply("scvtf", x), normal[i])
	}
	exponents := n.split(xs)
	correction, highest := n.float(149), n.float(infinity)
	for i, k := range exponents {
		f.into("fsub", k, k, n.bitwise().apply("bic", correction, normal[i]))
		n.replaceUnless(k, specials[i], f.apply("facgt", highest, specials[i]))
	}
	n.scaledLog(xs, exponents, 1, logSeries)
}

// split replaces each normal x = m·2ᵏ by m in [3/4, 3/2), and returns k.
func (n *neon) split(xs []value) []value {
	f, least, mantissa := n.singles, n.float(0.75), n.bits(1<<mantissaBits-1)
	return each(len(xs), func(i int) value {
		k := f.apply("sub", xs[i], least)
		f.into("add", xs[i], n.bitwise().apply("and", k, mantissa), least)
		return f.apply("scvtf", n.immediate("sshr", k, mantissaBits))
	})
}

// scaledLog replaces each m by scale·ln(m·2ᵏ), where scale is plus or minus a power of two.
func (n *neon) scaledLog(ms, ks []value, scale float32, series []float32) {
	series = slices.Clone(series)
	for k := range series {
		series[k] *= scale
	}
	f, one := n.singles, n.float(1)
	for _, m := range ms {
		f.into("fsub", m, m, one)
	}
	tails, ln2 := n.polynomial(ms, series), n.float(scale*math.Ln2)
	factor := once(func(value) value { return n.float(scale) })
	for i, m := range ms {
		square := f.times(m, m)
		if scale != 1 {
			f.into("fmul", m, m, factor(nil))
		}
		f.into("fmla", m, square, tails[i])
		f.into("fmla", m, ks[i], ln2)
	}
}
