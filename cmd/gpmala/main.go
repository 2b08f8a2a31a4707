// Command gpmala fits state-space models to time series. See docs/commands.md.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/gpmala/gpmala"

	"github.com/gpmala/gpmala/internal/results/safetext"
)

// The exit statuses.
const (
	exitOK          = 0
	exitFailure     = 1
	exitBadUsage    = 2
	exitInterrupted = 130
)

// subcommands holds a constructor for each subcommand; its file appends it in init.
//
// A RunE writes results to cmd.OutOrStdout() and notices to cmd.ErrOrStderr().
// Ctrl-C and SIGTERM end cmd.Context(), and returning its error exits with 130.
// A gpmala.ErrInput, or an error passed through badUsage, exits with 2, and any other with 1.
var subcommands []func() *cobra.Command

// statusError is an error with its exit status.
type statusError struct {
	error
	status int
}

func (e statusError) Unwrap() error { return e.error }

// badUsage marks an error as the fault of the arguments or the input. Nil stays nil.
func badUsage(err error) error {
	if err == nil {
		return nil
	}
	return statusError{err, exitBadUsage}
}

func badUsagef(format string, args ...any) error { return badUsage(fmt.Errorf(format, args...)) }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A later signal ends the process at once. Schedulers and timeout(1) may send the first one twice.
	context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, stop) })
	os.Exit(execute(ctx, newRoot(), os.Args[1:]))
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "gpmala",
		Short:         "Bayesian inference for high-dimensional state-space models",
		Version:       versionText(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	for _, construct := range subcommands {
		cmd := construct()
		completeChoices(cmd)
		root.AddCommand(cmd)
	}
	return root
}

// execute runs one command line, reports its error, and returns the exit status.
func execute(ctx context.Context, root *cobra.Command, args []string) int {
	accepted := false
	noteAcceptance(root, &accepted)
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitOK
	}
	printLines(cmd, "gpmala: ", err.Error())
	if !accepted {
		cmd.PrintErrf("See '%s --help'.\n", cmd.CommandPath())
		return exitBadUsage
	}
	return statusOf(err)
}

// noteAcceptance sets a flag once cobra has accepted the flags and arguments, so that earlier errors count as bad usage.
func noteAcceptance(cmd *cobra.Command, accepted *bool) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*accepted = true
			return run(cmd, args)
		}
	}
	for _, child := range cmd.Commands() {
		noteAcceptance(child, accepted)
	}
}

func statusOf(err error) int {
	if marked, ok := errors.AsType[statusError](err); ok {
		return marked.status
	}
	if errors.Is(err, gpmala.ErrInput) {
		return exitBadUsage
	}
	if errors.Is(err, context.Canceled) {
		return exitInterrupted
	}
	return exitFailure
}

// notice writes a remark to standard error.
func notice(cmd *cobra.Command, text string) { printLines(cmd, "note: ", text) }

func notices(cmd *cobra.Command, texts []string) {
	for _, text := range texts {
		notice(cmd, text)
	}
}

// warnings writes reasons to doubt a result to standard error.
func warnings(cmd *cobra.Command, texts []string) {
	for _, text := range texts {
		printLines(cmd, "warning: ", text)
	}
}

// printLines writes text, which may hold users' names, to standard error.
func printLines(cmd *cobra.Command, prefix, text string) {
	for line := range strings.SplitSeq(strings.TrimRight(text, "\n"), "\n") {
		cmd.PrintErrln(prefix + safetext.Line(line))
		prefix = ""
	}
}
