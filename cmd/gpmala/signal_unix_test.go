//go:build unix

package main

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gpmala/gpmala/internal/run/store"
)

// endless is a run that no test lets finish.
const endless = "sample data.csv --warmup 20 --draws 100000000 --thin 7 --chains 2 --threads 1 --seed 1"

// startUntil starts a command, and returns once its run has committed the given number of sweeps.
func (d desk) startUntil(cmd *exec.Cmd, run string, sweeps int) *exec.Cmd {
	d.Helper()
	d.check(cmd.Start())
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if info, err := store.ReadInfo(d.path(run)); err == nil && info.Sweeps >= sweeps {
			return cmd
		}
	}
	d.check(cmd.Process.Kill())
	d.Fatalf("%s never reached sweep %d: %s", run, sweeps, d.finish(cmd).stderr)
	return nil
}

// holdsOnlyRealDraws compares a stopped run with an unbroken one of the length that it reached.
func (d desk) holdsOnlyRealDraws(run, line string) {
	d.Helper()
	got := d.overview(run)
	if got.Complete || !strings.Contains(got.Warnings[0], "incomplete") {
		d.Errorf("the stopped run is %+v", got)
	}
	d.ok(line+" --no-summary --out unbroken --draws", fmt.Sprint(got.Draws))
	d.sameRuns(run, "unbroken")
}

func TestASignalLeavesARunThatResumesToTheSameDraws(t *testing.T) {
	for signal, status := range map[syscall.Signal]int{syscall.SIGINT: exitInterrupted, syscall.SIGTERM: exitInterrupted, syscall.SIGKILL: -1} {
		t.Run(signal.String(), func(t *testing.T) {
			d := newDesk(t)
			d.simulate("--set mu=0,phi=0.9,tau=0.2,rho=0.3 --steps 50 --dim 2")
			reached := 30
			for _, line := range []string{endless + " --out run", "resume run --threads 1"} {
				cmd := d.startUntil(d.command(line), "run", reached)
				d.check(cmd.Process.Signal(signal))
				got := d.expect(cmd, status)
				info, err := store.ReadInfo(d.path("run"))
				d.check(err)
				if reached = info.Sweeps + 1; status == exitInterrupted {
					d.contains(got.stderr, fmt.Sprintf("interrupted after %d of", info.Sweeps), "gpmala resume run")
				}
			}
			d.holdsOnlyRealDraws("run", endless)
		})
	}
}

func TestTwoProcessesCannotWriteOneRun(t *testing.T) {
	d := newDesk(t)
	d.smallData()
	cmd := d.startUntil(d.command(endless+" --warmup 100000000 --out run"), "run", 1)
	d.refuses("resume run", "another process")
	d.refuses("sample data.csv --out run --force"+brief, "another process")
	d.contains(d.ok("summary run").stdout, "INCOMPLETE")
	d.refuses("forecast run --horizon 1", "no stored draws")
	d.check(cmd.Process.Signal(os.Interrupt))
	d.expect(cmd, exitInterrupted)
}

func TestAWriteErrorStopsARunThatThenResumes(t *testing.T) {
	d := newDesk(t)
	d.smallData()
	const line = "sample data.csv --warmup 20 --draws 500 --chains 2 --seed 1 --out "
	d.ok(line + "unbroken")
	// The limit on the size of a file lets the states through, but not the draws.
	d.expect(d.program("sh", "-c", `ulimit -f 40 && exec "$GPMALA" `+line+"run"), exitFailure, "file too large")
	if d.overview("run").Complete {
		t.Error("the run is marked complete")
	}
	d.ok("resume run")
	d.sameRuns("run", "unbroken")
	d.expect(d.command("resume run"), exitOK, "already complete")
	for _, reader := range []string{"export run", "summary run --format csv", "forecast run --horizon 50 --format csv", "simulate"} {
		d.expect(d.program("sh", "-c", `ulimit -f 1 && exec "$GPMALA" `+reader+" > out.csv"), exitFailure, "file too large")
	}
}

func TestAnInterruptWhileReadingLeavesNothing(t *testing.T) {
	d := newDesk(t)
	cmd := d.command("sample - --out run")
	input, err := cmd.StdinPipe()
	d.check(err)
	d.check(cmd.Start())
	// More than a pipe holds, so that the command is reading once this returns.
	_, err = input.Write([]byte(strings.Repeat("1,2\n", 1<<18)))
	d.check(err)
	d.check(cmd.Process.Signal(os.Interrupt))
	if d.expect(cmd, exitInterrupted); len(d.entries()) > 0 {
		t.Errorf("it left %q", d.entries())
	}
}

func TestAKilledRunOfAModelFileResumesToTheSameDraws(t *testing.T) {
	d := newDesk(t)
	d.writeSites()
	const line = "sample " + sitesFlags + " --warmup 20 --draws 100000000 --thin 997 --chains 2 --threads 1 --seed 1"
	reached := 30
	for _, command := range []string{line + " --out run", "resume run --threads 1"} {
		cmd := d.startUntil(d.command(command), "run", reached)
		d.check(cmd.Process.Kill())
		d.expect(cmd, -1)
		info, err := store.ReadInfo(d.path("run"))
		d.check(err)
		reached = info.Sweeps + 1
	}
	d.holdsOnlyRealDraws("run", line)
}
