package fit

import (
	"errors"
	"fmt"
	"path/filepath"
	"testing"

	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/table"
	"github.com/gpmala/gpmala/internal/testkit/storetest"
	"github.com/gpmala/gpmala/model"
)

// BenchmarkPeakHeap stores every sweep of 4 chains of 128 × 30 states.
func BenchmarkPeakHeap(b *testing.B) {
	data, err := table.Read("../../../testdata/sv-tau1.csv", table.Options{})
	if err != nil {
		b.Fatal(err)
	}
	m := model.Model{Dynamics: model.Equicorrelated{}, Potential: model.Observations{Family: "sv", Y: data.Values}, Fixed: map[string][]float64{"mu": {0}, "phi": {0.9}, "tau": {1}, "rho": {0.25}}}
	for _, draws := range []int{1000, 10000} {
		b.Run(fmt.Sprint("draws=", draws), func(b *testing.B) {
			req := Request{Model: m, Settings: spec.Settings{Warmup: 100, Draws: draws, Thin: 1}, Dir: filepath.Join(b.TempDir(), "run"), Force: true}
			for b.Loop() {
				b.ReportMetric(storetest.PeakHeap(func() { err = sampleAll(b, req) })/1e6, "peak-MB")
				if err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func sampleAll(b *testing.B, req Request) error {
	s, err := Begin(req)
	if err != nil {
		return err
	}
	return errors.Join(s.Run(b.Context(), func(int) {}), s.Close())
}
