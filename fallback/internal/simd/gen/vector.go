package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Predicates of VCMPPS. Those that start with "not", and unordered, hold for NaN.
const (
	equal      u8 = 0x00
	unordered  u8 = 0x03
	notEqual   u8 = 0x04
	less       u8 = 0x11
	atMost     u8 = 0x12
	notLess    u8 = 0x15
	notAtLeast u8 = 0x19
	greater    u8 = 0x1e
)

func (e *emitter) vector() value {
	if e.wide() {
		return e.ZMM()
	}
	return e.YMM()
}

func low128(x value) value { return x.(reg.Vec).AsX() }
func low256(x value) value { return x.(reg.Vec).AsY() }

// each collects f(0) … f(n-1). Emitting a step for several vectors at once overlaps their latencies.
func each(n int, f func(i int) value) []value {
	values := make([]value, n)
	for i := range values {
		values[i] = f(i)
	}
	return values
}

// apply emits an instruction with a new register as its destination.
func (e *emitter) apply(instruction func(...value), sources ...value) value {
	result := e.vector()
	instruction(append(sources, result)...)
	return result
}

func (e *emitter) clone(x value) value     { return e.apply(e.VMOVUPS, x) }
func (e *emitter) broadcast(x value) value { return e.apply(e.VBROADCASTSS, x) }

func (e *emitter) zero() value {
	x := e.vector()
	e.VXORPS(x, x, x)
	return x
}

// inRegister loads x if it is in memory.
func (e *emitter) inRegister(x value) value {
	if operand.IsMem(x) {
		return e.clone(x)
	}
	return x
}

// spread returns the low word of an integer register in every lane.
func (e *emitter) spread(r reg.Register) value {
	if e.wide() {
		return e.apply(e.VPBROADCASTD, r.(reg.GP).As32())
	}
	x := e.XMM()
	e.VMOVQ(r, x)
	return e.apply(e.VPBROADCASTD, x)
}

// mask returns a register for the result of a comparison.
func (e *emitter) mask() value {
	if e.wide() {
		return e.K()
	}
	return e.YMM()
}

func (e *emitter) compare(x value, predicate u8, y value) value {
	mask := e.mask()
	e.VCMPPS(predicate, y, e.inRegister(x), mask)
	return mask
}

// exceeds compares signed integers.
func (e *emitter) exceeds(x, y value) value {
	mask := e.mask()
	e.VPCMPGTD(y, x, mask)
	return mask
}

// keep sets dst to x where mask holds, and to 0 elsewhere.
func (e *emitter) keep(mask, x, dst value) {
	if e.wide() {
		e.VMOVUPS_Z(x, mask, dst)
	} else {
		e.VANDPS(x, mask, dst)
	}
}

// replace sets dst to x where mask holds.
func (e *emitter) replace(mask, x, dst value) {
	if e.wide() {
		e.VMOVUPS(x, mask, dst)
	} else {
		e.VBLENDVPS(mask, x, dst, dst)
	}
}

// gather returns base[index] for each lane.
func (e *emitter) gather(base mem, index value) value {
	x, all, source := e.zero(), e.mask(), base.Idx(index.(reg.Register), floatSize)
	if e.wide() {
		e.KXNORW(reg.K0, reg.K0, all)
		e.VGATHERDPS(source, all, x)
	} else {
		e.VPCMPEQD(x, x, all)
		e.VGATHERDPS(all, source, x)
	}
	return x
}

// shift moves x up by some lanes, or down if by is negative, and fills the gap from filler, whose
// lanes are all equal.
func (e *emitter) shift(x, filler value, by int) value {
	switch {
	case e.wide() && by > 0:
		return e.apply(e.VALIGND, u8(lanes-by), filler, x)
	case e.wide():
		return e.apply(e.VALIGND, u8(-by), x, filler)
	}
	name, gap := fmt.Sprint("up", by), 1<<max(by, 0)-1
	if by < 0 {
		name, gap = fmt.Sprint("down", -by), 0xff<<(e.width+by)
	}
	moved := e.apply(e.VPERMPS, x, e.clone(e.table(name, e.width, func(i int) uint32 { return uint32(i-by) & 7 })))
	e.VBLENDPS(u8(gap), filler, moved, moved)
	return moved
}

// spreadLane returns one lane of x in every lane.
func (e *emitter) spreadLane(x value, lane int) value {
	return e.apply(e.VPERMPS, x, e.inRegister(e.bits(uint32(lane))))
}

// reduce leaves op of all lanes of x in every lane.
func (e *emitter) reduce(op func(...value), x value) {
	if e.wide() {
		op(e.apply(e.VSHUFF32X4, u8(0x4e), x, x), x, x)
		op(e.apply(e.VSHUFF32X4, u8(0xb1), x, x), x, x)
	} else {
		swapped := e.vector()
		e.VPERM2F128(u8(1), x, x, swapped)
		op(swapped, x, x)
	}
	op(e.apply(e.VPERMILPS, u8(0x4e), x), x, x)
	op(e.apply(e.VPERMILPS, u8(0xb1), x), x, x)
}

// polynomial evaluates Σ coefficients[k]·xᵏ for each x.
func (e *emitter) polynomial(xs []value, coefficients []float32) []value {
	last := len(coefficients) - 1
	leading := e.float(coefficients[last])
	sums := each(len(xs), func(int) value { return e.clone(leading) })
	for k := last - 1; k >= 0; k-- {
		c := e.float(coefficients[k])
		for i, x := range xs {
			e.VFMADD213PS(c, x, sums[i])
		}
	}
	return sums
}
