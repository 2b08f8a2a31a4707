package host

import (
	"testing"

	"github.com/gpmala/gpmala/internal/spec"
)

func TestTheDefaultIgnoresNoSetting(t *testing.T) {
	for _, c := range []struct {
		spec.Settings
		want string
	}{
		{spec.Settings{}, Joint}, {spec.Settings{StepSize: []float64{0.1}}, Hybrid}, {spec.Settings{TargetRate: 0.6}, Hybrid},
		{spec.Settings{Particles: 5}, Hybrid}, {spec.Settings{Multinomial: true}, Hybrid},
		{spec.Settings{PlainPick: true}, Hybrid}, {spec.Settings{AncestralTracing: true}, Hybrid},
	} {
		job := learning("independent", "sv", nil).Instance(0).Job(c.Settings)
		if check(t, Resolve(&job)); job.Method != c.want {
			t.Errorf("with %+v, the default is %s", c.Settings, job.Method)
		}
	}
}
