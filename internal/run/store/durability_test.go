package store

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

var errDiskFull = errors.New("no space left on device")

// failingDisk fails at one step, and with lasting set at all later ones too.
func failingDisk(step int, lasting bool) (d disk, reached func() bool) {
	var steps atomic.Int64
	d.noFlush = true
	d.fault = func() error {
		if n := int(steps.Add(1)) - 1; n == step || lasting && n > step {
			return errDiskFull
		}
		return nil
	}
	return d, func() bool { return int(steps.Load()) > step }
}

func smallSettings() Settings {
	s := testSettings(2, 3)
	s.Parameters = nil
	return s
}

func TestFailureAtEveryWriteStep(t *testing.T) {
	t.Parallel()
	fresh := t.TempDir()
	createChunked(t, fresh, smallSettings(), testData(2, 1), chunkShape{2, 2, 1})
	progress := map[int]bool{}
	for step := 0; ; step++ {
		dir := copyRun(t, fresh)
		d, reached := failingDisk(step, step%2 == 0)
		w, err := resume(d, dir)
		must(t, err)
		if err = advance(w, 2, 4, 6); !reached() {
			must(t, err)
			break
		}
		wantError(t, err, errDiskFull)
		progress[checkRun(t, dir).Sweeps] = true
		finish(t, dir)
		checkRun(t, dir)
		must(t, os.RemoveAll(dir))
	}
	if want := map[int]bool{0: true, 2: true, 4: true, 6: true}; !reflect.DeepEqual(progress, want) {
		t.Errorf("failures left the run at the sweeps %v, want %v", progress, want)
	}
}

func TestFailedCreateChangesNothing(t *testing.T) {
	data := testData(1, 1)
	data.Arrays = data.Arrays[:1]
	for name, target := range map[string]func(t *testing.T) (watched, dir string){
		"new":   func(t *testing.T) (string, string) { p := t.TempDir(); return p, filepath.Join(p, "a", "b", "run") },
		"empty": func(t *testing.T) (string, string) { p := t.TempDir(); return p, p },
		"force": func(t *testing.T) (string, string) { p := copyRun(t, versionOneRun); return p, p },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			watched, dir := target(t)
			before := snapshot(t, watched)
			for step := 0; ; step++ {
				d, reached := failingDisk(step, true)
				w, err := create(d, dir, forSeries(smallSettings(), 1), data, true, nil)
				if !reached() {
					must(t, err)
					must(t, w.Close())
					break
				}
				wantError(t, err, errDiskFull)
				if !reflect.DeepEqual(snapshot(t, watched), before) {
					t.Fatalf("a failure at step %d changed the directory", step)
				}
			}
			checkRun(t, dir)
		})
	}
}

const childRunVariable = "GPMALA_TEST_CHILD_RUN"

// TestMain doubles as a process that writes a run until it is killed.
func TestMain(m *testing.M) {
	dir := os.Getenv(childRunVariable)
	if dir == "" {
		os.Exit(m.Run())
	}
	w, err := Resume(dir)
	fmt.Println(err)
	for err == nil {
		sweeps := w.Info().Sweeps + 1 + rand.IntN(4)
		err = errors.Join(handOver(w, sweeps), w.StartCommit(sweeps, 1))
	}
	os.Exit(1)
}

func startChild(t *testing.T, dir string) (kill func()) {
	child := exec.Command(os.Args[0])
	child.Env = append(os.Environ(), childRunVariable+"="+dir)
	output, err := child.StdoutPipe()
	must(t, err)
	must(t, child.Start())
	kill = sync.OnceFunc(func() {
		must(t, child.Process.Kill())
		_ = child.Wait() // it reports the kill
	})
	t.Cleanup(kill)
	if line, _ := bufio.NewReader(output).ReadString('\n'); line != "<nil>\n" {
		t.Fatalf("the child could not resume: %s", line)
	}
	return kill
}

func TestKilledWriterLeavesARunThatResumes(t *testing.T) {
	t.Parallel()
	dir, random := t.TempDir(), rand.New(rand.NewPCG(5, 6))
	createChunked(t, dir, testSettings(3, 1e9), testData(5, 3), chunkShape{2, 16, 2})
	var last Info
	for kills := 0; kills < 30 || last.Stored < 40; kills++ {
		kill := startChild(t, dir)
		time.Sleep(time.Duration(random.IntN(20000+1000*kills)) * time.Microsecond)
		kill()
		info := checkRun(t, dir)
		if info.Complete || info.Sweeps < last.Sweeps {
			t.Fatalf("went from %+v to %+v", last, info)
		}
		last = info
	}
}

func TestOneWriterAndAnyReaders(t *testing.T) {
	t.Parallel()
	s, data := testSettings(2, 1e9), testData(2, 2)
	dir := writeRun(t, s, data)
	kill := startChild(t, dir)
	_, err := Resume(dir)
	wantError(t, err, ErrLocked)
	_, err = Create(dir, s, data, true)
	wantError(t, err, ErrLocked)
	for checkRun(t, dir).Stored < 40 {
		time.Sleep(time.Millisecond)
	}
	kill()
	w, err := Resume(dir)
	must(t, err)
	must(t, w.Close())
}

func TestRacingCreatesHaveOneWinner(t *testing.T) {
	for _, dir := range []string{t.TempDir(), filepath.Join(t.TempDir(), "run")} {
		winners := make(chan *Writer, 4)
		must(t, inParallel(4, 4, func(i int) error {
			w, err := Create(dir, testSettings(1+i, 2), testData(2, 2), false)
			if err == nil {
				winners <- w
			} else if !errors.Is(err, ErrLocked) && !errors.Is(err, ErrExists) {
				return err
			}
			return nil
		}))
		if len(winners) != 1 {
			t.Fatalf("%d writers hold the run", len(winners))
		}
		must(t, advance(<-winners, 5))
		checkRun(t, dir)
	}
}
