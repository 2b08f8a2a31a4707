package simd

import "github.com/gpmala/gpmala/internal/philox"

// Run runs a tape on one group.
func (l Level) Run(t *Tape, f *Frame) {
	switch program := t.programs[l]; {
	case len(program) == 0:
		runGo(t, f)
	case l == NEON:
		interpretNEON(&program[0].handler, &f.Bases[0], &f.Bases, t.rows)
	case l == AVX512:
		interpretAVX512(&program[0].handler, &f.Bases[0], &f.Bases, t.rows)
	default:
		interpretAVX2(&program[0].handler, &f.Bases[0], &f.Bases, t.rows)
	}
}

// Normals fills the rows of one group, rounded up to a multiple of 4, with standard normal
// variates. Rows 4q to 4q+3 of a lane are philox.Normals of the block at counter c, with q<<14 added
// to word 0 and the lane added to word laneWord, which is 0 or 1.
func (l Level) Normals(dst []float32, rows int, key philox.Key, c philox.Counter, laneWord int) {
	switch quads := (rows + quadRows - 1) / quadRows; {
	case l == None || rows == 0:
		normalsGo(dst, rows, key, c, laneWord)
	case l == NEON:
		normalsNEON(&dst[0], quads, key[0], key[1], c[0], c[1], c[2], c[3], laneWord)
	case l == AVX512:
		normalsAVX512(&dst[0], quads, key[0], key[1], c[0], c[1], c[2], c[3], laneWord)
	default:
		normalsAVX2(&dst[0], quads, key[0], key[1], c[0], c[1], c[2], c[3], laneWord)
	}
}

// Uniforms fills four rows with philox.Uniform of the words that Normals uses for its first four.
func (l Level) Uniforms(dst []float32, key philox.Key, c philox.Counter, laneWord int) {
	switch l {
	case NEON:
		uniformsNEON(&dst[0], key[0], key[1], c[0], c[1], c[2], c[3], laneWord)
	case AVX512:
		uniformsAVX512(&dst[0], key[0], key[1], c[0], c[1], c[2], c[3], laneWord)
	case AVX2:
		uniformsAVX2(&dst[0], key[0], key[1], c[0], c[1], c[2], c[3], laneWord)
	default:
		uniformsGo(dst, key, c, laneWord)
	}
}

// Weigh sets weights to exp(logWeights - max) for the first n > 0 values, and to 0 up to the next
// multiple of 16. NaN counts as -Inf, and +Inf as the largest finite value; if all are -Inf, the
// first weight alone is 1. Cumulative gets the running sums, in which a weight may be rounded to a
// multiple of 2⁻²⁶. They never fall, and never rise at a weight of 0.
func (l Level) Weigh(weights, cumulative, logWeights []float32, n int) {
	someFinite := false
	switch l {
	case NEON:
		someFinite = weighNEON(&weights[0], &cumulative[0], &logWeights[0], n)
	case AVX512:
		someFinite = weighAVX512(&weights[0], &cumulative[0], &logWeights[0], n)
	case AVX2:
		someFinite = weighAVX2(&weights[0], &cumulative[0], &logWeights[0], n)
	}
	if !someFinite {
		weighGo(weights, cumulative, logWeights, n)
	}
}

// Resample draws a parent for each of n slots, given the results of Weigh and the four rows of
// Uniforms for each group. With killing, slot i keeps parent i if its uniform in row 0 is below its
// weight. Otherwise it takes the Pick of its uniform in row 1. Padding slots get 0.
func (l Level) Resample(parents []int32, weights, cumulative, uniforms []float32, n int, killing bool) {
	switch l {
	case NEON:
		resampleNEON(&parents[0], &weights[0], &cumulative[0], &uniforms[0], n, killing)
	case AVX512:
		resampleAVX512(&parents[0], &weights[0], &cumulative[0], &uniforms[0], n, killing)
	case AVX2:
		resampleAVX2(&parents[0], &weights[0], &cumulative[0], &uniforms[0], n, killing)
	default:
		resampleGo(parents, weights, cumulative, uniforms, n, killing)
	}
}

// Pick returns the first index whose running sum exceeds u times the total, given the results of
// Weigh. For any u in [0, 1], the index is below n and its weight is not 0.
func (l Level) Pick(weights, cumulative []float32, n int, u float32) int {
	const maskBits = 64
	var i int
	switch target := u * cumulative[n-1]; {
	case l == None || n > maskBits:
		i = firstAboveGo(cumulative[:n], target)
	case l == NEON:
		i = firstAboveNEON(&cumulative[0], n, target)
	case l == AVX512:
		i = firstAboveAVX512(&cumulative[0], n, target)
	default:
		i = firstAboveAVX2(&cumulative[0], n, target)
	}
	for i > 0 && weights[i] == 0 { // only if u is 1
		i--
	}
	return i
}

// MatVec multiplies each lane of the group src by a row-major rows×rows matrix, or by its
// transpose. Dst must not overlap src.
func (l Level) MatVec(dst, src, matrix []float32, rows int, transpose bool) {
	rowStride, columnStride := rows, 1
	if transpose {
		rowStride, columnStride = 1, rows
	}
	switch {
	case l == None || rows == 0:
		matVecGo(dst, src, matrix, rows, rowStride, columnStride)
	case l == NEON:
		matVecNEON(&dst[0], &src[0], &matrix[0], rows, rowStride*floatSize, columnStride*floatSize)
	case l == AVX512:
		matVecAVX512(&dst[0], &src[0], &matrix[0], rows, rowStride*floatSize, columnStride*floatSize)
	default:
		matVecAVX2(&dst[0], &src[0], &matrix[0], rows, rowStride*floatSize, columnStride*floatSize)
	}
}

// PickRows copies row columns[i] of src to row i of dst, which must not overlap src.
func (l Level) PickRows(dst, src []float32, columns []int32) {
	switch {
	case l == None || len(columns) == 0:
		pickRowsGo(dst, src, columns)
	case l == NEON:
		pickRowsNEON(&dst[0], &src[0], &columns[0], len(columns))
	case l == AVX512:
		pickRowsAVX512(&dst[0], &src[0], &columns[0], len(columns))
	default:
		pickRowsAVX2(&dst[0], &src[0], &columns[0], len(columns))
	}
}

// AddRows sets row i of dst to the sum, from 0 and in order, of the rows
// columns[starts[i]:starts[i+1]] of src. The first start is 0, and dst must not overlap src.
func (l Level) AddRows(dst, src []float32, starts, columns []int32) {
	switch {
	case l == None || len(columns) == 0:
		addRowsGo(dst, src, starts, columns)
	case l == NEON:
		addRowsNEON(&dst[0], &src[0], &starts[1], &columns[0], len(starts)-1)
	case l == AVX512:
		addRowsAVX512(&dst[0], &src[0], &starts[1], &columns[0], len(starts)-1)
	default:
		addRowsAVX2(&dst[0], &src[0], &starts[1], &columns[0], len(starts)-1)
	}
}

// Band is some neighbouring rows of a path, whose groups lie GroupSize floats apart. Step t is lane t%16 of group t/16.
type Band struct{ Rows, Steps, GroupSize int }

// WholeBand is all the rows of a path.
func WholeBand(rows, steps int) Band { return Band{rows, steps, PadRows(rows) * Lanes} }

var zeroRow [Lanes]float32

// Scan solves out[t] = offset[t] + gain[t]*out[t-1] in each row, from 0; if backward, with out[t+1].
// Offset and gain must be 0 in padding lanes, and products of 16 successive gains finite. Out may be offset or gain.
func (l Level) Scan(out, offset, gain []float32, b Band, backward bool) {
	groups := groupCount(b.Steps)
	if l == None || b.Rows == 0 || groups == 0 {
		scanGo(out, offset, gain, b, backward)
		return
	}
	forwards, backwards := scanForwardAVX2, scanBackwardAVX2
	switch l {
	case NEON:
		forwards, backwards = scanForwardNEON, scanBackwardNEON
	case AVX512:
		forwards, backwards = scanForwardAVX512, scanBackwardAVX512
	}
	if last := (groups-1)*b.GroupSize + (b.Rows-1)*Lanes; backward {
		backwards(&out[last], &offset[last], &gain[last], &zeroRow[0], b.Rows, groups, -b.GroupSize*floatSize)
	} else {
		forwards(&out[0], &offset[0], &gain[0], &zeroRow[0], b.Rows, groups, b.GroupSize*floatSize)
	}
}

// Riccati solves out[t] = s/(a[t]*s + b[t]), s = out[t+1] + c[t], in each row, back from
// out[Steps] = 0. It writes only t < Steps, but in whole tiles. Out may be a, b or c.
func (l Level) Riccati(out, a, b, c []float32, band Band) {
	// The assembly takes four steps at a time, after Go has taken the last one to four. It waits on
	// divisions, so AVX512 shares the narrow version.
	const span = 4
	size, t := band.GroupSize, 0
	if l != None && band.Rows > 1 && band.Steps > 0 {
		t = (band.Steps - 1) / span * span
	}
	riccatiGo(out, a, b, c, band, t)
	for ; t > 0; t -= span {
		at := timeOffset(t-span, size)
		if next := &out[timeOffset(t, size)]; l == NEON {
			riccatiNEON(&out[at], next, &a[at], &b[at], &c[at], band.Rows)
		} else {
			riccatiAVX2(&out[at], next, &a[at], &b[at], &c[at], band.Rows)
		}
	}
}

// Accumulate adds d = x + centre - origin to sum and d² to squares, in float64. The length of x is
// a multiple of 16.
func (l Level) Accumulate(sum, squares []float64, x, centre, origin []float32) {
	switch {
	case l == None || len(x) == 0:
		accumulateGo(sum, squares, x, centre, origin)
	case l == NEON:
		accumulateNEON(&sum[0], &squares[0], &x[0], &centre[0], &origin[0], len(x))
	case l == AVX512:
		accumulateAVX512(&sum[0], &squares[0], &x[0], &centre[0], &origin[0], len(x))
	default:
		accumulateAVX2(&sum[0], &squares[0], &x[0], &centre[0], &origin[0], len(x))
	}
}
