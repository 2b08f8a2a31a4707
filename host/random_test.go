package host

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/fallback"
	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/start"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/modeltest"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

// FuzzRandomText holds that every method that takes a random text samples it, and stores its true log-density.
func FuzzRandomText(f *testing.F) {
	for seed := range uint64(statcheck.Scaled(60)) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, seed uint64) {
		plain, m := zoo.Random(seed)
		defer func() {
			if t.Failed() {
				t.Logf("seed %d, with %d steps and fixed %v:\n%s", seed, plain.Steps, slices.Sorted(maps.Keys(m.Fixed)), plain.Text)
			}
		}()
		p, err := problem.New(m)
		check(t, err)
		theta, x, y := zoo.Stacked(p, plain.Values)
		truth := func(theta []float64, x [][]float64) float64 {
			return zoo.LogPosterior(plain, m, zoo.Named(plain, p, theta, x, y))
		}
		for i, name := range method.For(p, spec.Settings{}) {
			job := shortJob(p, name)
			if (uint64(i)+seed)%4 > 0 {
				job.Start, job.StartTheta = [][][]float64{x}, [][]float64{theta}
			}
			if err := compareStoredDensity(job, truth); err != nil {
				t.Fatalf("%s, with %d starts given: %v", name, len(job.Start), err)
			}
		}
	})
}

// Each point is that of the text's own values, moved a little.
func TestDensityOfRandomTextsInFloat64(t *testing.T) {
	for seed := range uint64(statcheck.Scaled(300)) {
		plain, m := zoo.Random(seed)
		p, err := problem.New(m)
		check(t, err)
		theta, x, y := zoo.Stacked(p, plain.Values)
		gap := func() float64 {
			return ownDensity(p, theta, x) - zoo.LogPosterior(plain, m, zoo.Named(plain, p, theta, x, y))
		}
		constant := algebra.KeepIf(len(p.Learned()) > 0, gap())
		for _, q := range p.Learned() {
			for i := range q.Size {
				if q.Statement.Law != law.LKJ || i%(q.Indices[0].Size+1) != 0 {
					q.Of(theta)[i] *= 0.9
				}
			}
		}
		for _, row := range x {
			floats.Scale(0.9, row)
		}
		if got := gap(); !(math.Abs(got-constant) < 1e-8) {
			t.Fatalf("seed %d: the density is off by %g, want %g:\n%s", seed, got, constant, plain.Text)
		}
	}
}

// large numbers and long declarations only make the fuzzer slow.
var large = regexp.MustCompile(`\d{3}|index[^~]*?=\s*(\d\d|[5-9]|\d\.?e)|\[([^\]]*,){4}`)

// FuzzWrittenText holds that any text is refused or sampled, without a panic.
func FuzzWrittenText(f *testing.F) {
	size := func(index string) int { return 3 + 2*strings.Count(index, "t") }
	for _, m := range modeltest.Published(f, "..", size) {
		f.Add(m.File.Text, uint8(len(m.File.Text)))
	}
	for i, name := range zoo.FileNames() {
		f.Add(zoo.Case{File: name, Steps: 1}.Instance(0).Model.File.Text, uint8(i))
	}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		if large.MatchString(text) {
			return
		}
		if err := sampleText(text, size, int(choice)); err != nil && (strings.Contains(err.Error(), "panicked") || errors.Is(err, errWrongDensity)) {
			t.Fatal(err)
		}
	})
}

func sampleText(text string, size func(string) int, choice int) error {
	m, err := modeltest.MadeUp(text, size)
	if err != nil {
		return err
	}
	p, err := problem.New(m)
	if err != nil {
		return err
	}
	methods := method.For(p, spec.Settings{})
	return compareStoredDensity(shortJob(p, methods[choice%len(methods)]), func(theta []float64, x [][]float64) float64 { return ownDensity(p, theta, x) })
}

// ownDensity is the problem's, in float64.
func ownDensity(p *problem.Problem, theta []float64, x [][]float64) float64 {
	v := p.At(theta)
	v.State = func(t int) []float64 { return x[t] }
	total := v.LogPrior()
	for _, c := range p.Clauses {
		e := p.Evaluator(graph.Sum(p.LogDensity(c), c.Variable.Size()))
		for t := c.From; t < min(c.To, p.Steps); t++ {
			e.Run(t, v.Source)
			total += e.At(0, 0)
		}
	}
	return total
}

func shortJob(p *problem.Problem, method string) *spec.Job {
	return &spec.Job{Problems: []*problem.Problem{p}, Settings: spec.Settings{Method: method, Particles: 5, Chains: 1, Warmup: 2, Draws: 3, Thin: 1}}
}

var errWrongDensity = errors.New("the stored log-density is wrong")

// compareStoredDensity allows one constant, and none if nothing is learned.
func compareStoredDensity(job *spec.Job, truth func(theta []float64, x [][]float64) float64) error {
	if err := Resolve(job); err != nil {
		return err
	}
	d, err := New(job, batch.Shard{Chains: 1}, fallback.New)
	if err != nil {
		return err
	}
	if err := d.Start(); err != nil {
		return err
	}
	constant, size := 0.0, 0.0
	for draw := range job.Draws {
		draws, err := d.Advance(job.Warmup + draw + 1 - d.shard.Sweep)
		paths, thetas, failure := d.Current()
		if err := cmp.Or(err, failure); err != nil {
			return err
		}
		got, want := draws[0].LogDensity[0], truth(thetas[0], paths[0])
		if size = max(size, math.Abs(want)); draw == 0 && len(job.Problems[0].Learned()) > 0 {
			constant = got - want
		}
		// A path may explode until float32 blurs the model, but then it must be refused.
		if !(math.Abs(got-want-constant) <= 1e-4*(10+size)) && start.CheckSettled(job.Problems[0], nil, 0, thetas[0], paths[0]) == nil {
			return fmt.Errorf("%w: draw %d has %g, want %g + %g", errWrongDensity, draw, got, want, constant)
		}
	}
	return nil
}
