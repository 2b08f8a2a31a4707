package main

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// asCommand, in the environment, makes the test binary act as gpmala.
const asCommand = "GPMALA_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

// brief is the length of a run whose answer does not matter.
const brief = " --warmup 20 --draws 20 --chains 2 --seed 1"

// desk is an empty directory in which a test runs the command, as a process.
type desk struct {
	*testing.T
	dir string
}

func newDesk(t *testing.T) desk {
	t.Parallel()
	return desk{t, t.TempDir()}
}

type outcome struct {
	status         int
	stdout, stderr string
}

func (d desk) check(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

func (d desk) binary() string {
	path, err := os.Executable()
	d.check(err)
	return path
}

func (d desk) program(name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(d.Context(), name, args...)
	cmd.Dir, cmd.Env = d.dir, append(os.Environ(), asCommand+"=1", "GPMALA="+d.binary())
	cmd.Stdout, cmd.Stderr = new(strings.Builder), new(strings.Builder)
	return cmd
}

// command splits line at spaces, and adds the further arguments as they are.
func (d desk) command(line string, more ...string) *exec.Cmd {
	return d.program(d.binary(), append(strings.Fields(line), more...)...)
}

// finish runs a command, or waits for it if it has been started.
func (d desk) finish(cmd *exec.Cmd) outcome {
	d.Helper()
	if cmd.Process == nil {
		d.check(cmd.Start())
	}
	if err := cmd.Wait(); !errors.As(err, new(*exec.ExitError)) {
		d.check(err)
	}
	return outcome{cmd.ProcessState.ExitCode(), fmt.Sprint(cmd.Stdout), fmt.Sprint(cmd.Stderr)}
}

func (d desk) expect(cmd *exec.Cmd, status int, messages ...string) outcome {
	d.Helper()
	got := d.finish(cmd)
	if got.status != status {
		d.Fatalf("%q: exit status %d, want %d\n%s", cmd.Args[1:], got.status, status, got.stderr)
	}
	d.contains(got.stderr, messages...)
	return got
}

func (d desk) ok(line string, more ...string) outcome {
	d.Helper()
	return d.expect(d.command(line, more...), exitOK)
}

func (d desk) refuses(line string, causes ...string) {
	d.Helper()
	before := d.entries()
	if got := d.expect(d.command(line), exitBadUsage, causes...); got.stdout != "" {
		d.Errorf("%s: printed %q", line, got.stdout)
	}
	if after := d.entries(); !slices.Equal(before, after) {
		d.Errorf("%s: the directory went from %q to %q", line, before, after)
	}
}

func (d desk) contains(text string, parts ...string) {
	d.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			d.Errorf("%q is not in:\n%s", part, text)
		}
	}
}

func (d desk) entries() []string {
	names, err := fs.Glob(os.DirFS(d.dir), "*")
	d.check(err)
	return names
}

func (d desk) path(name string) string { return filepath.Join(d.dir, name) }

func (d desk) write(name, content string) {
	d.Helper()
	d.check(os.MkdirAll(filepath.Dir(d.path(name)), 0o777))
	d.check(os.WriteFile(d.path(name), []byte(content), 0o777))
}

func (d desk) read(name string) string {
	d.Helper()
	content, err := os.ReadFile(d.path(name))
	d.check(err)
	return string(content)
}

// fromRepository gives the absolute path of a file of the module.
func (d desk) fromRepository(name string) string {
	path, err := filepath.Abs(filepath.Join("..", "..", name))
	d.check(err)
	return path
}

// simulate writes data.csv.
func (d desk) simulate(flags string) {
	d.Helper()
	d.write("data.csv", d.ok("simulate --seed 1 "+flags).stdout)
}

func (d desk) smallData() { d.simulate("--set mu=0,phi=0.9,tau=0.2,rho=0.3 --steps 12 --dim 2") }

// rewrite changes the values of data.csv.
func (d desk) rewrite(change func(t, series int, v float64) float64) {
	lines := d.records(d.read("data.csv"))
	text := strings.Join(lines[0], ",") + "\n"
	for t, line := range lines[1:] {
		for s, field := range line {
			line[s] = fmt.Sprint(change(t, s, d.number(field)))
		}
		text += strings.Join(line, ",") + "\n"
	}
	d.write("data.csv", text)
}

func (d desk) records(text string) [][]string {
	d.Helper()
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	d.check(err)
	return records
}

func (d desk) number(field string) float64 {
	d.Helper()
	value, err := strconv.ParseFloat(field, 64)
	d.check(err)
	return value
}

// figures holds a summary or a forecast by its first three fields, as in "x,1,s1" or "phi,,", and then by column.
type figures map[string]map[string]float64

func (d desk) figures(text string) figures {
	d.Helper()
	records, all := d.records(text), figures{}
	for _, record := range records[1:] {
		row := map[string]float64{}
		for i := 3; i < len(record); i++ {
			row[records[0][i]] = d.number(record[i])
		}
		all[strings.Join(record[:3], ",")] = row
	}
	return all
}

func (d desk) summary(run string) figures {
	d.Helper()
	return d.figures(d.ok("summary --format csv", run).stdout)
}

func (d desk) forecast(flags string) figures {
	d.Helper()
	return d.figures(d.ok("forecast run --format csv " + flags).stdout)
}

type overview struct {
	Complete      bool
	Draws, Chains int
	Thin          int
	Seed          uint64
	Method        string
	Warnings      []string
}

func (d desk) overview(run string) (o overview) {
	d.Helper()
	d.check(json.Unmarshal([]byte(d.ok("summary --format json", run).stdout), &o))
	return o
}

func (d desk) allFinite(all figures) {
	d.Helper()
	if len(all) == 0 {
		d.Fatal("there are no rows")
	}
	for key, row := range all {
		if sum := row["mean"] + row["sd"] + row["q5"] + row["q95"]; math.IsNaN(sum) || math.IsInf(sum, 0) {
			d.Fatalf("%s is %v", key, row)
		}
	}
}

func (d desk) near(what string, got, want, tolerance float64) {
	d.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		d.Errorf("%s is %g, want %g ± %g", what, got, want, tolerance)
	}
}

// sameRuns compares every stored draw, and the moments of every sweep.
func (d desk) sameRuns(a, b string) {
	d.Helper()
	for _, line := range []string{"export", "summary --format csv"} {
		if first, second := d.ok(line, a).stdout, d.ok(line, b).stdout; first != second || strings.Count(first, "\n") < 2 {
			d.Errorf("%s differs between %s and %s, or is empty", line, a, b)
		}
	}
}

// agree holds the means and deviations of a summary against others, in Monte Carlo standard errors.
func (d desk) agree(got, want figures) {
	d.Helper()
	var squares, ratios float64
	for key, w := range want {
		g := got[key]
		z := (g["mean"] - w["mean"]) / math.Hypot(g["mcse_mean"], w["mcse_mean"])
		if !(math.Abs(z) < 5 && g["mcse_mean"] < 0.15*w["sd"]) {
			d.Fatalf("%s is %v, want %v", key, g, w)
		}
		squares, ratios = squares+z*z, ratios+g["sd"]/w["sd"]
	}
	d.near("the root mean square of z", math.Sqrt(squares/float64(len(want))), 0, 1.6)
	d.near("the mean ratio of deviations", ratios/float64(len(want)), 1, 0.05)
}

func testPython() string { return cmp.Or(os.Getenv("GPMALA_PYTHON"), "python3") }
