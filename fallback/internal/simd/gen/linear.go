package main

import "github.com/mmcloughlin/avo/reg"

// product holds the arguments of MatVec. Strides are in bytes.
type product struct {
	*emitter
	dst, matrix                   mem
	rows, rowStride, columnStride reg.Register
}

func (e *emitter) matVec() {
	e.function("matVec", "func(dst, src, matrix *float32, rows, rowStride, columnStride int)")
	p := product{e, e.pointer("dst"), e.pointer("matrix"), e.argument("rows"), e.argument("rowStride"), e.argument("columnStride")}
	for height := 8 / e.parts(); height > 1; height /= 2 {
		e.CMPQ(p.rows, i32(height))
		e.unless(e.JL, func() { p.byTiles(height) })
	}
	p.byTiles(1)
}

// byTiles moves the last tile back to overlap the one before, so as to stay inside the matrix.
func (p product) byTiles(height int) {
	left := p.integer(p.rows)
	p.countDown(left, height, func() {
		first := p.integer(i32(height))
		p.CMPQ(left, first)
		p.CMOVQGT(left, first)
		p.NEGQ(first)
		p.ADDQ(p.rows, first)
		sums := p.tile(first, height)
		p.SHLQ(u8(6), first)
		for i, sum := range sums {
			p.VMOVUPS(sum, p.dst.Idx(first, 1).Offset(i*p.size()))
		}
	})
	p.leave()
}

func (p product) tile(first reg.Register, height int) []value {
	entries, pointers := p.column(first, height)
	sums := each(height*p.parts(), func(int) value { return p.zero() })
	src := p.pointer("src")
	p.countDown(p.integer(p.rows), 1, func() {
		xs := each(p.parts(), func(part int) value { return p.clone(src.Offset(part * p.size())) })
		for row, at := range entries {
			entry := p.broadcast(at)
			for part, x := range xs {
				p.VFMADD231PS(entry, x, sums[row*p.parts()+part])
			}
		}
		p.advance(rowSize, src)
		for _, pointer := range pointers {
			p.ADDQ(p.columnStride, pointer)
		}
	})
	return sums
}

// column addresses a tile's entries in column 0, from one pointer for every three rows.
func (p product) column(first reg.Register, height int) (entries []mem, pointers []reg.Register) {
	for row := 0; row < height; row += 3 {
		at := mem{Base: p.GP64()}
		p.LEAQ(mem{Base: first, Disp: row}, at.Base)
		p.IMULQ(p.rowStride, at.Base)
		p.ADDQ(p.matrix.Base, at.Base)
		entries = append(entries, at, at.Idx(p.rowStride, 1), at.Idx(p.rowStride, 2))
		pointers = append(pointers, at.Base)
	}
	return entries[:height], pointers
}

// flushingToZero runs body with subnormal results flushed to 0, which spares their slow handling.
func (e *emitter) flushingToZero(body func()) {
	const flushToZeroBit = 15
	saved, changed, control := e.AllocLocal(floatSize), e.AllocLocal(floatSize), e.GP32()
	e.VSTMXCSR(saved)
	e.MOVL(saved, control)
	e.BTSL(u8(flushToZeroBit), control)
	e.MOVL(control, changed)
	e.VLDMXCSR(changed)
	body()
	e.VLDMXCSR(saved)
}

// scanAhead is how many bytes before it needs them a scan asks for its inputs.
const scanAhead = 2048

// scan starts at the row and group that its pointers give, and goes through memory in one direction. Groups lie stride bytes apart.
// A row goes on from the end of that row in the group before. For the first group, last points at a row of zeros.
func (e *emitter) scan(name string, direction int) {
	e.function(name, "func(out, offset, gain, last *float32, rows, groups, stride int)")
	out, offset, gain, stride := e.pointer("out"), e.pointer("offset"), e.pointer("gain"), e.argument("stride")
	last, lastStep := e.pointer("last"), e.integer(i32(0))
	e.flushingToZero(func() { // products of 16 small gains underflow
		e.countDown(e.argument("groups"), 1, func() {
			at := e.integer(i32(0))
			e.countDown(e.argument("rows"), 1, func() {
				e.PREFETCHT0(offset.Idx(at, 1).Offset(direction * scanAhead))
				e.PREFETCHT0(gain.Idx(at, 1).Offset(direction * scanAhead))
				e.scanRow(out.Idx(at, 1), offset.Idx(at, 1), gain.Idx(at, 1), e.broadcast(last.Offset(max(direction, 0)*(rowSize-floatSize))), direction)
				e.ADDQ(lastStep, last.Base)
				e.ADDQ(i32(direction*rowSize), at)
			})
			e.MOVQ(out.Base, last.Base)
			e.MOVQ(i32(direction*rowSize), lastStep)
			for _, pointer := range []mem{out, offset, gain} {
				e.ADDQ(stride, pointer.Base)
			}
		})
	})
	e.leave()
}

// scanRow composes the maps x ↦ offset + gain·x over doubling distances, then applies them to carry.
func (e *emitter) scanRow(out, offset, gain mem, carry value, direction int) {
	zero, one := e.zero(), e.inRegister(e.float(1))
	for part := range e.parts() {
		at, end := part*e.size(), e.width-1
		if direction < 0 {
			at, end = rowSize-e.size()-at, 0
		}
		x, g := e.clone(offset.Offset(at)), e.clone(gain.Offset(at))
		for by := 1; by < e.width; by *= 2 {
			e.VFMADD231PS(e.shift(x, zero, by*direction), g, x)
			e.VMULPS(e.shift(g, one, by*direction), g, g)
		}
		e.VFMADD231PS(carry, g, x)
		if e.VMOVUPS(x, out.Offset(at)); part+1 < e.parts() {
			carry = e.spreadLane(x, end)
		}
	}
}

// riccati takes four time steps for all rows, transposed so that lanes run over 8 rows. Next points
// at the results of the four steps after these.
func (e *emitter) riccati() {
	e.function("riccati", "func(out, next, a, b, c *float32, rows int)")
	out, next, a, b, c := e.pointer("out"), e.pointer("next"), e.pointer("a"), e.pointer("b"), e.pointer("c")
	pair := e.integer(out.Base) // each quarter of a group's steps asks ahead for two rows of a tile
	e.ANDQ(i32(rowSize*3/4), pair)
	e.countDown(e.argument("rows"), 8, func() {
		for _, pointer := range []mem{out, a, b, c} {
			e.PREFETCHT0(pointer.Idx(pair, 8).Offset(-2 * scanAhead))
			e.PREFETCHT0(pointer.Idx(pair, 8).Offset(rowSize - 2*scanAhead))
		}
		as, bs, xs := e.spill(e.loadSteps(a)), e.loadSteps(b), e.loadSteps(c)
		rows := e.loadRows(next)
		last := e.apply(e.VUNPCKLPD, e.apply(e.VUNPCKLPS, rows[3], rows[2]), e.apply(e.VUNPCKLPS, rows[1], rows[0]))
		for t := 3; t >= 0; t-- {
			e.VADDPS(last, xs[t], xs[t])
			e.VFMADD231PS(as[t], xs[t], bs[t])
			e.VDIVPS(bs[t], xs[t], xs[t])
			last = xs[t]
		}
		for row, x := range e.transpose(xs) {
			e.VMOVUPS(low128(x), out.Offset(row*rowSize))
			e.VEXTRACTF128(u8(1), x, out.Offset((row+4)*rowSize))
		}
		e.advance(8*rowSize, out, next, a, b, c)
	})
	e.leave()
}

// spill moves vectors to the stack.
func (e *emitter) spill(xs []value) []value {
	return each(len(xs), func(i int) value {
		slot := e.AllocLocal(e.size())
		e.VMOVUPS(xs[i], slot)
		return slot
	})
}

func (e *emitter) loadSteps(at mem) []value { return e.transpose(e.loadRows(at)) }

// loadRows returns four vectors: the ith has four steps of row i, then four of row i+4.
func (e *emitter) loadRows(at mem) []value {
	return each(4, func(row int) value {
		x := e.vector()
		e.VBROADCASTF128(at.Offset(row*rowSize), x)
		e.VINSERTF128(u8(1), at.Offset((row+4)*rowSize), x, x)
		return x
	})
}

// transpose treats each half of four vectors as a 4×4 matrix.
func (e *emitter) transpose(xs []value) []value {
	var columns []value
	for _, unpack := range []func(...value){e.VPUNPCKLDQ, e.VPUNPCKHDQ} {
		upper, lower := e.apply(unpack, xs[1], xs[0]), e.apply(unpack, xs[3], xs[2])
		columns = append(columns, e.apply(e.VPUNPCKLQDQ, lower, upper), e.apply(e.VPUNPCKHQDQ, lower, upper))
	}
	return columns
}

func (e *emitter) accumulate() {
	e.function("accumulate", "func(sum, squares *float64, x, centre, origin *float32, n int)")
	sum, squares := e.pointer("sum"), e.pointer("squares")
	x, centre, origin := e.pointer("x"), e.pointer("centre"), e.pointer("origin")
	e.countDown(e.argument("n"), e.width/2, func() {
		d := e.apply(e.VADDPD, e.apply(e.VCVTPS2PD, x), e.apply(e.VCVTPS2PD, centre))
		e.VSUBPD(e.apply(e.VCVTPS2PD, origin), d, d)
		e.VMOVUPD(e.apply(e.VADDPD, sum, d), sum)
		e.VFMADD213PD(squares, d, d)
		e.VMOVUPD(d, squares)
		e.advance(e.size(), sum, squares)
		e.advance(e.size()/2, x, centre, origin)
	})
	e.leave()
}
