package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/gpmala/gpmala"
)

func init() { subcommands = append(subcommands, newReportCommand) }

func newReportCommand() *cobra.Command {
	var out string
	var options gpmala.ReportOptions
	cmd := &cobra.Command{
		Use:   "report RUN",
		Short: "Write a run's results as one HTML page",
		Long: `Write a run's results as one HTML page that needs no network: the verdict, the
data with posterior bands, a heat map of all series, the parameters with their
traces and densities, mixing over time, and the settings.

The run may be unfinished, or still going. It is not changed.`,
		Example: `  gpmala report run
  gpmala report run --columns USD,JPY --out two.html`,
		Args:              arguments("RUN"),
		ValidArgsFunction: completeDirectories,
		RunE: func(cmd *cobra.Command, args []string) error {
			if out == "-" {
				return printReport(cmd, args[0], options)
			}
			return saveReport(cmd, args[0], out, options)
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "the `FILE` to write, or - for standard output (default: RUN.html, beside the run)")
	cmd.Flags().StringSliceVar(&options.Series, "columns", nil, "the `NAMES` of the series to draw (default: all, or 12 if there are over 30)")
	return cmd
}

func printReport(cmd *cobra.Command, dir string, options gpmala.ReportOptions) error {
	var page []byte
	err := withRun(cmd, dir, func(run *gpmala.Run) (err error) {
		page, err = run.Report(options)
		return err
	})
	if err == nil {
		_, err = cmd.OutOrStdout().Write(page)
	}
	return err
}

func saveReport(cmd *cobra.Command, dir, out string, options gpmala.ReportOptions) error {
	name, err := gpmala.SaveReport(cmd.Context(), dir, out, options)
	switch {
	case errors.Is(err, context.Canceled):
		return errInterrupted
	case err == nil:
		notice(cmd, "wrote "+name)
	}
	return err
}
