package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/gpmala/gpmala/internal/results/report"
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
		Args:              arguments("RUN"),
		ValidArgsFunction: completeDirectories,
		RunE: func(cmd *cobra.Command, args []string) error {
			err := writeReport(cmd, args[0], out, columns)
			if _, refused := errors.AsType[report.UsageError](err); refused {
				return badUsage(err)
			}
			return err
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "the `FILE` to write, or - for standard output (default: RUN.html, beside the run)")
	cmd.Flags().StringSliceVar(&columns, "columns", nil, "the `NAMES` of the series to draw (default: all, or 12 if there are over 30)")
	return cmd
}

func writeReport(cmd *cobra.Command, dir, out string, columns []string) error {
	if out == "-" {
		page, err := renderReport(cmd, dir, columns)
		if err == nil {
			_, err = cmd.OutOrStdout().Write(page)
		}
		return err
	}
	file, err := report.ChooseFile(dir, out)
	if err != nil {
		return err
	}
	page, err := renderReport(cmd, dir, columns)
	if err != nil {
		return err
	}
	if err := file.Save(page); err != nil {
		return err
	}
	notice(cmd, "wrote "+file.Name)
	return nil
}

func renderReport(cmd *cobra.Command, dir string, columns []string) ([]byte, error) {
	return untilInterrupt(cmd, func() ([]byte, error) {
		run, err := openRun(dir)
		if err != nil {
			return nil, err
		}
		defer run.Close()
		page, err := report.Render(run, columns)
		return page, blameInput(err)
	})
}
