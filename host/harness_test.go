package host

import (
	"os"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/fallback"
	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/host/internal/particle"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

// The joint tests free megabytes for each batch of chains, which a small heap would hand back to the system each time.
func TestMain(m *testing.M) {
	debug.SetGCPercent(500)
	os.Exit(m.Run())
}

// variant is a sampler under test.
type variant struct {
	spec.Settings
	// label tells it from others of the same method.
	label  string
	tuning *spec.Tuning
	walks  bool
	plant  plant
}

// plant holds deliberate errors, made before the sweep is planned or after.
type plant struct {
	declared func(*design)
	sampler  func(*particle.Sampler)
	design   func(*design)
	job      func(*spec.Job)
	started  func(*Driver)
}

func (v variant) String() string { return v.Method + v.label }

// variantsOf takes all methods if none is named.
func variantsOf(settings spec.Settings, names ...string) (variants []variant) {
	if len(names) == 0 {
		names = Methods()
	}
	for _, settings.Method = range names {
		variants = append(variants, variant{Settings: settings})
	}
	return variants
}

// supported leaves out the variants that a case's model rules out.
func supported(c zoo.Case, variants []variant) []variant {
	p := c.Instance(0).Problem
	return slices.DeleteFunc(slices.Clone(variants), func(v variant) bool {
		m, _ := method.Find(v.Method)
		return m.Obstacle(p, v.Settings, p.TypicalLaw().Singular()) != "" || method.CheckPreconditioner(m, p, v.Settings) != nil
	})
}

// stepSizes vary in time about the given size, for the methods that allow it.
func stepSizes(name string, steps int, size float64) []float64 {
	if m, _ := method.Find(name); m.WholePath {
		return []float64{size / float64(steps)}
	}
	return tabulate(steps, func(t int) float64 { return size * []float64{1, 0.5, 1.6, 0.7}[t%4] })
}

// start gives a job's chains to one driver on the CPU engine.
func (v variant) start(t testing.TB, job spec.Job) *Driver {
	t.Helper()
	job.Tuning, job.Walks, job.Thin = v.tuning, v.walks, max(job.Thin, 1)
	if job.Warmup = max(job.Warmup, 0); v.plant.job != nil {
		v.plant.job(&job)
	}
	check(t, Resolve(&job))
	span := batch.Shard{Seed: job.Seed, FirstChain: job.FirstChain, Chains: job.Chains}
	design := v.plant.in(declare(&job))
	engine, err := fallback.New(design.sampler.Plan, span)
	check(t, err)
	d := design.drive(engine, &job, span)
	if check(t, d.Start()); v.plant.started != nil {
		v.plant.started(d)
	}
	return d
}

// in assembles a design with the errors in it.
func (p plant) in(d *design) *design {
	if p.declared != nil {
		p.declared(d)
	}
	if p.sampler != nil {
		p.sampler(d.sampler)
	}
	if d.assemble(); p.design != nil {
		p.design(d)
	}
	return d
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func plainGo() bool { return fallback.SIMD() == "none" }

// effort is a number of chains, cut to a sixteenth where sweeps run in plain Go.
func effort(chains int) int {
	if plainGo() {
		chains /= 16
	}
	return statcheck.Scaled(max(chains, 100))
}

// onEachLevel runs a test on the processor's best vector instructions and on all lesser ones.
func onEachLevel(t *testing.T, test func(t *testing.T)) {
	levels := []string{"avx512", "avx2", "none"}
	if fallback.SIMD() == "neon" {
		levels = []string{"neon", "none"}
	}
	for _, level := range levels[slices.Index(levels, fallback.SIMD()):] {
		t.Run(level, func(t *testing.T) {
			t.Setenv("GPMALA_SIMD", level)
			test(t)
		})
	}
}
