//go:build cuda

package device_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/device"
	"github.com/gpmala/gpmala/fallback"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/doctor"
	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/gpu/standin"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

type trial struct {
	zoo.Case
	spec.Settings
}

func using(method string, particles int) spec.Settings {
	return spec.Settings{Method: method, Particles: particles}
}

func jobsOf(trials []trial) map[string]*spec.Job {
	jobs := map[string]*spec.Job{}
	for _, c := range trials {
		jobs[fmt.Sprintf("%v,%s", c.Case, c.Method)] = resolved(c.Case, c.Settings)
	}
	return jobs
}

// agree holds the GPU against the CPU, step by step, in every thread order.
func agree(t *testing.T, sanitize bool, jobs map[string]*spec.Job) {
	machine := cudatest.Start(t, standin.Config{Sanitize: sanitize, Seed: 1, Devices: 2})
	// A card runs one job at a time, since the stand-in lets nothing be freed while work is queued.
	gpus := must(device.List())
	idle := make(chan device.GPU, len(gpus))
	for _, gpu := range gpus {
		if sanitize {
			gpu = device.Apart{GPU: gpu}
		}
		idle <- gpu
	}
	orders := standin.Orders
	if machine == nil {
		orders = orders[:1]
	}
	for _, order := range orders {
		if machine != nil {
			machine.SetOrder(order)
		}
		t.Run(order.String(), func(t *testing.T) {
			for name, job := range jobs {
				t.Run(name, func(t *testing.T) {
					t.Parallel()
					gpu := <-idle
					defer func() { idle <- gpu }()
					compare(t, job, gpu)
				})
			}
		})
	}
}

func compare(t *testing.T, job *spec.Job, gpu device.GPU) {
	seen, err := doctor.Compare(job, fallback.New, gpu.New)
	if t.Logf("%+v", seen); err != nil {
		t.Fatal(err)
	}
	// Only joint may do without particles.
	if seen.Values == 0 || seen.Indices == 0 && job.Method != host.Joint {
		t.Error("too little was compared")
	}
	if seen.NearTies > 1+seen.Indices/500 {
		t.Errorf("%d of %d indices differ", seen.NearTies, seen.Indices)
	}
}

// The potential reads x_{t−1}, so that no method with lookahead reduces to another.
func TestEveryMethodAgreesWithTheCPU(t *testing.T) {
	var trials []trial
	for _, method := range host.Methods() {
		trials = append(trials, trial{model("equicorrelated", "formula-xprev", 5, 7), using(method, 19)})
	}
	agree(t, false, jobsOf(trials))
}

func TestEveryClassOfModelAgreesWithTheCPU(t *testing.T) {
	trials := []trial{
		{model("equicorrelated-formula", "sv-t", 4, 5), using("amala+", 9)},
		{model("independent", "poisson", 4, 3), using("pcnl", 9)},
		{model("independent-formula", "negbin", 4, 9), using("path-mala", 9)},
		{model("full", "binomial", 4, 5), using("mgrad", 9)},
		{model("full-formula", "gaussian", 4, 5), using("agrad+", 9)},
		{model("random-walk", "gaussian", 4, 2), spec.Settings{Method: "twisted-agrad", Multinomial: true, PlainPick: true, Paper: true}},
		{model("linear-identity", "linear", 4, 5), spec.Settings{Method: "apcnl", Preconditioner: "path"}},
		{model("linear-reflection", "linear-narrow", 4, 5), spec.Settings{Method: "agrad", NoGradient: true}},
		{model("linear-common", "sv", 4, 5), using("twisted-apcnl", 9)},
		{model("linear-dense", "go-linear", 4, 5), using("twisted-agrad+", 9)},
		{model("linear-varying", "formula-xprev", 4, 5), spec.Settings{Method: "twisted-apcnl+", Preconditioner: "window", PreconditionerWindow: 1}},
		{model("linear-varying-factors", "sv", 4, 5), using("path-agrad", 9)},
		{model("linear-singular", "gaussian", 4, 3), spec.Settings{Method: "agrad", AncestralTracing: true}},
		{model("linear-ill-conditioned", "gaussian", 4, 3), using("mgrad", 9)},
		{model("nonlinear", "go", 4, 5), using("amala+", 9)},
		{model("nonlinear", "sv", 4, 5), using("pcnl", 9)},
		{model("student", "go-present", 4, 5), using("csmc", 9)},
		{model("student", "sv", 4, 5), using("amala+", 9)},
	}
	// The last two run only on the CPU, and in TestEveryMethodAgreesWithTheCPU.
	for _, name := range zoo.DynamicsNames() {
		if !slices.ContainsFunc(trials, func(c trial) bool { return c.Dynamics == name }) && name != "state-dependent" && name != "equicorrelated" {
			t.Errorf("no trial has the dynamics %s", name)
		}
	}
	agree(t, false, jobsOf(trials))
}

func TestLearnedParametersAgreeWithTheCPU(t *testing.T) {
	agree(t, false, jobsOf([]trial{
		{Case: learned(model("equicorrelated", "sv", 19, 5))},
		{learned(model("independent", "sv-t", 5, 3)), using(host.Hybrid, 9)},
		{learned(model("random-walk", "negbin", 5, 2)), using(host.Hybrid, 9)},
		{learned(model("independent", "sv-t", 5, 3)), using(host.Joint, 9)},
		{Case: learned(model("equicorrelated-formula", "formula-xprev", 5, 5))},
	}))
}

// fileJobs give each model file the method that it takes and that has been met the least, of those
// the last in the table. Every fourth file, by the seed, or each in a scaled run, then learns its parameters by the default method.
func fileJobs(t *testing.T) map[string]*spec.Job {
	var trials []trial
	met := map[string]int{}
	for i, name := range zoo.FileNames() {
		c := zoo.Case{File: name, Steps: 5}
		methods := host.MethodsFor(c.Instance(1).Problem, spec.Settings{})
		slices.Reverse(methods)
		method := slices.MinFunc(methods, func(a, b string) int { return met[a] - met[b] })
		met[method]++
		if trials = append(trials, trial{c, using(method, 9)}); statcheck.Scaled(1) > 1 || (uint64(i)+statcheck.Seed())%4 == 0 {
			trials = append(trials, trial{Case: learned(c)})
		}
	}
	if len(met) < len(host.Methods()) {
		t.Errorf("the files meet only %v", met)
	}
	return jobsOf(trials)
}

func TestModelFilesAgreeWithTheCPU(t *testing.T) { agree(t, false, fileJobs(t)) }

func TestRandomTextsAgreeWithTheCPU(t *testing.T) {
	jobs := map[string]*spec.Job{}
	for seed := range uint64(statcheck.Scaled(8)) {
		plain, m := zoo.Random(seed)
		p := must(problem.New(m))
		theta, x, _ := zoo.Stacked(p, plain.Values)
		methods := host.MethodsFor(p, spec.Settings{})
		job := jobOn(p, spec.Settings{Method: methods[int(5*seed)%len(methods)], Start: [][][]float64{x}})
		job.StartTheta, jobs[fmt.Sprintf("%d,%s", seed, job.Method)] = [][]float64{theta}, job
	}
	agree(t, false, jobs)
}

// These sizes take every branch of the geometry: parts in registers and in scratch, one round
// and several, teams that do not fill a warp, and slots that do not fit shared memory.
func TestAwkwardSizesAgreeUnderSanitizers(t *testing.T) {
	jobs := jobsOf([]trial{
		{model("equicorrelated", "sv", 1, 1), using("twisted-agrad", 2)},
		{model("equicorrelated", "sv", 11, 17), using(host.Hybrid, 33)},
		{model("equicorrelated", "formula-xprev", 3, 30), using("mgrad", 70)},
		{model("random-walk", "poisson", 3, 2), using("mala", 601)},
		{model("nonlinear", "go", 3, 131), using("path-mala", 19)},
		{model("linear-dense", "linear", 3, 17), using("twisted-agrad", 5)},
		{learned(model("full", "gaussian", 4, 5)), using("", 9)},
	})
	jobs["D=1030,mgrad"], jobs["D=1030,hybrid"] = wide("mgrad", 1030), wide(host.Hybrid, 1030)
	agree(t, true, jobs)
}
