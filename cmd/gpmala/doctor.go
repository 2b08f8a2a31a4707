package main

import (
	"github.com/spf13/cobra"

	"github.com/gpmala/gpmala/internal/doctor"
)

func init() { subcommands = append(subcommands, newDoctorCommand) }

func newDoctorCommand() *cobra.Command {
	var bench bool
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check each engine on this machine, and measure its speed",
		Long: "List the engines: each level of vector instructions, and each GPU. Check each against\n" +
			"the plain Go engine, step by step, and against an exact answer. Exit with 1 if a check fails.",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if bench {
				return doctor.Bench(cmd.Context(), cmd.OutOrStdout())
			}
			return doctor.Run(cmd.Context(), cmd.OutOrStdout())
		},
	}
	cmd.Flags().BoolVar(&bench, "bench", false, "instead of the checks, print the ESS per second of three jobs on the CPU and on each GPU")
	return cmd
}
