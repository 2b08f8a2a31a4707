//go:build unix

package main

import (
	"os"
	"syscall"
	"testing"
	"time"
)

func TestReleasedExitStatusesOfASignalAndAWriteError(t *testing.T) {
	d := newDesk(t)
	d.copyReleasedData()
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		cmd := d.command("sample reals.csv --warmup 100000000 --threads 1 --out", signal.String())
		d.check(cmd.Start())
		for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
			if _, err := os.Stat(d.path(signal.String())); err == nil {
				break
			}
		}
		d.check(cmd.Process.Signal(signal))
		d.expect(cmd, 130)
	}
	d.expect(d.program("sh", "-c", `ulimit -f 1 && exec "$GPMALA" simulate --steps 1000 > out.csv`), 1)
}
