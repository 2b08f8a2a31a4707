package simd

func matVecGo(dst, src, matrix []float32, rows, rowStride, columnStride int) {
	for i := range rows {
		var sum [Lanes]float32
		for j := range rows {
			entry := matrix[i*rowStride+j*columnStride]
			for lane, x := range vector(src, j*Lanes) {
				sum[lane] += entry * x
			}
		}
		*vector(dst, i*Lanes) = sum
	}
}

// timeOffset returns the position of time t in row 0.
func timeOffset(t, groupSize int) int {
	return t/Lanes*groupSize + t%Lanes
}

func scanGo(out, offset, gain []float32, b Band, backward bool) {
	steps := groupCount(b.Steps) * Lanes
	for row := range b.Rows {
		var last float32
		for t := range steps {
			if backward {
				t = steps - 1 - t
			}
			at := timeOffset(t, b.GroupSize) + row*Lanes
			last = offset[at] + gain[at]*last
			out[at] = last
		}
	}
}

// riccatiGo solves for t >= first. Rows are its inner loop, so that their divisions overlap.
func riccatiGo(out, a, b, c []float32, band Band, first int) {
	rows, steps, groupSize := band.Rows, band.Steps, band.GroupSize
	for t := steps - 1; t >= first; t-- {
		now, next := timeOffset(t, groupSize), timeOffset(t+1, groupSize)
		for row := range rows {
			at := now + row*Lanes
			s := c[at]
			if t+1 < steps {
				s += out[next+row*Lanes]
			}
			out[at] = s / (a[at]*s + b[at])
		}
	}
}

func accumulateGo(sum, squares []float64, x, centre, origin []float32) {
	for i := range x {
		d := float64(x[i]) + float64(centre[i]) - float64(origin[i])
		sum[i] += d
		squares[i] += d * d
	}
}
