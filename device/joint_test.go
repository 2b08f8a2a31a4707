//go:build cuda

package device_test

import (
	"math"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/gpu/standin"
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
	graph.WalkSteps(host.Plan(job).Programs, func(step graph.Step) {
		if r, ok := step.(graph.Recursion); ok && r.Kind == graph.PullInputs {
			var windows []int
			for _, b := range r.Blocks {
				windows = append(windows, len(b.Next))
			}
			layers = append(layers, slices.Sorted(slices.Values(windows)))
		}
	})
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
