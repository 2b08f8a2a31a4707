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
	tuning.StretchMemories, tuning.LeastCut = 3, 1
	job.Tuning = &tuning
	return job
}

func TestCutTrajectoriesAgreeWithTheCPU(t *testing.T) {
	jobs := map[string]*spec.Job{}
	for name, dim := range map[string]int{"together": 7, "with a level": 17} {
		jobs[name] = withCuts(resolved(model("equicorrelated", "formula-xprev", 41, dim), using(host.Hybrid, 4)))
	}
	agree(t, false, jobs)
}
