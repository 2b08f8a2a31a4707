package main

// The tensors of simd.Span, whose file has the notation.
const (
	factor = iota
	curvature
	slope
	scale
	offset
	normal
	innovation
	deviation
	byFactor
	byCurvature
	bySlope
	byScale
	byOffset
	byNormal
	byInnovation
	byDeviation
	shrinkage
	whiteningTensors
)

const (
	wordSize  = 8
	sliceSize = 3 * wordSize

	spanArena = whiteningTensors * wordSize
	spanSteps = spanArena + sliceSize
	spanSize  = spanSteps + wordSize
)

func (e *emitter) whitening() {
	e.eliminateStrands()
	e.colourStrands()
	e.pullStrandNormals()
	e.pullStrandInputs()
	e.eliminateWindow()
	e.colourWindow()
	e.pullWindowNormals()
	e.pullWindowInputs()
}

// tensorRow addresses the row whose number is at row, given a Span and a lane of its arena.
func (e *emitter) tensorRow(span, arena mem, tensor int, row mem) mem {
	at := e.integer(row)
	e.SHLQ(u8(4), at)
	e.ADDQ(span.Offset(tensor*wordSize), at)
	return arena.Idx(at, floatSize)
}
