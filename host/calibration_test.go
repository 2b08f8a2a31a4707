package host

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

// calibrate gives each chain its own data, but the usual start and warm-up. The truth is then one
// more draw from the chain's posterior, and so is as likely as a draw to lie below another, or far from the rest.
//
// Ranks among correlated draws are not uniform. So the truth and the chain's last draw are each ranked
// among its early draws, and the two ranks must have the same law.
func calibrate(t *testing.T, c zoo.Case, v variant, chains int) statcheck.Verdict {
	const warmup, early, gap = 100, 16, 24
	population := c.Simulate(statcheck.Seed(), 0, chains)
	job := population.Job(v.Settings)
	job.Start, job.StartTheta, job.Warmup = nil, nil, warmup
	d := v.start(t, job)
	after := func(sweeps int) (all [][]float64) {
		_, err := d.Advance(sweeps)
		check(t, err)
		paths, thetas, err := d.Current()
		check(t, err)
		for i, path := range paths {
			all = append(all, quantities(population, i, path, thetas[i]))
		}
		return all
	}
	after(warmup)
	var references [][][]float64
	for range early {
		references = append(references, after(1))
	}
	var tally statcheck.Tally
	for i, last := range after(gap) {
		var row []float64
		for k, truth := range quantities(population, i, population.X[i], population.Thetas[i]) {
			rank := func(value float64) (centred float64) {
				for _, draw := range references {
					centred += (algebra.Indicator(draw[i][k] < value) - 0.5) / early
				}
				return centred
			}
			a, b := rank(truth), rank(last[k])
			row = append(row, a-b, math.Abs(a)-math.Abs(b))
		}
		tally.Add(row)
	}
	return tally.Judge(func(column int) string {
		return fmt.Sprintf("the %s of quantity %d", []string{"rank", "outlyingness"}[column%2], column/2)
	})
}

// quantities are log M, log G, theta and the path.
func quantities(population *zoo.Population, chain int, path [][]float64, theta []float64) []float64 {
	logM, logG := population.Factors(chain, path, theta)
	return slices.Concat([]float64{floats.Sum(logM), floats.Sum(logG)}, theta, slices.Concat(path...))
}

func TestJointIsCalibrated(t *testing.T) {
	statcheck.Long(t)
	if plainGo() {
		t.Skip("too slow in plain Go")
	}
	for _, c := range []struct {
		file string
		variant
		passes bool
	}{{"level", plain(Joint), true}, {"third-order", plain(Joint), true}, {"layers", plain(Joint), true}, {"white", withoutLogScale(), false}} {
		t.Run(c.file, func(t *testing.T) {
			t.Parallel()
			chains := statcheck.Scaled(150 + algebra.KeepIf(c.passes, 150))
			verdict, report := calibrate(t, zoo.Case{File: c.file, Steps: 8, Learn: true}, c.variant, chains), t.Logf
			if verdict.Passes() != c.passes {
				report = t.Errorf
			}
			report("%v, %d chains: %v", c.variant, chains, verdict)
		})
	}
}
