package main

import (
	"github.com/spf13/cobra"

	"github.com/gpmala/gpmala"
)

func init() { subcommands = append(subcommands, newExplainCommand) }

func newExplainCommand() *cobra.Command {
	var f sampleFlags
	cmd := &cobra.Command{
		Use:   "explain DATA [flags]",
		Short: "Show what gpmala finds in a model and its data, without sampling",
		Long: "Show the states, the parameters, which data went to which name, the grade of the dynamics,\n" +
			"the methods that apply, and the memory. It takes the flags of sample, and samples nothing.",
		Example: "  gpmala explain data.csv --model vans.ssm",
		Args:    arguments("DATA"),
		RunE: func(cmd *cobra.Command, args []string) error {
			_, err := untilInterrupt(cmd, func() (struct{}, error) { return struct{}{}, f.explain(cmd, args[0]) })
			return err
		},
	}
	f.registerGroups(cmd)
	return cmd
}

func (f *sampleFlags) explain(cmd *cobra.Command, path string) error {
	if err := f.reconcile(cmd.Flags()); err != nil {
		return badUsage(err)
	}
	in, err := f.readInput(cmd, path)
	if err != nil {
		return err
	}
	warnings(cmd, in.warnings)
	config, err := f.readSettings(in)
	if err != nil {
		return badUsage(err)
	}
	explanation, err := gpmala.Explain(in.model, config, gpmala.ExplainOptions{Labels: in.labels, Sources: in.sources})
	if err != nil {
		return in.place(err)
	}
	warnings(cmd, explanation.Warnings)
	notices(cmd, explanation.Notices)
	return explanation.Write(cmd.OutOrStdout(), "table")
}
