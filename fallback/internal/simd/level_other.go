package simd

import "github.com/gpmala/gpmala/internal/philox"

// Best returns the highest level that this processor and build support.
func Best() Level { return None }

// Run runs a tape on one group.
func (Level) Run(t *Tape, f *Frame) { runGo(t, f) }

// Normals fills one group with standard normal variates.
func (Level) Normals(dst []float32, rows int, key philox.Key, c philox.Counter, laneWord int) {
	normalsGo(dst, rows, key, c, laneWord)
}

// Uniforms fills four rows with uniform variates.
func (Level) Uniforms(dst []float32, key philox.Key, c philox.Counter, laneWord int) {
	uniformsGo(dst, key, c, laneWord)
}

// Weigh turns n log weights into weights and their running sum.
func (Level) Weigh(weights, cumulative, logWeights []float32, n int) {
	weighGo(weights, cumulative, logWeights, n)
}

// Resample draws a parent for each of n slots.
func (Level) Resample(parents []int32, weights, cumulative, uniforms []float32, n int, killing bool) {
	resampleGo(parents, weights, cumulative, uniforms, n, killing)
}

// Pick draws one index.
func (Level) Pick(weights, cumulative []float32, n int, u float32) int {
	return pickGo(weights, cumulative, n, u)
}

// MatVec multiplies each lane of one group by a matrix.
func (Level) MatVec(dst, src, matrix []float32, rows int, transpose bool) {
	matVecGo(dst, src, matrix, rows, transpose)
}

// Scan solves a linear recurrence in time.
func (Level) Scan(out, offset, gain []float32, rows, groups int, backward bool) {
	scanGo(out, offset, gain, rows, groups, backward)
}

// Riccati solves a Riccati recurrence backward in time.
func (Level) Riccati(out, a, b, c []float32, rows, groups, steps int) {
	riccatiGo(out, a, b, c, rows, steps)
}

// Accumulate adds to running sums.
func (Level) Accumulate(sum, squares []float64, x, centre, origin []float32) {
	accumulateGo(sum, squares, x, centre, origin)
}
