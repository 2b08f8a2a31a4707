package study

import "testing"

func BenchmarkScalingCell(b *testing.B) {
	settings := ScalingPreset(false)
	settings.Scaling = &Scaling{Dims: []int{10, 1000}, Chains: 2000, Budget: 2e5}
	for _, c := range settings.experiment().cells() {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				if _, err := c.measure(b.Context(), &sampler{settings: &settings, threads: 1}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
