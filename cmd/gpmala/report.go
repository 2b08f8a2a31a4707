package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/gpmala/gpmala/internal/report"
)

func init() { subcommands = append(subcommands, newReportCommand) }

func newReportCommand() *cobra.Command {
	var out string
	var columns []string
	cmd := &cobra.Command{
		Use:   "report RUN",
		Short: "Write a run's results as one HTML page",
		Long: `Write a run's results as one HTML page that needs no network: the verdict, the
data with posterior bands, a heat map of all series, the parameters with their
traces and densities, mixing over time, and the settings.

The run may be unfinished, or still going. It is not changed.`,
		Example: `  gpmala report run
  gpmala report run --columns USD,JPY --out two.html`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			err := writeReport(cmd, args[0], out, columns)
			if _, refused := errors.AsType[report.UsageError](err); refused {
				return badUsage(err)
			}
			return err
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "the `FILE` to write, or - for standard output (default RUN.html, beside the run)")
	cmd.Flags().StringSliceVar(&columns, "columns", nil, "the series to draw, as `A,B` (default all up to 30, or else a choice of 12)")
	return cmd
}

func writeReport(cmd *cobra.Command, dir, out string, columns []string) error {
	if out == "-" {
		page, err := renderReport(cmd.Context(), dir, columns)
		if err == nil {
			_, err = cmd.OutOrStdout().Write(page)
		}
		return err
	}
	file, err := report.ChooseFile(dir, out)
	if err != nil {
		return err
	}
	page, err := renderReport(cmd.Context(), dir, columns)
	if err != nil {
		return err
	}
	if err := file.Save(page); err != nil {
		return err
	}
	notice(cmd, "wrote "+file.Name)
	return nil
}

// renderReport returns at once on an interrupt. The work it abandons only reads.
func renderReport(ctx context.Context, dir string, columns []string) ([]byte, error) {
	var page []byte
	done := make(chan error, 1)
	go func() {
		run, err := openRun(dir)
		if err == nil {
			page, err = report.Render(run, columns)
			run.Close()
		}
		done <- err
	}()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case err := <-done:
		return page, errors.Join(err, ctx.Err())
	}
}
