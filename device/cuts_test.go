//go:build cuda

package device_test

import (
	"testing"

	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/spec"
)

// withCuts has hybrid's trajectory accepted in stretches of a few steps.
func withCuts(job *spec.Job) *spec.Job {
	tuning := spec.DefaultTuning()
	tuning.StretchMemories, tuning.StretchCells = 3, 1
	job.Tuning = &tuning
	return job
}

func TestCutTrajectoriesAgreeWithTheCPU(t *testing.T) {
	agree(t, false, map[string]*spec.Job{"D=7": withCuts(resolved(model("equicorrelated", "formula-xprev", 41, 7), using(host.Hybrid, 4)))})
}
