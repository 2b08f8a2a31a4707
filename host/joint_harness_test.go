package host

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

// joint is the joint test. Each chain gets its own parameters, path and data
// from the model. Sweeps must leave their joint law as it is, so any function
// of them changes by 0 on average.
type joint struct {
	zoo.Case
	chains, sweeps int
	// warmup has the method joint tune itself first, from its usual start, and so with no sight of the truth.
	warmup int
	// stepSize is the typical δ.
	stepSize float64
	// quick puts it among the few that run without statcheck.Long.
	quick bool
}

// outcome is what a joint test found of one variant.
type outcome struct {
	variant
	statcheck.Verdict
	// stillest is the state or parameter that moved in the smallest share of chains.
	stillest string
	share    float64
}

const jointBatch = 250

func (j joint) run(t *testing.T, variants []variant) []outcome {
	if !j.quick {
		statcheck.Long(t)
	}
	view := newView(j.Simulate(^statcheck.Seed(), 0, 200))
	trials := make([]trial, len(variants))
	for first := 0; first < j.chains; first += jointBatch {
		population := j.Simulate(statcheck.Seed(), first, min(jointBatch, j.chains-first))
		before := make([][]float64, len(population.X))
		for i := range before {
			before[i] = statcheck.Moments(nil, view.of(population, i, population.X[i], population.Thetas[i]))
		}
		for k, v := range variants {
			trials[k].add(t, j.sample(t, v, population), population, view, before)
		}
	}
	outcomes := make([]outcome, len(variants))
	for k, trial := range trials {
		outcomes[k] = outcome{variant: variants[k], share: 2}
		outcomes[k].Verdict = trial.Judge(func(column int) string { return statcheck.MomentName(view.names, column) })
		for i, count := range trial.moves {
			if share := count / float64(j.chains); share < outcomes[k].share {
				outcomes[k].stillest, outcomes[k].share = view.movers[i], share
			}
		}
	}
	return outcomes
}

func (j joint) sample(t *testing.T, v variant, population *zoo.Population) *Driver {
	v.StepSize, v.Thin = stepSizes(v.Method, j.Steps, j.stepSize), j.sweeps
	job := population.Job(v.Settings)
	if j.warmup > 0 {
		job.Start, job.StartTheta, job.Warmup = nil, nil, j.warmup
	}
	d := v.start(t, job)
	if j.warmup > 0 {
		_, err := d.Advance(j.warmup)
		check(t, err)
		d.job.Start, d.job.StartTheta = population.X, population.Thetas
		check(t, d.place(true))
		d.joint.Rewhiten(d.shard)
	}
	if _, err := d.Advance(j.sweeps); err != nil {
		t.Fatalf("%v: %v", v, err)
	}
	return d
}

// mustPass also requires that everything moves, since standing still keeps any law.
func (j joint) mustPass(t *testing.T, variants []variant) {
	if variants = supported(j.Case, variants); len(variants) == 0 {
		t.Fatal("no method takes this model")
	}
	for _, o := range j.run(t, variants) {
		report := t.Logf
		if !o.Passes() || o.share < 0.02 {
			report = t.Errorf
		}
		report("%v, %d chains: %v; %s moved in %.0f%%", o.variant, j.chains, o.Verdict, o.stillest, 100*o.share)
	}
}

func (j joint) inParallel(t *testing.T, variants []variant) {
	t.Run(j.String(), func(t *testing.T) {
		t.Parallel()
		j.mustPass(t, variants)
	})
}

// trial gathers one variant's changes.
type trial struct {
	statcheck.Tally
	moves []float64
}

func (r *trial) add(t *testing.T, d *Driver, population *zoo.Population, view *view, before [][]float64) {
	paths, thetas, err := d.Current()
	check(t, err)
	r.moves = shard.Resize(r.moves, len(view.movers))
	var change []float64
	for i, own := range d.recorder.tallies {
		change = statcheck.Moments(change[:0], view.of(population, i, paths[i], thetas[i]))
		for k, was := range before[i] {
			change[k] -= was
		}
		r.Add(change)
		for step, x := range paths[i] {
			was := population.X[i][step][0]
			r.moves[step] += algebra.Indicator(own.updates[step] > 0 && math.Abs(x[0]-was) > 1e-6*math.Abs(was))
		}
		for k, place := range view.learned {
			r.moves[len(paths[i])+k] += algebra.Indicator(thetas[i][place] != population.Thetas[i][place])
		}
	}
}

// view turns a chain into bounded numbers: its states, data and learned
// parameters, and each step's log M and log G, scaled by a pilot's quartiles.
type view struct {
	names, movers  []string
	learned        []int
	centre, spread []float64
}

func newView(pilot *zoo.Population) *view {
	v := &view{}
	for t, x := range pilot.X[0] {
		for d := range x {
			v.names = append(v.names, fmt.Sprintf("x[%d,%d]", t, d))
		}
		for d := range pilot.Y[0][t] {
			v.names = append(v.names, fmt.Sprintf("y[%d,%d]", t, d))
		}
		v.names, v.movers = append(v.names, fmt.Sprintf("log M[%d]", t), fmt.Sprintf("log G[%d]", t)), append(v.movers, fmt.Sprintf("x[%d]", t))
	}
	for _, q := range pilot.Problems[0].Learned() {
		for i := range q.Size {
			if pilot.Thetas[0][q.Offset+i] == pilot.Thetas[1][q.Offset+i] {
				continue // the diagonal of a correlation matrix
			}
			name := fmt.Sprintf("%s[%d]", q.Name, i)
			v.names, v.movers, v.learned = append(v.names, name), append(v.movers, name), append(v.learned, q.Offset+i)
		}
	}
	columns := make([][]float64, len(v.names))
	for i, x := range pilot.X {
		for k, value := range v.raw(pilot, i, x, pilot.Thetas[i]) {
			columns[k] = append(columns[k], value)
		}
	}
	for _, column := range columns {
		slices.Sort(column)
		quartile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, column, nil) }
		v.centre, v.spread = append(v.centre, quartile(0.5)), append(v.spread, quartile(0.75)-quartile(0.25))
	}
	return v
}

// raw has 0 for a missing observation, and for the density of singular noise.
func (v *view) raw(population *zoo.Population, chain int, path [][]float64, theta []float64) []float64 {
	logM, logG := population.Factors(chain, path, theta)
	values := make([]float64, 0, len(v.names))
	for t, x := range path {
		values = append(values, x...)
		from := len(values)
		values = append(append(values, population.Y[chain][t]...), logM[t], logG[t])
		for i := from; i < len(values); i++ {
			if math.IsNaN(values[i]) {
				values[i] = 0
			}
		}
	}
	for _, place := range v.learned {
		values = append(values, theta[place])
	}
	return values
}

func (v *view) of(population *zoo.Population, chain int, path [][]float64, theta []float64) []float64 {
	values := v.raw(population, chain, path, theta)
	for i, value := range values {
		if value -= v.centre[i]; value != 0 {
			value /= math.Sqrt(value*value + 2*v.spread[i]*v.spread[i])
		}
		values[i] = value
	}
	return values
}
