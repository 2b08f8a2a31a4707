package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"golang.org/x/term"

	"github.com/gpmala/gpmala"
)

func init() { subcommands = append(subcommands, newResumeCommand) }

func newResumeCommand() *cobra.Command {
	var options gpmala.ResumeOptions
	var noSummary bool
	cmd := &cobra.Command{
		Use:               "resume RUN",
		Short:             "Finish an interrupted run, or add draws to it",
		Long:              "Continue a run from its last commit, to the very draws of an unbroken run.",
		Args:              arguments("RUN"),
		ValidArgsFunction: completeDirectories,
		RunE: func(cmd *cobra.Command, args []string) error {
			fit, err := gpmala.Resume(args[0], options)
			if err != nil {
				return err
			}
			if fit.Progress().Complete() {
				notice(cmd, "the run is already complete; --draws adds to it")
			}
			return runFit(cmd, fit, args[0], !noSummary)
		},
	}
	flags := cmd.Flags()
	countVar(flags, &options.MoreDraws, "draws", 0, "sweeps to add to those planned")
	countVar(flags, &options.Threads, "threads", 1, "CPU cores to use (default: all)")
	flags.Var(choiceValue{&options.Engine, []string{"auto", "cpu", "cuda"}}, "engine", "where to run: auto, cpu, cuda (default: where the run began)")
	flags.BoolVar(&noSummary, "no-summary", false, "do not compute the summary at the end")
	return cmd
}

// runFit samples to the end, and prints the summary.
func runFit(cmd *cobra.Command, fit *gpmala.Fit, dir string, summarise bool) error {
	warnings(cmd, fit.Warnings)
	notices(cmd, fit.Notices)
	show, erase := showProgress(cmd.ErrOrStderr(), fit.Progress())
	told := len(fit.Notices)
	err := fit.Sample(cmd.Context(), func(p gpmala.Progress) {
		if told < len(fit.Notices) {
			erase()
			notices(cmd, fit.Notices[told:])
			told = len(fit.Notices)
			show, erase = showProgress(cmd.ErrOrStderr(), p)
		}
		show(p)
	})
	erase()
	switch {
	case errors.Is(err, context.Canceled):
		p := fit.Progress()
		return statusError{fmt.Errorf("interrupted after %d of %d sweeps; continue with: gpmala resume %s", p.Done, p.Planned, shellWord(dir)), exitInterrupted}
	case err != nil || !summarise:
		return explainTarget(err)
	}
	summary, err := untilInterrupt(cmd, fit.Summary)
	if err != nil {
		return err
	}
	return summary.Write(cmd.OutOrStdout(), "table")
}

var plainWord = regexp.MustCompile(`^[\pL\pN_./:\\-]+$`)

// shellWord quotes a path for a command that the user may paste.
func shellWord(path string) string {
	if plainWord.MatchString(path) {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}

// showProgress draws a bar if w is a terminal.
func showProgress(w io.Writer, start gpmala.Progress) (show func(gpmala.Progress), erase func()) {
	if file, ok := w.(*os.File); !ok || !term.IsTerminal(int(file.Fd())) || start.Complete() {
		return func(gpmala.Progress) {}, func() {}
	}
	bar := progressbar.NewOptions(start.Planned-start.Done, progressbar.OptionSetWriter(w), progressbar.OptionSetWidth(25),
		progressbar.OptionShowCount(), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	// A bar that cannot be drawn is no reason to stop a run.
	return func(p gpmala.Progress) {
			phase := "sampling"
			if p.Done < p.Warmup {
				phase = "warm-up "
			}
			bar.Describe(phase)
			_ = bar.Set(p.Done - start.Done)
		}, func() {
			_ = bar.Clear()
		}
}
