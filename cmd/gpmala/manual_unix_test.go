//go:build unix

package main

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/fallback"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
)

var (
	shellBlock    = regexp.MustCompile("(?ms)^```sh\n(.*?)^```")
	gpmalaCommand = regexp.MustCompile(`(?m)^(?:go run \./cmd/gpmala|gpmala)( .*)$`)
)

// shellPrelude defines gpmala so that $SHORT shortens sampling. Studies take minutes, so they are always cut down.
const shellPrelude = `gpmala() {
	case "$1 $2" in
	sample\ *) "$GPMALA" "$@" ${SHORT:+--warmup 10 --draws 10 --thin 1} ;;
	resume\ *) "$GPMALA" "$@" ${SHORT:+--draws 10} ;;
	"study scaling") "$GPMALA" "$@" --methods csmc --dims 2 --steps 2 --lambdas 1 --chains 32 ;;
	"study volatility") "$GPMALA" "$@" --methods csmc --taus 1 --steps 4 --dim 2 --states 4 --datasets 1 --warmup 10 --draws 20 ;;
	*) "$GPMALA" "$@" ;;
	esac
}
gpmala`

// commandsIn lists the arguments of the gpmala commands in a page's sh blocks.
func (d desk) commandsIn(page string) (commands []string) {
	text, err := os.ReadFile(d.fromRepository(page))
	d.check(err)
	for _, block := range shellBlock.FindAllStringSubmatch(string(text), -1) {
		for _, match := range gpmalaCommand.FindAllStringSubmatch(strings.ReplaceAll(block[1], "\\\n", ""), -1) {
			commands = append(commands, match[1])
		}
	}
	if len(commands) == 0 {
		d.Fatalf("%s has no commands", page)
	}
	return commands
}

func (d desk) typeIn(arguments string, short bool) outcome {
	d.Helper()
	cmd := d.program("sh", "-c", shellPrelude+arguments)
	if short {
		cmd.Env = append(cmd.Env, "SHORT=1")
	}
	return d.expect(cmd, exitOK)
}

func hurried() bool { return testing.Short() || fallback.SIMD() == "none" }

func TestTheCommandsOfTheManualWork(t *testing.T) {
	for _, page := range []string{"README.md", "docs/getting-started.md", "docs/commands.md", "docs/cluster.md", "docs/short-chains.md"} {
		t.Run(page, func(t *testing.T) {
			d := newDesk(t)
			d.ok("examples")
			short := hurried()
			for _, arguments := range d.commandsIn(page) {
				// The fit of the rates has a test of its own.
				if strings.HasPrefix(arguments, " sample ") {
					short = hurried() || strings.Contains(arguments, "rates.csv")
				}
				d.typeIn(arguments, short)
			}
		})
	}
}

func TestTheFirstCommandOfTheReadmeConverges(t *testing.T) {
	if statcheck.Long(t); hurried() {
		t.Skip("the full fit needs vector instructions, and no -short")
	}
	d := newDesk(t)
	d.ok("examples")
	got := d.typeIn(d.commandsIn("README.md")[0], false)
	t.Log("\n" + got.stderr + got.stdout)
	if !strings.HasPrefix(got.stdout, "OK:") || strings.Count(got.stdout+got.stderr, "\n") > 32 {
		t.Error("want a short result with no warning")
	}
	parameters := 0
	for key, row := range d.summary("run") {
		if !strings.HasPrefix(key, "h,") {
			parameters++
			d.near(fmt.Sprint("R-hat of ", key), row["rhat"], 1, 0.01)
		}
	}
	if parameters == 0 {
		t.Error("no parameter was learned")
	}
}
