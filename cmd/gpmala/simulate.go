package main

import (
	"bufio"
	"cmp"
	"encoding/csv"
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
	"github.com/gpmala/gpmala/internal/results/safetext"
	"github.com/gpmala/gpmala/internal/run/bind"
	"github.com/gpmala/gpmala/internal/table"
)

func init() { subcommands = append(subcommands, newSimulateCommand) }

type simulateFlags struct {
	modelFlags
	sizes      sizeFlags
	steps, dim int
	seed       seedValue
	states     string
	input      table.Options
}

func newSimulateCommand() *cobra.Command {
	f := simulateFlags{steps: 100, dim: 1}
	cmd := &cobra.Command{
		Use:   "simulate [DATA]",
		Short: "Print data drawn from a model, as CSV",
		Long: "Print data drawn from a model, as CSV. Parameters that --set leaves open are drawn from their priors.\n" +
			"A model file takes its covariates from DATA or --data, and they are printed with the observations.",
		Example: "  gpmala simulate --model sv --set mu=0,phi=0.9,tau=1,rho=0.25 --steps 128 --dim 30 --seed 1 > data.csv",
		Args: func(cmd *cobra.Command, args []string) error {
			if f.file != "" && len(args) > 0 {
				return arguments("DATA")(cmd, args)
			}
			return arguments()(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			_, err := untilInterrupt(cmd, func() (struct{}, error) { return struct{}{}, f.simulate(cmd, strings.Join(args, "")) })
			return err
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	f.register(flags)
	f.sizes.register(flags, "a number or a `FILE`")
	countVar(flags, &f.steps, "steps", 1, "the number of time steps")
	countVar(flags, &f.dim, "dim", 1, "the number of series, or the size of each index of a model file that has none")
	registerSpelling(flags, &f.input)
	flags.Var(&f.seed, "seed", "the seed (default: random, and reported)")
	flags.StringVar(&f.states, "states", "", "also write the true states to a new `FILE`")
	return cmd
}

func (f *simulateFlags) simulate(cmd *cobra.Command, path string) error {
	if err := cmp.Or(badUsage(refuseMisfits(cmd.Flags(), f.file != "")), builtin.CheckShape(f.steps, f.dim)); err != nil {
		return err
	}
	draw, seed := f.drawBuiltIn, f.seed.or(randomSeed())
	if f.input.Stdin = cmd.InOrStdin(); f.file != "" {
		draw = func(cmd *cobra.Command, seed uint64) (data, states bind.Sheet, err error) {
			return f.drawFile(cmd, path, seed)
		}
	}
	data, states, err := draw(cmd, seed)
	if err != nil {
		return badUsage(err)
	}
	if !f.seed.given {
		notice(cmd, fmt.Sprintf("the seed is %d", seed))
	}
	if f.states != "" {
		if err := writeNewSheet(f.states, states); err != nil {
			return err
		}
	}
	return writeSheet(cmd.OutOrStdout(), data)
}

func (f *simulateFlags) drawBuiltIn(cmd *cobra.Command, seed uint64) (data, states bind.Sheet, err error) {
	series := builtin.Numbered("s", f.dim)
	named, modelErr := f.parse(series, f.input)
	name, value, err := f.sizes.chosen(f.model)
	if err = cmp.Or(modelErr, err); err != nil {
		return data, states, err
	}
	sizes, sizeErr := readSizes(name, value, f.steps, series, f.input)
	m, err := named.Describe(f.steps, f.dim, nil, sizes)
	if err = cmp.Or(sizeErr, err); err != nil {
		return data, states, err
	}
	drawn, err := gpmala.Simulate(m, seed)
	if err != nil {
		return data, states, err
	}
	noteDrawn(cmd, drawn.Parameters, m.Fixed)
	return bind.Sheet{Columns: series, Rows: drawn.Y}, bind.Sheet{Columns: series, Rows: drawn.X}, nil
}

func (f *simulateFlags) drawFile(cmd *cobra.Command, path string, seed uint64) (data, states bind.Sheet, err error) {
	bound, err := f.readFile(cmd, bind.Request{Data: path, Options: f.input, Simulating: true, Steps: f.steps, Dim: f.dim})
	if err != nil {
		return data, states, err
	}
	warnings(cmd, bound.Doubts)
	if steps := bound.Model.Steps; cmd.Flags().Changed("steps") && steps != f.steps {
		return data, states, fmt.Errorf("--steps is %d, but the data have %d rows; leave it out, or give data of that length", f.steps, steps)
	}
	drawn, err := gpmala.Simulate(bound.Model, seed)
	if err != nil {
		return data, states, err
	}
	noteDrawn(cmd, drawn.Parameters, bound.Model.Fixed)
	return bound.Sheets(drawn.Data, drawn.X)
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

func writeNewSheet(path string, sheet bind.Sheet) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return badUsage(err)
	}
	return cmp.Or(writeSheet(file, sheet), file.Close())
}

func writeSheet(w io.Writer, sheet bind.Sheet) error {
	// The CSV writer adopts out as its buffer, which keeps its first error for Flush.
	out := bufio.NewWriter(w)
	quoted := csv.NewWriter(out)
	_ = quoted.Write(sheet.Columns)
	for t, row := range sheet.Rows {
		line := appendRow(out.AvailableBuffer(), row)
		if sheet.Times == nil {
			_, _ = out.Write(append(line, '\n'))
		} else {
			_ = quoted.Write(append([]string{safetext.Cell(sheet.Times[t])}, strings.Split(string(line), ",")[:len(row)]...))
		}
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
