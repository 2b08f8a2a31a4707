package main

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

// slurm runs the batch script as a task of an array, with stand-ins that log the calls to Slurm.
func (d desk) slurm(task int, args ...string) *exec.Cmd {
	cmd := d.program("bash", append([]string{d.fromRepository("scripts/slurm-array.sh")}, args...)...)
	cmd.Env = append(cmd.Env, "PATH="+d.path("bin")+":"+os.Getenv("PATH"),
		"SLURM_ARRAY_JOB_ID=77", fmt.Sprint("SLURM_ARRAY_TASK_ID=", task), "SLURM_CPUS_PER_TASK=1")
	return cmd
}

func newSlurmDesk(t *testing.T) desk {
	d := newDesk(t)
	d.write("bin/sbatch", "#!/bin/sh\nprintf '<%s>' \"$@\" >> calls\necho '77;cluster'\n")
	d.write("bin/scontrol", "#!/bin/sh\nprintf '<%s>' \"$@\" >> calls\n")
	d.smallData()
	return d
}

func TestAnArrayOfTasksEqualsTheSingleRun(t *testing.T) {
	d := newSlurmDesk(t)
	const data, out = "my $(touch hacked) data.csv", "out; `touch hacked` *"
	d.write(data, d.read("data.csv"))
	command := append(strings.Fields("sample"+brief), data, "--loglik", "-0.5 * (x + y*y*exp(-x))")
	task := append([]string{"task", "2", out}, command...)
	for _, number := range []int{1, 0, 1} {
		d.expect(d.slurm(number, task...), exitOK)
	}
	d.expect(d.slurm(0, append(task, "--paper")...), exitBadUsage, "other arguments")
	d.expect(d.slurm(0, "merge", "2", out), exitOK)
	d.ok("", append(command, "--chains", "4", "--out", "single")...)
	d.sameRuns(out, "single")
	if _, err := os.Stat(d.path("hacked")); err == nil {
		t.Error("a name was run as a command")
	}
}

func TestSubmitQueuesAnArrayAndItsMerge(t *testing.T) {
	d := newSlurmDesk(t)
	d.expect(d.slurm(0, "submit", "--time=5", "3", "my run", "sample", "a b.csv", "--seed=1"), exitOK)
	d.contains(d.read("calls"), "<--time=5><--array=0-2>", "<task><3><my run><sample><a b.csv><--seed=1>", "<--dependency=afterok:77>", "<merge><3><my run>")
	for line, cause := range map[string]string{
		"submit 3 run sample data.csv":                  "--seed",
		"submit 3 run sample data.csv --seed 1 --out x": "--out",
		"submit 3 run sample --seed 1 --chains a[0]":    "--chains",
		"submit 3 run sample --seed 1 --group 16":       "cut a group",
		"submit 3 data.csv sample --seed 1":             "exists",
		"submit x run sample --seed 1":                  "usage",
	} {
		d.expect(d.slurm(0, strings.Fields(line)...), exitBadUsage, cause)
	}
}

func TestAStoppedTaskIsRequeuedAndResumes(t *testing.T) {
	d := newSlurmDesk(t)
	task := strings.Fields("task 1 run " + endless)
	reached := 30
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGUSR1} {
		cmd := d.startUntil(d.slurm(0, task...), "run.parts/0", reached)
		d.check(cmd.Process.Signal(signal))
		d.expect(cmd, exitInterrupted, "interrupted after")
		reached = 20 + d.overview("run.parts/0").Draws + 1
	}
	if calls := d.read("calls"); calls != "<requeue><77_0>" {
		t.Errorf("Slurm was asked %s, want one requeue, at the time limit", calls)
	}
}

func TestAnArrayOfTasksMakesAStudy(t *testing.T) {
	d := newSlurmDesk(t)
	for number := range 2 {
		d.expect(d.slurm(number, strings.Fields("task 2 study "+smallStudy)...), exitOK)
	}
	d.contains(d.expect(d.slurm(0, "merge", "2", "study"), exitOK).stdout, ".csv")
}
