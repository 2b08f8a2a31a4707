package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/gpmala/gpmala"

	"github.com/gpmala/gpmala/internal/run/study"
)

func init() { subcommands = append(subcommands, newMergeCommand) }

func newMergeCommand() *cobra.Command {
	var out string
	var force bool
	cmd := &cobra.Command{
		Use:   "merge RUN... --out RUN",
		Short: "Join runs of different chains, or the shards of a study",
		Long: "Join runs that differ only in --first-chain and --chains into the single run of all their chains.\n" +
			"Directories of gpmala study are joined into one study.",
		Args:              cobra.MinimumNArgs(1),
		ValidArgsFunction: completeDirectories,
		RunE: func(cmd *cobra.Command, args []string) error {
			if slices.ContainsFunc(args, study.Is) {
				return mergeStudies(cmd, out, args, force)
			}
			return mergeRuns(cmd, out, args, force)
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "the directory `RUN` to create")
	cmd.Flags().BoolVar(&force, "force", false, "replace the run or study that is there")
	_ = cmd.MarkFlagRequired("out") // the flag exists
	return cmd
}

func mergeRuns(cmd *cobra.Command, out string, inputs []string, force bool) error {
	switch err := gpmala.Merge(cmd.Context(), out, inputs, gpmala.MergeOptions{Replace: force}); {
	case errors.Is(err, context.Canceled):
		return errInterrupted
	case err != nil:
		return explainTarget(err)
	}
	info, err := gpmala.ReadInfo(out)
	if err != nil {
		return err
	}
	noteIncomplete(cmd, info)
	notice(cmd, fmt.Sprintf("%s holds chains %d to %d", out, info.Config.FirstChain, info.Config.FirstChain+info.Config.Chains-1))
	return nil
}

func mergeStudies(cmd *cobra.Command, out string, shards []string, force bool) error {
	status, err := study.Merge(out, shards, force)
	if errors.Is(err, study.ErrRefused) {
		return badUsage(err)
	}
	if err == nil && status.Done < status.Cells {
		notice(cmd, fmt.Sprintf("%d of %d cells are done; run the study with --out %s to add the rest", status.Done, status.Cells, shellWord(out)))
	}
	for _, file := range status.Files {
		fmt.Fprintln(cmd.OutOrStdout(), filepath.Join(out, file))
	}
	return err
}
