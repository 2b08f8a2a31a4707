package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/reg"
)

// Arithmetic in float64. A result has the size of the first operand: a whole vector, or an XMM
// register whose low lane is a scalar.

const doubleSize = 8

// doubles is the number of float64 values in a vector.
func (e *emitter) doubles() int { return e.width / 2 }

func (e *emitter) like(x value) value {
	if x.(reg.Register).Size() == 16 {
		return e.XMM()
	}
	return e.vector()
}

// abreast is some vectors on which each operation is emitted in turn, so that their latencies overlap.
type abreast []value

func (abreast) Asm() string { panic("an instruction takes one vector") }

// across applies f to the operands, or to each vector of those that are abreast.
func across(f func(xs ...value) value, operands ...value) value {
	for _, operand := range operands {
		if all, is := operand.(abreast); is {
			return abreast(each(len(all), func(i int) value {
				return f(each(len(operands), func(k int) value {
					if own, is := operands[k].(abreast); is {
						return own[i]
					}
					return operands[k]
				})...)
			}))
		}
	}
	return f(operands...)
}

func (e *emitter) binary(instruction func(...value), x, y value) value {
	return across(func(xs ...value) value {
		result := e.like(xs[0])
		instruction(xs[1], xs[0], result)
		return result
	}, x, y)
}

func (e *emitter) plus(x, y value) value  { return e.binary(e.VADDPD, x, y) }
func (e *emitter) minus(x, y value) value { return e.binary(e.VSUBPD, x, y) }
func (e *emitter) times(x, y value) value { return e.binary(e.VMULPD, x, y) }
func (e *emitter) over(x, y value) value  { return e.binary(e.VDIVPD, x, y) }

func (e *emitter) fused(instruction func(...value), sum, x, y value) value {
	return across(func(xs ...value) value {
		result := e.like(xs[1])
		e.VMOVUPD(xs[0], result)
		instruction(xs[2], xs[1], result)
		return result
	}, sum, x, y)
}

func (e *emitter) plusTimes(sum, x, y value) value  { return e.fused(e.VFMADD231PD, sum, x, y) }
func (e *emitter) minusTimes(sum, x, y value) value { return e.fused(e.VFNMADD231PD, sum, x, y) }

func (e *emitter) squareRoot(x value) value {
	return across(func(xs ...value) value {
		result := e.like(xs[0])
		e.VSQRTPD(xs[0], result)
		return result
	}, x)
}

// double returns a constant in a register of the size of another.
func (e *emitter) double(x float64, other value) value {
	if all, is := other.(abreast); is {
		other = all[0]
	}
	bits, result := math.Float64bits(x), e.like(other)
	e.VMOVUPD(e.table(fmt.Sprintf("double%016x", bits), e.width, func(i int) uint32 { return uint32(bits >> (i % 2 * 32)) }), result)
	return result
}

func (e *emitter) half(like value) value { return e.double(0.5, like) }

func (e *emitter) scalar(from mem) value {
	x := e.XMM()
	e.VMOVSD(from, x)
	return x
}

func (e *emitter) everywhere(x value) value { return e.apply(e.VBROADCASTSD, x) }

// total returns the sum of a vector's lanes as a scalar.
func (e *emitter) total(x value) value {
	if e.wide() {
		half := e.YMM()
		e.VEXTRACTF64X4(u8(1), x, half)
		e.VADDPD(low256(x), half, half)
		x = half
	}
	pair, swapped := e.XMM(), e.XMM()
	if e.wide() {
		e.VEXTRACTF64X2(u8(1), x, pair)
	} else {
		e.VEXTRACTF128(u8(1), x, pair)
	}
	e.VADDPD(low128(x), pair, pair)
	e.VPERMILPD(u8(1), pair, swapped)
	return e.plus(pair, swapped)
}
