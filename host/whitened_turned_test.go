package host

import (
	"testing"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

// The tests of the density and of the joint law meet each way of turning through these cases.
func TestCorrelatedCasesHaveTheirTurns(t *testing.T) {
	for _, c := range []struct {
		zoo.Case
		want problem.Turn
	}{
		{zoo.Case{Dynamics: "equicorrelated", Potential: "sv", Dim: 3}, problem.ByOnes},
		{zoo.Case{File: "spectral"}, problem.BySpectrum},
		{zoo.Case{File: "uneven"}, problem.BySpectrum},
		{zoo.Case{File: "wide-curved"}, problem.BySpectrum},
		{zoo.Case{File: "correlations"}, problem.Unturned},
		{zoo.Case{File: "one-correlation"}, problem.Unturned},
	} {
		c.Steps, c.Learn = 5, true
		if got := c.Instance(0).Problem.Turn(); got != c.want {
			t.Errorf("%v has the turn %d, want %d", c.Case, got, c.want)
		}
	}
}

func TestWhitenedDensityShowsErrorsPlantedInTheAxes(t *testing.T) {
	t.Parallel()
	stiff := replanned(plain(Joint), "with axes that the gradient holds still", func(_ *design, a *graph.Assignment) {
		if a.Tensor.Wide && a.Tensor.Width == 6*5/2 {
			a.Value = graph.Scale(1e-9, a.Value)
		}
	})
	stretched := replanned(plain(Joint), "with a path that is not coloured as its density has it", func(d *design, a *graph.Assignment) {
		if a.Tensor == whitenings(d)[0].Values.Offset {
			a.Value = graph.Scale(1.1, a.Value)
		}
	})
	g := targetOf(zoo.Case{File: "spectral", Steps: 5, Learn: true}, 3)
	for _, v := range []variant{stiff, stretched} {
		if g.fault(t, v) == nil {
			t.Errorf("%v passes", v)
		}
	}
}

func TestWideDenseTiesKeepJointFromBeingTheDefault(t *testing.T) {
	for _, c := range []struct {
		zoo.Case
		want bool
	}{
		{zoo.Case{Dynamics: "full", Potential: "sv", Dim: 30}, true},
		{zoo.Case{Dynamics: "linear-dense", Potential: "gaussian", Dim: 4}, true},
		{zoo.Case{Dynamics: "linear-dense", Potential: "gaussian", Dim: 17}, false},
		{zoo.Case{Dynamics: "independent", Potential: "linear", Dim: 17}, false},
	} {
		c.Steps, c.Learn = 4, true
		job := c.Instance(0).Job(spec.Settings{})
		if check(t, Resolve(&job)); (job.Method == Joint) != c.want {
			t.Errorf("%v gets %s", c.Case, job.Method)
		}
	}
}
