package simd

import "github.com/chewxy/math32"

func weighGo(weights, cumulative, logWeights []float32, n int) {
	peak := math32.Inf(-1)
	for _, x := range logWeights[:n] {
		peak = greater(sanitise(x), peak)
	}
	var sum float32
	for i := range groupCount(n) * Lanes {
		var weight float32
		switch {
		case i < n && peak >= -math32.MaxFloat32:
			weight = exp(sanitise(logWeights[i]) - peak)
		case i == 0:
			weight = 1
		}
		sum += weight
		weights[i], cumulative[i] = weight, sum
	}
}

// sanitise maps NaN to -Inf, and +Inf to the largest finite value.
func sanitise(logWeight float32) float32 {
	return lesser(greater(logWeight, math32.Inf(-1)), math32.MaxFloat32)
}

func resampleGo(parents []int32, weights, cumulative, uniforms []float32, n int, killing bool) {
	for i := range groupCount(n) * Lanes {
		at := i/Lanes*quadSize + i%Lanes
		switch {
		case i >= n:
			parents[i] = 0
		case killing && uniforms[at] < weights[i]:
			parents[i] = int32(i)
		default:
			parents[i] = int32(firstAboveGo(cumulative[:n], uniforms[at+Lanes]*cumulative[n-1]))
		}
	}
}

// firstAboveGo returns the index of the first sum that exceeds the target, or else of the last.
func firstAboveGo(cumulative []float32, target float32) int {
	low, high := 0, len(cumulative)-1
	for low < high {
		if middle := (low + high) / 2; cumulative[middle] > target {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low
}
