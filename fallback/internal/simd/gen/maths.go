package main

import (
	"math"
	"slices"
)

// Minimax polynomials, lowest power first, with the error of the function that each gives.
var (
	// exp(r) for |r| ≤ ln(2)/2: relative error 3e-9.
	expSeries = []float32{1, 1, 0.49999994, 0.16666521, 0.041668262, 0.008368672, 0.0013820967}
	// (ln(1+f) - f)/f² on [-1/4, 1/2]: relative error 5e-9, and 2e-7 for the short one.
	logSeries = []float32{
		-0.5, 0.3333345, -0.2500011, 0.19990848, -0.16646878, 0.1447763, -0.13163938, 0.10472558, -0.045152344,
	}
	shortLogSeries = []float32{-0.50000167, 0.33330706, -0.24979281, 0.20095393, -0.17337051, 0.14153081, -0.06719813}
	// sin(t)/t and cos(t) in t², for |t| ≤ π/2: absolute errors 5e-9 and 5e-8.
	sinSeries = []float32{1, -0.16666657, 0.008333009, -0.00019806015, 2.5987574e-06}
	cosSeries = []float32{1, -0.4999993, 0.041663963, -0.0013855709, 2.3189034e-05}
)

const (
	expFloor     = -87.33654022216797 // the least argument with a normal result
	expCeiling   = 89                 // overflows, yet keeps the power of two at 128
	ln2High      = 0.693145751953125  // exact when multiplied by a power's exponent
	rounder      = 0x1.8p23           // adding it leaves the nearest integer in the low bits
	mantissaBits = 23
)

// inBatches applies f to as many vectors at a time as leave it enough registers.
func (e *emitter) inBatches(xs []value, f func([]value)) {
	for batch := range slices.Chunk(xs, 4/e.parts()) {
		f(batch)
	}
}

// exp replaces each x = n·ln(2) + r by 2ⁿ·exp(r).
func (e *emitter) exp(xs []value) {
	ceiling := e.inRegister(e.float(expCeiling))
	rs := each(len(xs), func(i int) value { return e.apply(e.VMINPS, xs[i], ceiling) })
	round, log2E := e.float(rounder), e.float(math.Log2E)
	rounded := each(len(xs), func(int) value { return e.clone(round) })
	for i, r := range rs {
		e.VFMADD231PS(log2E, r, rounded[i])
	}
	ns := each(len(xs), func(i int) value { return e.apply(e.VSUBPS, round, rounded[i]) })
	for _, part := range []float32{ln2High, math.Ln2 - ln2High} {
		c := e.float(part)
		for i, r := range rs {
			e.VFNMADD231PS(c, ns[i], r)
		}
	}
	powers, floor := e.polynomial(rs, expSeries), e.float(expFloor)
	for i, x := range xs {
		normal := e.compare(x, notLess, floor)
		if e.wide() {
			e.VSCALEFPS_Z(ns[i], powers[i], normal, x)
		} else {
			e.scaleByBits(x, powers[i], rounded[i], normal)
		}
	}
}

// scaleByBits finishes exp(x) by adding n to the exponent field of power.
func (e *emitter) scaleByBits(x, power, rounded, normal value) {
	e.VPSLLD(u8(mantissaBits), rounded, rounded)
	e.VPADDD(rounded, power, power)
	e.VPMINUD(e.float(infinity), power, power)
	e.keep(normal, power, power)
	e.VORPS(e.compare(x, unordered, x), power, x)
}

// log replaces each x by its logarithm.
func (e *emitter) log(xs []value) {
	exponents := each(len(xs), func(i int) value { return e.splitAny(xs[i]) })
	e.scaledLog(xs, exponents, 1, logSeries)
}

// split replaces a normal x = m·2ⁿ by m in [3/4, 3/2), and returns n. With AVX-512 it takes any x,
// and leaves the logarithm of a special one in m or n.
func (e *emitter) split(x value) value {
	if e.wide() {
		const threeQuartersOrNaN = 0b1111
		n := e.apply(e.VGETEXPPS, x)
		e.VGETMANTPS(u8(threeQuartersOrNaN), x, x)
		e.VSUBPS(e.apply(e.VGETEXPPS, x), n, n)
		return n
	}
	n := e.apply(e.VPSUBD, e.float(0.75), x)
	e.VANDPS(e.bits(1<<mantissaBits-1), n, x)
	e.VPADDD(e.float(0.75), x, x)
	e.VPSRAD(u8(mantissaBits), n, n)
	e.VCVTDQ2PS(n, n)
	return n
}

// splitAny is split for any x: subnormal, zero, negative, infinite or NaN too.
func (e *emitter) splitAny(x value) value {
	if e.wide() {
		return e.split(x)
	}
	// The bits of a subnormal x, read as an integer, are x·2¹⁴⁹.
	subnormal, correction := e.compare(x, less, e.float(0x1p-126)), e.vector()
	e.keep(subnormal, e.float(-149), correction)
	e.replace(e.compare(x, equal, e.float(0)), e.float(-infinity), correction)
	e.replace(e.compare(x, equal, e.float(infinity)), x, correction)
	e.VORPS(e.compare(x, notAtLeast, e.float(0)), correction, correction)
	e.replace(subnormal, e.apply(e.VCVTDQ2PS, x), x)
	return e.apply(e.VADDPS, e.split(x), correction)
}

// scaledLog replaces each m by scale·ln(m·2ⁿ), where scale is plus or minus a power of two.
func (e *emitter) scaledLog(ms, ns []value, scale float32, series []float32) {
	series = slices.Clone(series)
	for k, divisor := 0, scale; k < len(series); k, divisor = k+1, divisor*scale {
		series[k] /= divisor
	}
	factor := e.inRegister(e.float(scale))
	for _, m := range ms {
		e.VFMSUB213PS(factor, factor, m)
	}
	tails, ln2 := e.polynomial(ms, series), e.float(scale*math.Ln2)
	for i, f := range ms {
		e.VFMADD231PS(e.apply(e.VMULPS, f, f), tails[i], f)
		e.VFMADD231PS(ln2, ns[i], f)
	}
}
