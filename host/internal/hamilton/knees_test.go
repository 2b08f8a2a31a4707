package hamilton

import (
	"math"
	"testing"

	"github.com/gpmala/gpmala/internal/testkit/modeltest"
)

func TestAHalfNormalGetsAKneeAndALogNormalNone(t *testing.T) {
	k := &knees{knees: make([]float64, 2), places: []int{0, 1}, points: make([]float64, 4*keptPoints)}
	random := modeltest.Seeded(1)
	for range 3 * keptPoints {
		half, log := math.Abs(random.NormFloat64()), random.NormFloat64()
		k.add([]float64{math.Log(half), log}, []float64{1 - half*half, -log})
	}
	if k.refit(metric{2, []float64{1, 0, 0, 1}}, keptPoints); k.knees[0] == 0 || k.knees[1] != 0 {
		t.Errorf("the knees are %v", k.knees)
	}
}
