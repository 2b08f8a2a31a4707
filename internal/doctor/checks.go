package doctor

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
)

const (
	particles = 32
	// The paper's model is timed at its size, for at least this long.
	paperSteps, paperDim, timing = 128, 30, 300 * time.Millisecond
	// A correct engine exceeds mostErrors, a t with 31 degrees of freedom, about once in a million.
	exactChains, mostErrors = 32, 6.0
)

func newJob(p *problem.Problem, s spec.Settings) (*spec.Job, error) {
	s.Seed, s.Particles, s.Thin = 1, particles, s.Draws
	job := spec.Job{Problems: []*problem.Problem{p}, Settings: s}
	return &job, host.Resolve(&job)
}

// matchReference covers the twist and trajectories with hybrid, the sums over particles with mgrad, and whitening with joint.
func matchReference(e engine) (string, error) {
	if e.isReference {
		return "this is the reference", nil
	}
	p, err := volatility(6)
	if err != nil {
		return "", err
	}
	written, err := layered()
	if err != nil {
		return "", err
	}
	worst, problems := 0.0, map[string]*problem.Problem{host.Hybrid: p, "mgrad": p, host.Joint: written}
	for _, method := range slices.Sorted(maps.Keys(problems)) {
		job, err := newJob(problems[method], spec.Settings{Method: method, Warmup: 2, Draws: 2})
		if err != nil {
			return "", err
		}
		seen, err := Compare(job, atLevel(plainGo), e.open)
		if err != nil {
			return "", fmt.Errorf("%s, %w", method, err)
		}
		worst = max(worst, seen.Worst)
	}
	return fmt.Sprintf("ok: every step is within %.1e of plain Go", worst), nil
}

// drive starts some chains and hands them over.
func drive(e engine, job *spec.Job, chains int, use func(*host.Driver) error) error {
	driver, err := host.New(job, batch.Shard{Seed: job.Seed, Chains: chains}, e.open)
	if err != nil {
		return err
	}
	if err = driver.Start(); err == nil {
		err = use(driver)
	}
	return cmp.Or(err, driver.Close())
}

// matchExactAnswer avoids the default method, whose proposals are here so near the posterior that wrong weights would hardly show.
func matchExactAnswer(e engine) (string, error) {
	p, err := gaussian()
	if err != nil {
		return "", err
	}
	exact, err := exactPosterior(p.Observed())
	if err != nil {
		return "", err
	}
	job, err := newJob(p, spec.Settings{Method: "amala", Warmup: 40, Draws: 100})
	if err != nil {
		return "", err
	}
	var chains []spec.Moments
	err = drive(e, job, exactChains, func(d *host.Driver) error {
		_, err := d.Advance(job.Sweeps())
		return cmp.Or(err, d.Save(func(m spec.Moments, _ []byte) error {
			chains = append(chains, m)
			return nil
		}))
	})
	if err != nil {
		return "", err
	}
	worst := worstError(chains, exact)
	if !(worst < mostErrors) {
		return "", fmt.Errorf("a mean or a variance is %.1f standard errors from the exact one", worst)
	}
	return fmt.Sprintf("ok: means and variances are within %.1f standard errors", worst), nil
}

// worstError takes its standard errors from the spread of the chains.
func worstError(chains []spec.Moments, exact marginals) (worst float64) {
	for i, mean := range exact.mean {
		var first, second []float64
		for _, c := range chains {
			miss, n := c.Mean[i]-mean, float64(c.Count)
			first, second = append(first, miss), append(second, c.Variance[i]*(n-1)/n+miss*miss-exact.variance[i])
		}
		for _, misses := range [][]float64{first, second} {
			average, deviation := stat.MeanStdDev(misses, nil)
			worst = max(worst, math.Abs(average)/stat.StdErr(deviation, float64(len(misses))))
		}
	}
	return worst
}

func measureSpeed(e engine) (result string, err error) {
	p, err := volatility(paperSteps)
	if err != nil {
		return "", err
	}
	job, err := newJob(p, spec.Settings{Draws: math.MaxInt32})
	if err != nil {
		return "", err
	}
	chains, err := e.capacity(host.Plan(job))
	if err != nil {
		return "", err
	}
	err = drive(e, job, chains, func(d *host.Driver) error {
		for sweeps := 1; ; sweeps *= 2 {
			began := time.Now()
			_, err := d.Advance(sweeps)
			if elapsed := time.Since(began); err != nil || elapsed >= timing {
				result = fmt.Sprintf("%.0f sweeps a second in all (%s, T = %d, D = %d, %d particles, chains: %d)",
					float64(sweeps*chains)/elapsed.Seconds(), job.Method, paperSteps, paperDim, particles, chains)
				return err
			}
		}
	})
	return result, err
}
