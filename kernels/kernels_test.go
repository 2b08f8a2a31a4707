package kernels

import (
	"math"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

// Package device runs the kernels in its tests. These need no compiler.

func planOf(t *testing.T, c zoo.Case, method string) *batch.Plan {
	t.Helper()
	job := c.Instance(1).Job(spec.Settings{Method: method, Particles: 32})
	if err := host.Resolve(&job); err != nil {
		t.Fatal(err)
	}
	return host.Plan(&job)
}

func sourceOf(t *testing.T, plan *batch.Plan) string {
	t.Helper()
	module, err := Generate(plan)
	if err != nil {
		t.Fatal(err)
	}
	return module.Source
}

// The compile cache and bit-exact resumption both rest on this.
func TestSourceIsRepeatableAndHoldsNoNames(t *testing.T) {
	for _, dynamics := range []string{"equicorrelated-formula", "full", "independent", "nonlinear"} {
		c := zoo.Case{Dynamics: dynamics, Potential: "negbin", Steps: 4, Dim: 3, Learn: true}
		want := sourceOf(t, planOf(t, c, ""))
		for range 5 {
			plan := planOf(t, c, "")
			for _, tensor := range plan.Tensors {
				tensor.Name = "*/ a user's text"
			}
			if sourceOf(t, plan) != want || strings.Contains(want, "dispersion") {
				t.Fatalf("%v: the source varies, or holds a parameter's name", c)
			}
		}
	}
}

func TestEachSourceHasOneNamespace(t *testing.T) {
	source := sourceOf(t, planOf(t, zoo.Case{Dynamics: "student", Potential: "go", Steps: 4, Dim: 3}, "csmc"))
	if got := strings.Count(source, "namespace model"); got != 2 {
		t.Errorf("three routines with two sources have %d namespaces", got)
	}
}

func TestGeometryCoversEveryCellWithinTheLimits(t *testing.T) {
	for _, dim := range []int{1, 2, 3, 4, 5, 17, 30, 33, 128, 129, 1030, stream.MaxDim} {
		for _, particles := range []int{2, 31, 32, 33, 513, stream.MaxParticles} {
			g := newGeometry(graph.Sizes{Steps: 1, Particles: particles, Dim: dim}, dim)
			pitch := g.pitch(dim)
			covered := pitch >= dim && pitch-dim < g.width && g.teamFor(dim) <= pitch && g.threads%g.teamFor(dim) == 0
			if !covered || g.threads%warp != 0 || g.threads > maxThreads || g.bufferPitch(dim)%g.width != 0 {
				t.Errorf("%+v", g)
			}
		}
	}
}

func TestLiterals(t *testing.T) {
	for value, want := range map[float64]string{
		2: "2.0f", -0.1: "(-0.1f)", 1e30: "1e+30f", 1e-60: "0.0f", 1e60: "__uint_as_float(0x7f800000u)", math.Inf(-1): "__uint_as_float(0xff800000u)",
	} {
		if got := literal(value); got != want {
			t.Errorf("%g is written %s, want %s", value, got, want)
		}
	}
}
