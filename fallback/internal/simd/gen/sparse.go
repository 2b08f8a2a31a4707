package main

import "github.com/mmcloughlin/avo/operand"

// row addresses the row of src whose number is at column.
func (e *emitter) row(src, column mem) mem {
	offset := e.GP64()
	e.MOVL(column, offset.As32())
	e.SHLQ(u8(6), offset)
	return src.Idx(offset, 1)
}

func (e *emitter) storeRow(parts []value, dst mem) {
	for part, x := range parts {
		e.VMOVUPS(x, dst.Offset(part*e.size()))
	}
	e.advance(rowSize, dst)
}

func (e *emitter) pickRows() {
	e.function("pickRows", "func(dst, src *float32, columns *int32, rows int)")
	dst, src, columns := e.pointer("dst"), e.pointer("src"), e.pointer("columns")
	e.countDown(e.argument("rows"), 1, func() {
		from := e.row(src, columns)
		e.storeRow(each(e.parts(), func(part int) value { return e.clone(from.Offset(part * e.size())) }), dst)
		e.advance(indexSize, columns)
	})
	e.leave()
}

func (e *emitter) addRows() {
	e.function("addRows", "func(dst, src *float32, ends, columns *int32, rows int)")
	dst, src, ends, columns := e.pointer("dst"), e.pointer("src"), e.pointer("ends"), e.pointer("columns")
	term := e.integer(operand.U32(0))
	e.countDown(e.argument("rows"), 1, func() {
		sums, next := each(e.parts(), func(int) value { return e.zero() }), e.newLabel("term")
		e.CMPL(term.As32(), ends)
		e.unless(e.JGE, func() {
			e.place(next)
			from := e.row(src, columns.Idx(term, indexSize))
			for part, sum := range sums {
				e.VADDPS(from.Offset(part*e.size()), sum, sum)
			}
			e.INCQ(term)
			e.CMPL(term.As32(), ends)
			e.JL(next)
		})
		e.storeRow(sums, dst)
		e.advance(indexSize, ends)
	})
	e.leave()
}
