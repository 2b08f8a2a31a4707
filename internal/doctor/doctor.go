// Package doctor checks each engine on the machine that it runs on.
package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/device"
	"github.com/gpmala/gpmala/fallback"
)

const simdVariable, plainGo = "GPMALA_SIMD", "none"

// engine is one of the ways in which this machine can sample.
type engine struct {
	name string
	open Opener
	// capacity is the number of chains that keep it busy.
	capacity func(*batch.Plan) (int, error)
	// isReference marks the plain Go engine.
	isReference, isCard bool
}

// Run prints each engine with the results of its checks, and returns an error if any fails.
// It changes the process's environment while it opens a CPU engine.
func Run(ctx context.Context, out io.Writer) error {
	gpus, absence := device.List()
	err := examine(ctx, out, append(cpuEngines(), gpuEngines(gpus)...))
	if absence != nil && ctx.Err() == nil {
		fmt.Fprintf(out, "No GPU engine: %v\n", absence)
	}
	return err
}

func cpuEngines() (engines []engine) {
	for _, level := range []string{plainGo, "neon", "avx2", "avx512"} {
		restore := selectLevel(level)
		if fallback.SIMD() == level {
			engines = append(engines, engine{
				name: fmt.Sprintf("CPU (one core, SIMD: %s)", level), open: atLevel(level), isReference: level == plainGo,
				capacity: func(*batch.Plan) (int, error) { return 1, nil },
			})
		}
		restore()
	}
	return engines
}

func atLevel(level string) Opener {
	return func(plan *batch.Plan, shard batch.Shard) (batch.Engine, error) {
		defer selectLevel(level)()
		return fallback.New(plan, shard)
	}
}

// selectLevel ignores the errors of Setenv, which come only of a malformed name.
func selectLevel(level string) (restore func()) {
	before := os.Getenv(simdVariable)
	_ = os.Setenv(simdVariable, level)
	return func() { _ = os.Setenv(simdVariable, before) }
}

func gpuEngines(gpus []device.GPU) (engines []engine) {
	for _, gpu := range gpus {
		engines = append(engines, engine{name: gpu.String(), open: gpu.New, isCard: true, capacity: func(plan *batch.Plan) (int, error) {
			room, err := gpu.Room(plan)
			if err != nil {
				return 0, err
			}
			return max(min(room.Full, room.Most()), 1), nil
		}})
	}
	return engines
}

func examine(ctx context.Context, out io.Writer, engines []engine) error {
	checks := []struct {
		name      string
		run       func(engine) (string, error)
		needsCard bool
	}{{"reference", matchReference, false}, {"exact answer", matchExactAnswer, false}, {"split chain", matchSplitChain, true}, {"speed", measureSpeed, false}}
	var failure error
	for _, e := range engines {
		fmt.Fprintln(out, e.name)
		for _, check := range checks {
			if err := ctx.Err(); err != nil {
				return err
			}
			if check.needsCard && !e.isCard {
				continue
			}
			result, err := check.run(e)
			if err != nil {
				result = "FAILED: " + err.Error()
				failure = cmp.Or(failure, errors.New(e.name+" failed a check; do not trust its results"))
			}
			fmt.Fprintf(out, "  %-13s %s\n", check.name, result)
		}
	}
	return failure
}
