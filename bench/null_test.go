//go:build cuda

package bench

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/gpmala/gpmala/diag"
	"github.com/gpmala/gpmala/internal/gpu/standin"
	"github.com/gpmala/gpmala/internal/run/store"
)

// nullCard has the size of a large consumer card, and kernels that use all the registers that they may.
var nullCard = standin.Config{Null: true, SMs: 128, Memory: 24 << 30, Registers: 128}

var nullCases = []struct{ name, arguments string }{
	{"paper", "../testdata/sv-tau1.csv --model sv --set mu=0,phi=0.9,rho=0.25,tau=1"},
	{"readme", "../examples/rates.csv --transform log-returns --model ../examples/gallery/volatility.ssm"},
}

// cost is what one run of the command took.
type cost struct {
	wall, cpu time.Duration
	peakMB    float64
	run       store.Info
}

func (c cost) String() string {
	return fmt.Sprintf("%6.2f s (%.2f sampling after warm-up), %.2f CPU-s, %.0f MB; %d chains of %d sweeps, storing %d",
		c.wall.Seconds(), c.run.SamplingSeconds, c.cpu.Seconds(), c.peakMB, c.run.Chains, c.run.Sweeps, c.run.Stored)
}

func runCommand(b *testing.B, arguments ...string) (took time.Duration, usage *syscall.Rusage) {
	command, began := exec.CommandContext(b.Context(), arguments[0], arguments[1:]...), time.Now()
	if output, err := command.CombinedOutput(); err != nil {
		b.Fatalf("%v: %v\n%s", command, err, output)
	}
	return time.Since(began), command.ProcessState.SysUsage().(*syscall.Rusage)
}

func costOf(b *testing.B, binary, engine string, arguments []string) cost {
	dir := filepath.Join(b.TempDir(), "run")
	defer os.RemoveAll(dir)
	wall, usage := runCommand(b, slices.Concat([]string{binary, "sample", "--engine", engine, "--out", dir}, arguments)...)
	run, err := store.ReadInfo(dir)
	check(b, err)
	return cost{wall, time.Duration(usage.Utime.Nano() + usage.Stime.Nano()), float64(usage.Maxrss) * 1024 / 1e6, run}
}

// rankingTime is what the diagnostics of a run's states take on all cores, if their draws are independent normals.
func rankingTime(run store.Info) time.Duration {
	// With fewer sets of draws, the branch predictor would learn them.
	sets := make([][][]float64, 64)
	for i := range sets {
		draws := make([]float64, run.Chains*run.Stored)
		for k := range draws {
			draws[k] = rand.NormFloat64()
		}
		sets[i] = slices.Collect(slices.Chunk(draws, run.Stored))
	}
	var workers sync.WaitGroup
	cores, began := runtime.GOMAXPROCS(0), time.Now()
	for range cores {
		workers.Go(func() {
			var w diag.Workspace
			for i := range run.Steps * run.Dim / cores {
				w.SummarizeNested(sets[i%len(sets)], run.Group)
			}
		})
	}
	workers.Wait()
	return time.Since(began)
}

// BenchmarkNullDriver times the whole default command on a driver that does no work, against the
// CPU engine. Every fetch gives zeros, so the draws are constant and the summary need not rank them.
// That is timed apart, and a second ratio includes it.
func BenchmarkNullDriver(b *testing.B) {
	binary := filepath.Join(b.TempDir(), "gpmala")
	runCommand(b, "go", "build", "-tags", "cuda", "-o", binary, "../cmd/gpmala")
	worse := 0.0
	for _, c := range nullCases {
		b.Run(c.name, func(b *testing.B) {
			machine, arguments := standin.Start(b, nullCard), strings.Fields(c.arguments)
			runCommand(b, slices.Concat([]string{binary, "explain", "--engine", "cuda"}, arguments)...) // compiles the kernels
			var ratios, withRanking []float64
			for b.Loop() {
				before := machine.Traffic().DriverCalls
				cpu, null := costOf(b, binary, "cpu", arguments), costOf(b, binary, "cuda", arguments)
				calls := float64(machine.Traffic().DriverCalls-before) / float64(null.run.Sweeps)
				ranking := rankingTime(null.run)
				fmt.Printf("%-6s CPU engine  %v\n%-6s null driver %v; %.1f calls a sweep\n", c.name, cpu, c.name, null, calls)
				fmt.Printf("%-6s ranking     %6.2f s more, for as many draws that vary\n", c.name, ranking.Seconds())
				ratios = append(ratios, null.wall.Seconds()/cpu.wall.Seconds())
				withRanking = append(withRanking, (null.wall+ranking).Seconds()/cpu.wall.Seconds())
				b.ReportMetric(null.peakMB, "peak-MB")
				b.ReportMetric(null.cpu.Seconds()/cpu.cpu.Seconds(), "cpu-time-ratio")
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(median(ratios), "wall-time-ratio")
			b.ReportMetric(median(withRanking), "ratio-with-ranking")
			worse = max(worse, median(ratios))
		})
	}
	if !b.Failed() && worse > 0 {
		fmt.Printf("worse ratio of wall times, null driver to CPU engine: %.2f\n", worse)
	}
}
