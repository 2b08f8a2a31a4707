package simd

func pickRowsGo(dst, src []float32, columns []int32) {
	for row, column := range columns {
		*vector(dst, row*Lanes) = *vector(src, int(column)*Lanes)
	}
}

func addRowsGo(dst, src []float32, starts, columns []int32) {
	for row, end := range starts[1:] {
		var sum [Lanes]float32
		for _, column := range columns[starts[row]:end] {
			for lane, x := range vector(src, int(column)*Lanes) {
				sum[lane] += x
			}
		}
		*vector(dst, row*Lanes) = sum
	}
}
