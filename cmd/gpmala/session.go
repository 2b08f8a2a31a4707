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

	"github.com/gpmala/gpmala/internal/run/fit"
	"github.com/gpmala/gpmala/internal/run/store"
)

func init() { subcommands = append(subcommands, newResumeCommand) }

func newResumeCommand() *cobra.Command {
	var c fit.Continuation
	var noSummary bool
	cmd := &cobra.Command{
		Use:               "resume RUN",
		Short:             "Finish an interrupted run, or add draws to it",
		Long:              "Continue a run from its last commit, to the very draws of an unbroken run.",
		Args:              arguments("RUN"),
		ValidArgsFunction: completeDirectories,
		RunE: func(cmd *cobra.Command, args []string) error {
			c.Dir = args[0]
			session, err := fit.Resume(c)
			if err != nil {
				return blameInput(err)
			}
			if done, planned := session.Progress(); done == planned {
				notice(cmd, "the run is already complete; --draws adds to it")
			}
			return runSession(cmd, session, c.Dir, !noSummary)
		},
	}
	flags := cmd.Flags()
	countVar(flags, &c.More, "draws", 0, "sweeps to add to those planned")
	countVar(flags, &c.Threads, "threads", 1, "CPU cores to use (default: all)")
	flags.Var(choiceValue{&c.Engine, []string{"auto", "cpu", "cuda"}}, "engine", "where to run: auto, cpu, cuda (default: where the run began)")
	flags.BoolVar(&noSummary, "no-summary", false, "do not compute the summary at the end")
	return cmd
}

// runSession samples to the end, closes the session, and prints the summary.
func runSession(cmd *cobra.Command, session *fit.Session, dir string, summarise bool) error {
	notices(cmd, session.Notices)
	report, finish := showProgress(cmd.ErrOrStderr(), session)
	err := session.Run(cmd.Context(), report)
	finish()
	if closeErr := session.Close(); closeErr != nil && (err == nil || errors.Is(err, context.Canceled)) {
		err = closeErr
	}
	if err != nil {
		return explainStop(err, session, dir)
	}
	if !summarise {
		return nil
	}
	return printSummary(cmd, dir, "table")
}

func explainStop(err error, session *fit.Session, dir string) error {
	if errors.Is(err, context.Canceled) {
		done, planned := session.Progress()
		return statusError{fmt.Errorf("interrupted after %d of %d sweeps; continue with: gpmala resume %s", done, planned, shellWord(dir)), exitInterrupted}
	}
	if info, readErr := store.ReadInfo(dir); readErr == nil && session.Opened() {
		err = fmt.Errorf("%w\nthe run keeps its first %d sweeps", err, info.Sweeps)
	}
	if _, refused := errors.AsType[fit.InputError](err); session.Opened() && !refused {
		return err
	}
	return explainTarget(err)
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
func showProgress(w io.Writer, session *fit.Session) (report func(done int), finish func()) {
	first, planned := session.Progress()
	if file, ok := w.(*os.File); !ok || !term.IsTerminal(int(file.Fd())) || first == planned {
		return func(int) {}, func() {}
	}
	bar := progressbar.NewOptions(planned-first, progressbar.OptionSetWriter(w), progressbar.OptionSetWidth(25),
		progressbar.OptionShowCount(), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	// A bar that cannot be drawn is no reason to stop a run.
	return func(done int) {
			phase := "sampling"
			if done < session.Settings.Warmup {
				phase = "warm-up "
			}
			bar.Describe(phase)
			_ = bar.Set(done - first)
		}, func() {
			_ = bar.Clear()
		}
}
