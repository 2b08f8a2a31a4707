package simulate_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/simulate"
	"github.com/gpmala/gpmala/internal/testkit/modeltest"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

// The files left out have arguments that can be impossible, or a law that gives no way to draw.
func TestModelFilesAreDrawnAsTheirPlainReadingDraws(t *testing.T) {
	for _, name := range zoo.FileNames() {
		if slices.Contains([]string{"domain", "signed-scale", "volatile-trend", "plain-links"}, name) {
			continue
		}
		t.Run(name, func(t *testing.T) {
			if t.Parallel(); name != "feedback" {
				statcheck.Long(t)
			}
			truth := zoo.Case{File: name, Steps: 4, Learn: true, Complete: true}.Simulate(statcheck.Seed(), 0, statcheck.Scaled(2000))
			if verdict := compareDraws(truth); !verdict.Passes() {
				t.Error(verdict)
			}
		})
	}
}

// compareDraws holds the moments of theta, the path and the data, each bounded, against those of the truth.
func compareDraws(truth *zoo.Population) statcheck.Verdict {
	moments := func(theta []float64, rows [][]float64) []float64 {
		values := slices.Concat(theta, slices.Concat(rows...))
		for i, value := range values {
			values[i] = math.Atan(value)
		}
		return statcheck.Moments(nil, values)
	}
	p, random := truth.Problems[0], modeltest.Seeded(truth.Seed+1)
	stepper, rows, plain := simulate.NewStepper(p, random), algebra.NewMatrix(p.Steps, p.Dim+p.Potential.Width()), make([][]float64, p.Steps)
	var tally statcheck.Tally
	for i, want := range truth.Thetas {
		theta, _ := p.DrawTheta(random)
		stepper.SetTheta(theta)
		for t := range rows {
			stepper.DrawStep(t, func(t int) []float64 { return rows[t] })
			plain[t] = slices.Concat(truth.X[i][t], truth.Y[i][t])
		}
		change := moments(theta, rows)
		floats.Sub(change, moments(want, plain))
		tally.Add(change)
	}
	return tally.Judge(func(column int) string { return fmt.Sprint("moment ", column) })
}
