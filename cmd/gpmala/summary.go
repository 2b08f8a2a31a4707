package main

import (
	"github.com/spf13/cobra"

	"github.com/gpmala/gpmala"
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
	return withRun(cmd, dir, func(run *gpmala.Run) error {
		summary, err := run.Summary()
		if err != nil {
			return err
		}
		if format == "csv" {
			warnings(cmd, summary.Warnings)
		}
		return summary.Write(cmd.OutOrStdout(), format)
	})
}

func newExportCommand() *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use:               "export RUN",
		Short:             "Print a run's draws, as R's posterior package reads them",
		Args:              arguments("RUN"),
		ValidArgsFunction: completeDirectories,
		RunE: func(cmd *cobra.Command, args []string) error {
			return withRun(cmd, args[0], func(run *gpmala.Run) error {
				noteIncomplete(cmd, run.Info())
				return run.Export(cmd.OutOrStdout(), format)
			})
		},
	}
	choiceVar(cmd.Flags(), &format, "format", []string{"csv"}, "the form of the output")
	return cmd
}
