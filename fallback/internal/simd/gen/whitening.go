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

// pulled is what both forms of PullInputs know of a value before they read M and l.
type pulled struct{ s, k, p, v, w, y, byY, byE, byV value }

// ownScale is the adjoint of s, but for −2 s (A·MA + a l·A).
func (e *emitter) ownScale(x pulled) value {
	direct := e.plusTimes(e.times(x.v, x.byE), x.byY, e.plusTimes(x.w, x.s, x.v))
	throughK := e.plusTimes(e.plusTimes(x.k, x.k, e.times(x.w, x.byE)), e.plus(x.byV, x.byV), x.v)
	return e.minusTimes(direct, e.times(x.s, x.p), throughK)
}

// ownDiagonal is the value's diagonal entry of M, but for B·MB − b l·B: ½ s (byV w − s k) − byV y.
func (e *emitter) ownDiagonal(x pulled) value {
	half := e.times(e.minusTimes(e.times(x.byV, x.w), x.s, x.k), e.times(x.s, e.double(0.5, x.s)))
	return e.minusTimes(half, x.byV, x.y)
}
