package main

import (
	"fmt"
	"slices"
)

// The interpreter is threaded code, as on amd64. These registers pass from one handler to the next,
// with constantsBase and the accumulator.
var (
	neonStep, neonBases, neonFrame = fixedGeneral(0), fixedGeneral(1), fixedGeneral(2)
	neonTileStart, neonRowsLeft    = fixedGeneral(3), fixedGeneral(4)
)

// neonHeights has the rows in each size of tile. The taller takes half of the vector registers.
var neonHeights = []int{4, 1}

// neonHandler emits the body of one handler.
type neonHandler struct {
	*neon
	height       int
	acc          []value // the parts of each row in turn
	formA, formB form
}

func (n *neon) interpreter() {
	state := []value{neonStep, neonBases, neonFrame, neonTileStart, neonRowsLeft}
	n.entry("interpret", func() {
		for i, name := range []string{"program", "bases", "frame", "", "rows"} {
			at := "ZR"
			if name != "" {
				at, _ = slot(n.model.Signature.Params().Lookup(name))
			}
			n.emit("MOVD "+at+", %v", state[i])
		}
		n.lines = append(n.lines, findConstants)
		n.emit("JMP (%v)", n.word(neonStep, 0))
	})

	table, size := "\n", 0
	for _, height := range neonHeights {
		for _, op := range operations() {
			for _, a := range op.a {
				for _, b := range op.b {
					// An operation without a handler leaves its tapes to plain Go.
					if body := neonOperations[op.name]; body != nil {
						name := fmt.Sprintf("%s_%c%c_%d<>", op.name, "vrls"[a], "vrls"[b], height)
						h := &neonHandler{n, height, each(height*neonParts, fixedVector), a, b}
						n.symbol(name, "0", func() {
							n.reserved = slices.Concat(state, h.acc)
							if body(h); op.name != "stop" {
								n.emit("JMP (%v)", n.integer("MOVD.W %d(%v)", stepSize, neonStep))
							}
						})
						table += fmt.Sprintf("DATA ·handlersNEON+%d(SB)/8, $·%s(SB)\n", size+int(a*formCount+b)*pointerSize, name)
					}
				}
			}
			size += int(formCount*formCount) * pointerSize
		}
	}
	fmt.Fprintf(&n.text, "%sGLOBL ·handlersNEON(SB), RODATA|NOPTR, $%d\n", table, size)
}

// nextTile moves on by a tile, and goes back A bytes in the program if more than B rows are left.
func (h *neonHandler) nextTile() {
	h.advance(h.height*rowSize, neonTileStart)
	h.emit("SUB $%d, %v", h.height, neonRowsLeft)
	h.emit("CMP %v, %v", h.word(neonStep, stepB), neonRowsLeft)
	h.unless(func() { h.emit("SUB %v, %v", h.word(neonStep, stepA), neonStep) }, "BLE")
}

// locate returns the address of an operand in this tile.
func (h *neonHandler) locate(field int, f form) value {
	address, baseAndMask := h.general(), h.general()
	h.emit("LDP %d(%v), (%v, %v)", field, neonStep, address, baseAndMask)
	h.emit("ADD %v, %v", h.integer("MOVD (%v)(%v.UXTW)", neonBases, baseAndMask), address)
	if f == vectorPerRow || f == scalarPerRow {
		h.emit("ADD %v, %v", h.integer("AND %v>>%d, %v", baseAndMask, 8*(locationMask-locationBase), neonTileStart), address)
	}
	return address
}

func (h *neonHandler) a() source { return h.operand(stepA, h.formA) }
func (h *neonHandler) b() source { return h.operand(stepB, h.formB) }

// operand returns a source, which must be asked for the registers of the accumulator in order.
func (h *neonHandler) operand(field int, f form) source {
	at := h.locate(field, f)
	var loaded []value
	switch f {
	case vectorPerRow:
		return func(i int) value {
			if i == len(loaded) {
				loaded = append(loaded, h.load(at, i*neonSize, 2)...)
			}
			return loaded[i]
		}
	case scalarPerRow:
		if h.height == 1 {
			return always(h.broadcast(at))
		}
		stride := h.number(rowSize)
		return func(i int) value {
			if i/neonParts == len(loaded) {
				loaded = append(loaded, h.vector())
				h.emit("VLD1R.P (%v)(%v), [V%d.S4]", at, stride, loaded[i/neonParts])
			}
			return loaded[i/neonParts]
		}
	case oneVector:
		loaded = h.load(at, 0, neonParts)
		return func(i int) value { return loaded[i%neonParts] }
	default:
		return always(h.broadcast(at))
	}
}
