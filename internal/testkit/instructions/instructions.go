// Package instructions counts the instructions that a benchmark runs under QEMU, whose times mean
// nothing. It needs the plugin in testdata, which make bench-arm64 builds and loads.
package instructions

import (
	"os"
	"strconv"
	"testing"
)

const fileVariable = "GPMALA_INSTRUCTIONS"

// Need skips the benchmark unless the plugin is loaded.
func Need(b *testing.B) {
	if os.Getenv(fileVariable) == "" {
		b.Skip("make bench-arm64 runs it")
	}
}

// Compare reports the instructions for each unit of work at the level "neon" and in plain Go.
// The function that prepare returns does the given number of units.
func Compare(b *testing.B, units int, prepare func(level string) func()) {
	counts := map[string]float64{}
	for _, level := range []string{"neon", "none"} {
		counts[level] = (count(b, prepare(level)) - count(b, func() {})) / float64(units)
		b.ReportMetric(counts[level], level)
	}
	b.ReportMetric(counts["none"]/counts["neon"], "×fewer")
	b.ReportMetric(0, "ns/op")
}

// count takes the least of a few runs, since the plugin sees the runtime's threads too.
func count(b *testing.B, work func()) (least float64) {
	for try := range 3 {
		os.Getppid()
		work()
		os.Getppid()
		text, err := os.ReadFile(os.Getenv(fileVariable))
		if err != nil {
			b.Fatal(err)
		}
		n, err := strconv.ParseFloat(string(text), 64)
		if err != nil {
			b.Fatal(err)
		}
		if try == 0 || n < least {
			least = n
		}
	}
	return least
}
