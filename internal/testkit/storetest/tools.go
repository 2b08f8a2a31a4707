package storetest

import (
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"testing"
	"time"
)

// Require runs a command that shows an outside tool to be installed. Without
// the tool the test is skipped, or fails if CI is "true".
func Require(t testing.TB, command ...string) {
	t.Helper()
	output, err := exec.Command(command[0], command[1:]...).CombinedOutput()
	if err != nil && os.Getenv("CI") == "true" {
		t.Fatalf("%q: %v\n%s", command, err, output)
	}
	if err != nil {
		t.Skipf("%q: %v\n%s", command, err, output)
	}
}

// PeakHeap is the most heap, in bytes, that is seen in use while do runs. The
// collector runs often meanwhile, so that little of it is garbage.
func PeakHeap(do func()) float64 {
	defer debug.SetGCPercent(debug.SetGCPercent(10))
	runtime.GC()
	done, result := make(chan struct{}), make(chan uint64)
	go func() {
		sample, peak := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}, uint64(0)
		for {
			metrics.Read(sample)
			peak = max(peak, sample[0].Value.Uint64())
			select {
			case <-done:
				result <- peak
				return
			case <-time.After(time.Millisecond):
			}
		}
	}()
	do()
	close(done)
	return float64(<-result)
}
