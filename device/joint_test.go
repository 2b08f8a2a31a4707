//go:build cuda

package device_test

import (
	"math"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/device/cudatest"
	"github.com/gpmala/gpmala/device/internal/standin"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	models "github.com/gpmala/gpmala/model"
)

// In layered, h sets the scale of x and so lies in an outer layer. Each series is a block of each layer.
const layered = `data y[t, s]
phi ~ beta(5, 2)
tau[s] ~ gamma(8, 20)
h[1, s] ~ normal(0, 0.5)
h[t, s] ~ normal(phi*h[t-1, s], tau[s])
x[1:2, s] ~ normal(0, 1)
x[t, s] ~ normal(phi*x[t-1, s] - 0.3*x[t-2, s], exp(h[t, s]/2))
y[t, s] ~ student_t(5, x[t, s], 0.7)
`

// In seasonal, long lags make a window for a warp and one for the whole block of threads.
const seasonal = `data y[t, s], v[t, s]
phi ~ beta(5, 5)
sigma ~ gamma(8, 20)
a[1:12] ~ normal(0, 1)
a[t] ~ normal(0.3*a[t-1] + phi*a[t-12], sigma)
b[1:33] ~ normal(0, 1)
b[t] ~ normal(phi*b[t-33], sigma)
y[t, s] ~ normal(a[t], 0.7)
v[t, s] ~ normal(b[t], 0.7)
`

// jointJob fits a text to waves with gaps. Its warm-up is long enough to change the coordinates.
func jointJob(text string, steps, series, particles int, names ...string) *spec.Job {
	data := map[string]models.Array{}
	for k, name := range names {
		values := make([]float64, steps*series)
		for i := range values {
			if values[i] = math.Sin(float64(i + 3*k)); i%7 == 4 {
				values[i] = math.NaN()
			}
		}
		data[name] = models.Array{Shape: []int{steps, series}, Values: values}
	}
	job := jobOn(must(problem.New(models.Model{File: &models.File{Text: text, Data: data}})), using(host.Joint, particles))
	job.Warmup, job.Draws = 3, 1
	return job
}

func layeredJob() *spec.Job  { return jointJob(layered, 7, 3, 9, "y") }
func seasonalJob() *spec.Job { return jointJob(seasonal, 35, 1, 33, "y", "v") }

// pulledWindows lists the windows of each whitening whose inputs a job differentiates.
func pulledWindows(job *spec.Job) (layers [][]int) {
	var visit func([]graph.Step)
	visit = func(steps []graph.Step) {
		for _, step := range steps {
			if repeat, ok := step.(graph.Repeat); ok {
				visit(repeat.Steps)
			} else if r, ok := step.(graph.Recursion); ok && r.Kind == graph.PullInputs {
				var windows []int
				for _, b := range r.Blocks {
					windows = append(windows, len(b.Next))
				}
				layers = append(layers, slices.Sorted(slices.Values(windows)))
			}
		}
	}
	for _, p := range host.Plan(job).Programs {
		visit(p.Steps)
	}
	return layers
}

func TestJointAgreesWithTheCPUOnLayersAndWideWindows(t *testing.T) {
	if got := pulledWindows(layeredJob()); !slices.EqualFunc(got, [][]int{{3, 3, 3}, {2, 2, 2}}, slices.Equal) {
		t.Errorf("the layered model has the windows %v", got)
	}
	if got := pulledWindows(seasonalJob()); !slices.EqualFunc(got, [][]int{{13, 34}}, slices.Equal) {
		t.Errorf("the seasonal model has the windows %v", got)
	}
	agree(t, false, map[string]*spec.Job{"layered": layeredJob(), "seasonal": seasonalJob()})
}

func TestWorkDoesNotSizeThePinnedMemory(t *testing.T) {
	cudatest.Start(t, standin.Config{})
	plan := host.Plan(layeredJob())
	before := must(firstGPU().Room(plan))
	const more = 3 << 30
	for _, tensor := range plan.Tensors {
		if tensor.Name == "whitening" {
			tensor.Width += more
		}
	}
	after := must(firstGPU().Room(plan))
	if after.Fixed > before.Fixed || after.PinnedPerChain > before.PinnedPerChain || after.PerChain < 2*8*more || after.PerChain > before.PerChain+2*8*more {
		t.Errorf("the room went from %+v to %+v", before, after)
	}
}

// runCounter counts the runs of each program.
type runCounter struct {
	batch.Engine
	runs map[string]int
}

func (c *runCounter) Run(p *graph.Program, sweep int) {
	c.runs[p.Name]++
	c.Engine.Run(p, sweep)
}

func TestCountCallsPerLeap(t *testing.T) {
	const sweeps = 10
	machine, job, c := standin.Start(t, standin.Config{}), layeredJob(), &runCounter{runs: map[string]int{}}
	job.Warmup, job.Draws = 0, sweeps+1
	d := must(host.New(job, batch.Shard{FirstChain: firstChain, Chains: 1}, func(plan *batch.Plan, shard batch.Shard) (batch.Engine, error) {
		c.Engine = must(firstGPU().New(plan, shard))
		return c, nil
	}))
	defer d.Close()
	must(0, d.Start())
	must(d.Advance(1))
	clear(c.runs)
	before, traffic := machine.Counters(), machine.Traffic()
	must(d.Advance(sweeps))
	calls := func(kind standin.Call) int { return int(machine.Counters().Calls[kind] - before.Calls[kind]) }
	leaps, energies := c.runs["leap"], c.runs["launch"]+c.runs["turn_back"]+c.runs["measure"]
	all := int(machine.Traffic().DriverCalls - traffic.DriverCalls)
	t.Logf("%d sweeps with %d leaps: %d calls, of which %d launches, %d copies and %d waits", sweeps, leaps, all, calls(standin.Launch), calls(standin.Copy), calls(standin.Wait))
	if leaps < sweeps || calls(standin.Wait) != leaps+energies+1 {
		t.Errorf("want a wait for each leap, one for each of %d energies, and one for the draws", energies)
	}
	if most := 2 * (calls(standin.Launch) + calls(standin.Wait)); all > most {
		t.Errorf("want at most %d calls: one upload before each launch, and one download before each wait", most)
	}
}
