package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/gpmala/gpmala/internal/results/export"
	"github.com/gpmala/gpmala/internal/results/summary"
	"github.com/gpmala/gpmala/internal/run/store"
)

func init() { subcommands = append(subcommands, newSummaryCommand, newExportCommand) }

func newSummaryCommand() *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use:               "summary RUN",
		Short:             "Print a run's estimates, diagnostics and warnings",
		Args:              arguments("RUN"),
		ValidArgsFunction: completeDirectories,
		RunE:              func(cmd *cobra.Command, args []string) error { return printSummary(cmd, args[0], format) },
	}
	choiceVar(cmd.Flags(), &format, "format", []string{"table", "csv", "json"}, "the form of the output")
	return cmd
}

func printSummary(cmd *cobra.Command, dir, format string) error {
	write := map[string]func(*summary.Result, io.Writer) error{
		"table": (*summary.Result).WriteTable, "csv": (*summary.Result).WriteCSV, "json": (*summary.Result).WriteJSON,
	}[format]
	return withRun(cmd, dir, func(run *store.Run) error {
		result, err := summary.Compute(run)
		if err != nil {
			return err
		}
		if format == "csv" {
			for _, warning := range result.Warnings {
				warn(cmd, warning.Text)
			}
		}
		return write(result, cmd.OutOrStdout())
	})
}

func newExportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:               "export RUN",
		Short:             "Print a run's draws, as R's posterior package reads them",
		Args:              arguments("RUN"),
		ValidArgsFunction: completeDirectories,
		RunE: func(cmd *cobra.Command, args []string) error {
			return withRun(cmd, args[0], func(run *store.Run) error {
				noteIncomplete(cmd, run.Info)
				return export.WriteCSV(cmd.OutOrStdout(), run)
			})
		},
	}
	choiceVar(cmd.Flags(), new(string), "format", []string{"csv"}, "the form of the output")
	return cmd
}
