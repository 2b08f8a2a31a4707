//go:build cuda

package doctor

import (
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/gpu/standin"
)

func TestBenchRunsEachCardAlone(t *testing.T) {
	machine := standin.Start(t, standin.Config{Devices: 2})
	var out strings.Builder
	if err := bench(t.Context(), &out, smallTrials()); err != nil {
		t.Fatalf("%v\n%s", err, &out)
	}
	wantRates(t, out.String(), "CPU", "")
	wantRates(t, out.String(), "GPU 0", `; [\d.e-]+ × the CPU`)
	wantRates(t, out.String(), "GPU 1", `; [\d.e-]+ × the CPU`)

	out.Reset()
	machine.Fail(standin.Execute, 10)
	err := bench(t.Context(), &out, smallTrials()[:1])
	_, second, _ := strings.Cut(out.String(), "FAILED: GPU 0")
	if err == nil || !strings.Contains(err.Error(), "GPU 0") || !strings.Contains(second, "× the CPU") {
		t.Errorf("with a fault on the first card, got error %v and:\n%s", err, &out)
	}
}
