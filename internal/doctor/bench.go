package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"time"

	"github.com/gpmala/gpmala/device"
	"github.com/gpmala/gpmala/fallback"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/spec"
)

// trial is stochastic volatility at one size.
type trial struct {
	name       string
	steps, dim int
	learns     bool
	// What these leave zero, each engine fills in as it would for a user.
	settings spec.Settings
}

var trials = []trial{
	{name: "many chains", steps: paperSteps, dim: paperDim},
	{name: "learned parameters", steps: 256, dim: 4, learns: true},
	{name: "large D", steps: 64, dim: 1000, settings: spec.Settings{Chains: 4, Warmup: 100, Draws: 200}},
}

func (t trial) String() string {
	judged := "median state"
	if t.learns {
		judged = "slowest parameter"
	}
	return fmt.Sprintf("%s (T = %d, D = %d; %s)", t.name, t.steps, t.dim, judged)
}

// contender is the whole CPU, or one card.
type contender struct {
	name, engine string
	gpu          device.Card
}

// Bench runs three jobs on the CPU and on each card, and prints their effective draws per second.
// It returns an error if any could not be run.
func Bench(ctx context.Context, out io.Writer) error { return bench(ctx, out, trials) }

func bench(ctx context.Context, out io.Writer, trials []trial) (failure error) {
	contenders := []contender{{name: fmt.Sprintf("CPU (cores: %d, SIMD: %s)", runtime.GOMAXPROCS(0), fallback.SIMD()), engine: "cpu"}}
	gpus, absence := device.Cards()
	for _, gpu := range gpus {
		contenders = append(contenders, contender{gpu.String(), "cuda", gpu})
	}
	for _, t := range trials {
		fmt.Fprintln(out, t)
		if failure = cmp.Or(failure, t.race(ctx, out, contenders)); ctx.Err() != nil {
			return ctx.Err()
		}
	}
	if absence != nil {
		fmt.Fprintf(out, "No GPU engine: %v\n", absence)
	}
	return failure
}

// race prints a line for each contender, of which the first is the CPU.
func (t trial) race(ctx context.Context, out io.Writer, contenders []contender) (failure error) {
	p, err := volatilityOf(t.steps, t.dim, t.learns)
	if err != nil {
		return err
	}
	width, cpuRate := 0, 0.0
	for _, c := range contenders {
		width = max(width, len(c.name))
	}
	for _, c := range contenders {
		score, err := t.run(ctx, p, c)
		line := score.String()
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil:
			line, failure = "FAILED: "+err.Error(), cmp.Or(failure, errors.New(c.name+" could not run a job"))
		case c.engine == "cpu":
			cpuRate = score.rate()
		case cpuRate > 0:
			line += fmt.Sprintf("; %.3g × the CPU", score.rate()/cpuRate)
		}
		fmt.Fprintf(out, "  %-*s  %s\n", width, c.name, line)
	}
	return failure
}

// run times the start, warm-up and sampling, but not the compilation of kernels.
func (t trial) run(ctx context.Context, p *problem.Problem, c contender) (s score, err error) {
	settings := t.settings
	settings.Engine, settings.Seed = c.engine, 1
	r, err := runner.SettleAmong(spec.Job{Problems: []*problem.Problem{p}, Settings: settings, Judged: true}, func() ([]device.Card, error) { return []device.Card{c.gpu}, nil })
	if err != nil {
		return s, err
	}
	defer func() { err = cmp.Or(err, r.Close()) }()
	const interruptInterval = 200 * time.Millisecond
	r.Job.Thin = 1 // means use every sweep
	seen, began := make(traces, r.Job.Chains), time.Now()
	for err = r.Start(); err == nil && r.Sweeps < r.Job.Sweeps(); {
		err = cmp.Or(r.Advance(r.Stretch(interruptInterval), seen.keep), ctx.Err())
	}
	if err != nil {
		return s, err
	}
	s = seen.score(time.Since(began), t.learns, r.Job.Group)
	s.run = fmt.Sprintf("%d chains of %d + %d sweeps", r.Job.Chains, r.Job.Warmup, r.Job.Draws)
	return s, nil
}
