package main

import "github.com/mmcloughlin/avo/operand"

// operations lists the values of simd.Op in order, then the two that control a program.
func operations() []operation {
	return []operation{
		{"load", anyForm, unused, (*handler).load},
		{"store", []form{vectorPerRow, oneVector}, unused, (*handler).store},
		{"add", anyForm, unused, func(h *handler) { h.binary(h.VADDPS) }},
		{"sub", anyForm, unused, func(h *handler) { h.binary(h.VSUBPS) }},
		{"subFrom", anyForm, unused, func(h *handler) { h.reversed(h.VSUBPS) }},
		{"mul", anyForm, unused, func(h *handler) { h.binary(h.VMULPS) }},
		{"div", anyForm, unused, func(h *handler) { h.binary(h.VDIVPS) }},
		{"divInto", anyForm, unused, func(h *handler) { h.reversed(h.VDIVPS) }},
		{"min", anyForm, unused, func(h *handler) { h.binary(h.VMINPS) }},
		{"max", anyForm, unused, func(h *handler) { h.binary(h.VMAXPS) }},
		{"clamp", anyForm, unused, (*handler).clamp},
		{"mulAdd", anyForm, anyForm, func(h *handler) { h.fused(h.VFMADD132PS, h.VFMADD213PS) }},
		{"addMul", anyForm, anyForm, func(h *handler) { h.fused(h.VFMADD231PS, h.VFMADD231PS) }},
		{"subMul", anyForm, anyForm, func(h *handler) { h.fused(h.VFNMADD231PS, h.VFNMADD231PS) }},
		{"square", unused, unused, func(h *handler) { h.unary(func(x value) { h.VMULPS(x, x, x) }) }},
		{"neg", unused, unused, func(h *handler) { h.bitwise(h.VXORPS, signBit) }},
		{"abs", unused, unused, func(h *handler) { h.bitwise(h.VANDPS, signBit-1) }},
		{"sqrt", unused, unused, func(h *handler) { h.unary(func(x value) { h.VSQRTPS(x, x) }) }},
		{"exp", unused, unused, func(h *handler) { h.inBatches(h.acc, h.exp) }},
		{"log", unused, unused, func(h *handler) { h.inBatches(h.acc, h.log) }},
		{"positive", unused, unused, (*handler).positive},
		{"keep", anyForm, unused, (*handler).keepWhere},
		{"replace", anyForm, anyForm, (*handler).replaceWhere},
		{"gather", []form{vectorPerRow}, unused, (*handler).gatherParents},
		{"sumRows", []form{oneVector}, unused, (*handler).sumRows},
		{"sumRowsMul", []form{oneVector}, anyForm, (*handler).sumRowsMul},
		{"sumLanes", []form{scalarPerRow}, unused, (*handler).sumLanes},
		{"prefetch", []form{vectorPerRow}, unused, (*handler).prefetch},
		{"nextTile", unused, unused, (*handler).nextTile},
		{"stop", unused, unused, (*handler).leave},
	}
}

func (h *handler) load() {
	if h.formA == scalarPerRow {
		at := h.locate(stepA, h.formA)
		for i, x := range h.acc {
			h.VBROADCASTSS(at.Offset(i/h.parts()*rowSize), x)
		}
		return
	}
	a := h.a()
	for i, x := range h.acc {
		h.VMOVUPS(a(i), x)
	}
}

func (h *handler) store() {
	at, values := h.locate(stepA, h.formA), h.acc
	if h.formA == oneVector {
		values = values[:h.parts()]
	}
	for i, x := range values {
		h.VMOVUPS(x, at.Offset(i*h.size()))
	}
}

func (h *handler) prefetch() {
	at := h.locate(stepA, h.formA)
	for row := range h.height {
		h.PREFETCHT0(at.Offset(row * rowSize))
	}
}

func (h *handler) unary(f func(x value)) {
	for _, x := range h.acc {
		f(x)
	}
}

func (h *handler) bitwise(instruction func(...value), word uint32) {
	bits := h.inRegister(h.bits(word))
	h.unary(func(x value) { instruction(bits, x, x) })
}

func (h *handler) binary(instruction func(...value)) {
	a := h.a()
	for i, x := range h.acc {
		instruction(a(i), x, x)
	}
}

func (h *handler) reversed(instruction func(...value)) {
	a := h.a()
	for i, x := range h.acc {
		instruction(x, h.inRegister(a(i)), x)
	}
}

// fused takes two encodings of one operation, which can have A and B in memory respectively.
func (h *handler) fused(memoryA, memoryB func(...value)) {
	a, b := h.a(), h.b()
	for i, x := range h.acc {
		if first, second := a(i), b(i); operand.IsMem(first) {
			memoryA(first, h.inRegister(second), x)
		} else {
			memoryB(second, first, x)
		}
	}
}

func (h *handler) clamp() {
	a, sign := h.a(), h.inRegister(h.bits(signBit))
	negate := once(func(bound value) value { return h.apply(h.VXORPS, bound, sign) })
	for i, x := range h.acc {
		bound := h.inRegister(a(i))
		h.VMAXPS(negate(bound), x, x)
		h.VMINPS(bound, x, x)
	}
}

func (h *handler) positive() {
	zero, one := h.zero(), h.inRegister(h.float(1))
	h.unary(func(x value) { h.keep(h.compare(x, greater, zero), one, x) })
}

// nonzeroA gives the mask A != 0 for each register.
func (h *handler) nonzeroA() source {
	a, zero := h.a(), h.zero()
	test := once(func(x value) value { return h.compare(zero, notEqual, x) })
	return func(i int) value { return test(a(i)) }
}

func (h *handler) keepWhere() {
	mask := h.nonzeroA()
	for i, x := range h.acc {
		h.keep(mask(i), x, x)
	}
}

func (h *handler) replaceWhere() {
	mask, b := h.nonzeroA(), h.b()
	for i, x := range h.acc {
		h.replace(mask(i), b(i), x)
	}
}
