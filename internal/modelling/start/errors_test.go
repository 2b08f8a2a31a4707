package start

import (
	"math"
	"os"
	"testing"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/testkit/marked"
	"github.com/gpmala/gpmala/internal/testkit/modeltest"
)

var columns = map[string][]float64{
	"real": {1, -2, math.NaN(), 0.5}, "signed": {1, 0, 2, -3}, "count": {1, 0, 3, 2}, "zeros": make([]float64, 12),
}

func TestModelsWithoutADensityAreRefusedAtTheirFaults(t *testing.T) {
	file, err := os.ReadFile("testdata/errors.ssm")
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range marked.Split(string(file)) {
		m, err := modeltest.MadeUp(marked.Plain(text), func(string) int { return 4 })
		if err != nil {
			t.Fatal(err)
		}
		for name, array := range m.File.Data {
			copy(array.Values, columns[name])
		}
		p, err := problem.New(m)
		for seed := uint64(0); err == nil && seed < 10; seed++ {
			_, err = NewFinder(0, false).Find(p, 0, Point{}, modeltest.Seeded(seed))
		}
		marked.Require(t, text, err)
	}
}
