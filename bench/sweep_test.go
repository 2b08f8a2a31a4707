package bench

import (
	"fmt"
	"runtime"
	"sync"
	"testing"

	"github.com/gpmala/gpmala/fallback"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/model"
)

// BenchmarkTunedPath holds each vector level against the plain Go code, which is all that -tags purego has.
func BenchmarkTunedPath(b *testing.B) {
	m, best := volatility(b, paperSteps, paperDim, 1), fallback.SIMD()
	at := func(b *testing.B, level string) func(int) {
		if b.Setenv("GPMALA_SIMD", level); fallback.SIMD() != level {
			b.Skipf("the best level here is %s", best)
		}
		return sweeper(b, m, spec.Settings{Method: "twisted-agrad", Particles: paperParticles})
	}
	for _, level := range []string{"avx512", "avx2", "neon"} {
		b.Run(level, func(b *testing.B) {
			tuned := at(b, level)
			seconds := race(b, tuned, at(b, "none"))
			b.ReportMetric(1e6*seconds[0]/period, "µs/sweep")
			b.ReportMetric(seconds[1]/seconds[0], "×purego")
			// What Advance itself allocates is the same for any number of sweeps.
			extra := testing.AllocsPerRun(3, func() { tuned(11) }) - testing.AllocsPerRun(3, func() { tuned(1) })
			b.ReportMetric(extra/(10*period), "allocs/sweep")
		})
	}
}

// BenchmarkMethods gives each method's sweep in sweeps of twisted-agrad.
func BenchmarkMethods(b *testing.B) {
	m := volatility(b, paperSteps, paperDim, 1)
	for _, name := range host.Methods() {
		b.Run(name, func(b *testing.B) {
			of := func(method string) func(int) {
				return sweeper(b, m, spec.Settings{Method: method, Particles: paperParticles})
			}
			seconds := race(b, of(name), of("twisted-agrad"))
			b.ReportMetric(1e6*seconds[0]/period, "µs/sweep")
			b.ReportMetric(seconds[0]/seconds[1], "×twisted")
		})
	}
}

// BenchmarkThreads also gives the most that the machine allows: the gain of two runs that share nothing.
func BenchmarkThreads(b *testing.B) {
	if runtime.GOMAXPROCS(0) < 2 {
		b.Skip("one core")
	}
	m := volatility(b, paperSteps, paperDim, 1)
	on := func(chains, threads int) func(int) {
		sweep := sweeper(b, m, spec.Settings{Chains: chains, Threads: threads})
		return func(n int) { sweep(2 * n) }
	}
	left, right := on(2, 1), on(2, 1)
	seconds := race(b, on(4, 1), on(4, 2), sideBySide(left, right))
	b.ReportMetric(seconds[0]/seconds[1], "×one-thread")
	b.ReportMetric(seconds[0]/seconds[2], "×one-thread-if-apart")
}

func sideBySide(left, right func(int)) func(int) {
	return func(n int) {
		var group sync.WaitGroup
		group.Go(func() { left(n) })
		right(n)
		group.Wait()
	}
}

// BenchmarkWideChain gives the gain of a second thread to one chain at D = 10,000, and that of two runs of half the width.
func BenchmarkWideChain(b *testing.B) {
	if runtime.GOMAXPROCS(0) < 2 {
		b.Skip("one core")
	}
	on := func(dim, threads int) func(int) {
		return sweeper(b, volatility(b, paperSteps, dim, 1), spec.Settings{Threads: threads})
	}
	seconds := race(b, on(10000, 1), on(10000, 2), sideBySide(on(5000, 1), on(5000, 1)))
	b.ReportMetric(seconds[0]/seconds[1], "×one-thread")
	b.ReportMetric(seconds[0]/seconds[2], "×one-thread-if-apart")
}

// BenchmarkGrowth makes one size of the paper's case ten times as large, and then a hundred.
func BenchmarkGrowth(b *testing.B) {
	for _, method := range []string{"twisted-agrad", host.Hybrid} {
		b.Run(method, func(b *testing.B) { measureGrowth(b, method) })
	}
}

func measureGrowth(b *testing.B, method string) {
	type size struct{ steps, dim, particles, chains int }
	grown := map[string]func(k int) size{
		"T":      func(k int) size { return size{paperSteps * k, paperDim, 16, 1} },
		"D":      func(k int) size { return size{paperSteps, paperDim * k, 16, 1} },
		"N":      func(k int) size { return size{paperSteps, paperDim, 16 * k, 1} },
		"chains": func(k int) size { return size{paperSteps, paperDim, 16, k} },
	}
	for _, axis := range []string{"T", "D", "N", "chains"} {
		for _, from := range []int{1, 10} {
			b.Run(fmt.Sprintf("%s/%dto%d", axis, from, 10*from), func(b *testing.B) {
				var sweepers []func(int)
				var bytes []float64
				for _, s := range []size{grown[axis](from), grown[axis](10 * from)} {
					before := liveBytes()
					sweepers = append(sweepers, sweeper(b, volatility(b, s.steps, s.dim, 1), spec.Settings{Method: method, Particles: s.particles, Chains: s.chains}))
					bytes = append(bytes, liveBytes()-before)
				}
				seconds := race(b, sweepers...)
				b.ReportMetric(seconds[1]/seconds[0], "×time")
				b.ReportMetric(bytes[1]/bytes[0], "×memory")
			})
		}
	}
}

func liveBytes() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// BenchmarkSmallDim gives the time of a step at D = 1 to 4 as a share of that at D = 16.
func BenchmarkSmallDim(b *testing.B) {
	const steps = 1024
	for _, dim := range []int{1, 2, 4} {
		b.Run(fmt.Sprintf("D=%d", dim), func(b *testing.B) {
			seconds := race(b, sweeper(b, volatility(b, steps, dim, 1), spec.Settings{}), sweeper(b, volatility(b, steps, 16, 1), spec.Settings{}))
			b.ReportMetric(1e9*seconds[0]/(period*steps), "ns/step")
			b.ReportMetric(seconds[0]/seconds[1], "×D=16")
		})
	}
}

// BenchmarkFormula gives the speed of a user's formula as a share of the built-in family's.
func BenchmarkFormula(b *testing.B) {
	family := volatility(b, paperSteps, paperDim, 1)
	written := family
	written.Potential = model.Observations{Formula: "-0.5*(x + y*y*exp(-x))", Y: family.Potential.(model.Observations).Y}
	settings := spec.Settings{Method: "twisted-agrad"} // a formula may have modes, and so has another default
	seconds := race(b, sweeper(b, family, settings), sweeper(b, written, settings))
	b.ReportMetric(seconds[0]/seconds[1], "×family-speed")
}
