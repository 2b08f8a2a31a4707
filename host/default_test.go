package host

import (
	"testing"

	"github.com/gpmala/gpmala/internal/spec"
)

func TestTheDefaultHasAStepSizeIfOneIsSet(t *testing.T) {
	for _, c := range []struct {
		spec.Settings
		want string
	}{{spec.Settings{}, Joint}, {spec.Settings{StepSize: []float64{0.1}}, Hybrid}, {spec.Settings{TargetRate: 0.6}, Hybrid}} {
		job := learning("independent", "sv", nil).Instance(0).Job(c.Settings)
		if check(t, Resolve(&job)); job.Method != c.want {
			t.Errorf("with the step size %v and the rate %g, the default is %s", c.StepSize, c.TargetRate, job.Method)
		}
	}
}
