package main

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/table"
)

func init() { subcommands = append(subcommands, newSimulateCommand) }

type simulateFlags struct {
	modelFlags
	sizes      sizeFlags
	steps, dim int
	seed       seedValue
	states     string
}

func newSimulateCommand() *cobra.Command {
	f := simulateFlags{steps: 100, dim: 1}
	cmd := &cobra.Command{
		Use:     "simulate",
		Short:   "Print data drawn from a model, as CSV",
		Long:    "Print data drawn from a model, as CSV. Parameters that --set leaves open are drawn from their priors.",
		Example: "  gpmala simulate --model sv --set mu=0,phi=0.9,tau=1,rho=0.25 --steps 128 --dim 30 --seed 1 > data.csv",
		Args:    arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := untilInterrupt(cmd, func() (struct{}, error) { return struct{}{}, f.simulate(cmd) })
			return err
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	f.register(flags)
	f.sizes.register(flags, "a number or a `FILE`")
	countVar(flags, &f.steps, "steps", 1, "the number of time steps")
	countVar(flags, &f.dim, "dim", 1, "the number of series")
	flags.Var(&f.seed, "seed", "the seed (default: random, and reported)")
	flags.StringVar(&f.states, "states", "", "also write the true states to a new `FILE`")
	return cmd
}

func (f *simulateFlags) simulate(cmd *cobra.Command) error {
	if err := builtin.CheckShape(f.steps, f.dim); err != nil {
		return err
	}
	series, seed := builtin.Numbered("s", f.dim), f.seed.or(randomSeed())
	drawn, err := f.draw(cmd, series, seed)
	if err != nil {
		return badUsage(err)
	}
	if !f.seed.given {
		notice(cmd, fmt.Sprintf("the seed is %d", seed))
	}
	if f.states != "" {
		if err := writeNewMatrix(f.states, series, drawn.X); err != nil {
			return err
		}
	}
	return writeMatrix(cmd.OutOrStdout(), series, drawn.Y)
}

func (f *simulateFlags) draw(cmd *cobra.Command, series []string, seed uint64) (*gpmala.Simulation, error) {
	model, modelErr := f.parse(series, table.Options{Stdin: cmd.InOrStdin()})
	name, value, err := f.sizes.chosen(f.model)
	if err = cmp.Or(modelErr, err); err != nil {
		return nil, err
	}
	sizes, sizeErr := readSizes(name, value, f.steps, series)
	described, err := model.Describe(f.steps, f.dim, nil, sizes)
	if err = cmp.Or(sizeErr, err); err != nil {
		return nil, err
	}
	drawn, err := gpmala.Simulate(described, seed)
	if err != nil {
		return nil, err
	}
	noteDrawn(cmd, drawn.Parameters, model.Fixed)
	return drawn, nil
}

func noteDrawn(cmd *cobra.Command, parameters, fixed map[string][]float64) {
	const shown = 8
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		if values := parameters[name]; fixed[name] == nil {
			text := string(appendRow(nil, values[:min(len(values), shown)]))
			if len(values) > shown {
				text += ",..."
			}
			notice(cmd, fmt.Sprintf("drawn from its prior: %s=%s", name, text))
		}
	}
}

func writeNewMatrix(path string, header []string, rows [][]float64) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return badUsage(err)
	}
	return cmp.Or(writeMatrix(file, header, rows), file.Close())
}

func writeMatrix(w io.Writer, header []string, rows [][]float64) error {
	out := bufio.NewWriter(w)
	// The buffer keeps its first error for Flush.
	_, _ = out.WriteString(strings.Join(header, ",") + "\n")
	for _, row := range rows {
		_, _ = out.Write(append(appendRow(out.AvailableBuffer(), row), '\n'))
	}
	return out.Flush()
}

// appendRow writes counts in full, and other values in their shortest exact form.
func appendRow(line []byte, values []float64) []byte {
	for i, v := range values {
		if i > 0 {
			line = append(line, ',')
		}
		format := byte('g')
		if v == math.Trunc(v) && math.Abs(v) < 1e15 {
			format = 'f'
		}
		line = strconv.AppendFloat(line, v, format, -1, 64)
	}
	return line
}
