package store

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// versionOneRun must open in every release, and so must never be rewritten.
const versionOneRun = "testdata/run-v1"

func TestVersionOneRunOpensAndResumes(t *testing.T) {
	dir := copyRun(t, versionOneRun)
	want := Info{Settings: testSettings(2, 8), Format: 1, Steps: 3, Dim: 2, Sweeps: 8, Stored: 5, SamplingSeconds: 8, builtIn: true}
	if got := checkRun(t, dir); !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v, want %+v", got, want)
	}
	finish(t, dir)
	if !checkRun(t, dir).Complete {
		t.Fatal("the resumed run is not complete")
	}
}

func TestSettingsAndDataSurvive(t *testing.T) {
	for _, times := range [][]string{
		{"0", "-1"}, {"01", "2"}, {"1969-12-31", "2024-02-29"}, {"1500-01-01", "2024-01-01"}, {"", "Ⅳ <b>\n"},
	} {
		s, data := forSeries(testSettings(2, 4), 3), testData(2, 3)
		data.Times = times
		r, err := Open(writeRun(t, s, data))
		must(t, err)
		if !reflect.DeepEqual(r.Settings, s) || !sameData(r.Data, data) {
			t.Errorf("got %+v and %+v for the times %q", r.Settings, r.Data, times)
		}
		must(t, r.Close())
	}
}

func TestAnyStretchesChunksAndResumesGiveTheSameRun(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	upTo := func(n int) int { return 1 + random.IntN(n) }
	for trial := range 40 {
		s, dir := testSettings(upTo(4), upTo(20)), t.TempDir()
		s.Thin, s.Parameters = upTo(3), s.Parameters[:random.IntN(4)]
		data := testData(upTo(5), upTo(3))
		if trial%2 == 1 {
			s, data = withModelFile(s, upTo(5))
		}
		createChunked(t, dir, s, data, chunkShape{upTo(3), upTo(5), upTo(3)})
		for sweeps, end := 0, s.Warmup+s.Draws; sweeps < end; {
			w, err := resume(quickDisk, dir)
			must(t, err)
			for range upTo(2) {
				sweeps = min(end, sweeps+upTo(7))
				must(t, handOver(w, sweeps))
				must(t, w.StartCommit(sweeps, 1))
			}
			state, err := w.State(s.Chains - 1)
			if err != nil || !reflect.DeepEqual(state, testState(w.Info(), s.Chains-1, sweeps)) {
				t.Fatalf("at sweep %d the writer gives the state %q, %v", sweeps, state.Checkpoint, err)
			}
			must(t, handOver(w, sweeps+upTo(7))) // never committed
			must(t, w.Close())
			if got := checkRun(t, dir).Sweeps; got != sweeps {
				t.Fatalf("the run is at sweep %d, want %d", got, sweeps)
			}
		}
		checkSlices(t, dir, random)
	}
}

// checkSlices reads a run by variable, and by its last time steps.
func checkSlices(t *testing.T, dir string, random *rand.Rand) {
	r, err := Open(dir)
	must(t, err)
	defer r.Close()
	states, offset := r.Steps*r.Dim, 0
	for _, v := range r.States {
		first := random.IntN(r.Steps * v.Size())
		values, err := r.ReadValues(v.Name, first, r.Steps*v.Size()-first)
		must(t, err)
		for i, got := range values {
			cell := first + i/r.Stored/r.Chains
			if want := testValue(i/r.Stored%r.Chains, i%r.Stored, cell/v.Size()*r.Dim+offset+cell%v.Size()); got != want {
				t.Fatalf("value %d of %s is %v, want %v", cell, v, got, want)
			}
		}
		offset += v.Size()
	}
	lp, err := r.Trace("lp", 0)
	must(t, err)
	for chain := range r.Chains {
		skip, steps := min(1, r.Stored), 1+random.IntN(r.Steps)
		want := testDraws(r.Info, chain, span{skip, r.Stored - skip})
		var last []float32
		for draw := range slices.Chunk(want.X, states) {
			last = append(last, draw[states-steps*r.Dim:]...)
		}
		want.X = last
		got, err := r.LastSteps(chain, skip, r.Stored-skip, steps)
		if err != nil || !sameDraws(got, want) || !slices.Equal(lp[chain][skip:], want.LP) {
			t.Fatalf("chain %d has a wrong last state or trace (%v)", chain, err)
		}
	}
}

func TestLargeRunsWithTheirOwnChunks(t *testing.T) {
	for name, size := range map[string][4]int{
		"split by time": {2, 40, 1001, 37}, "many draws": {1, 2500, 2, 2}, "more chains than open files": {200, 2, 2, 2},
	} {
		t.Run(name, func(t *testing.T) {
			s, dir := testSettings(size[0], size[1]), t.TempDir()
			if data := testData(size[2], size[3]); s.Chains > maxOpenFiles {
				s.Parameters = nil
				createChunked(t, dir, s, data, chunkShape{10, 2, 2})
			} else {
				dir = writeRun(t, s, data, 4, 3+s.Draws/2)
			}
			finish(t, dir)
			checkRun(t, dir)
			checkSlices(t, dir, rand.New(rand.NewPCG(3, 4)))
		})
	}
}

func TestExtendingAFinishedRun(t *testing.T) {
	dir := writeRun(t, testSettings(2, 2), testData(2, 2), 5)
	w, err := Resume(dir)
	must(t, err)
	if w.Extend(-1) == nil || w.Extend(math.MaxInt) == nil {
		t.Fatal("an impossible extension was accepted")
	}
	w.AddNotice("moved")
	must(t, w.Extend(200))
	if i := checkRun(t, dir); i.Complete || i.Draws != 202 || i.Stored != 2 || !slices.Contains(i.Notices, "moved") {
		t.Fatalf("after Extend: %+v", i)
	}
	must(t, advance(w, 70, 205))
	if i := checkRun(t, dir); !i.Complete || i.Stored != 202 {
		t.Fatalf("at the end: %+v", i)
	}
}

func TestSeparateMetadataMatchOnceClosed(t *testing.T) {
	files := snapshot(t, writeRun(t, testSettings(2, 5), testData(2, 2), 4, 8))
	var store consolidated[json.RawMessage]
	must(t, json.Unmarshal([]byte(files[metadataFile]), &store))
	for key, document := range store.Metadata {
		if strings.TrimSpace(files[key]) != string(document) {
			t.Errorf("%s is %s, want %s", key, files[key], document)
		}
	}
	if _, stale := files[stateName(1)]; stale || len(store.Metadata) < 40 {
		t.Errorf("an old state file stays, or only %d documents were compared", len(store.Metadata))
	}
}

func TestWriterRefusesAnInconsistentStretch(t *testing.T) {
	for name, misuse := range map[string]func(*Writer, Info) error{
		"no such chain":   func(w *Writer, i Info) error { return w.Append(2, testDraws(i, 2, span{0, 1})) },
		"short draw":      func(w *Writer, _ Info) error { return w.Append(0, Draws{LP: []float64{1}}) },
		"short state":     func(w *Writer, _ Info) error { return w.SaveState(0, State{}) },
		"no states":       func(w *Writer, _ Info) error { return w.Commit(1, 0) },
		"wrong sweeps":    func(w *Writer, _ Info) error { return errors.Join(handOver(w, 5), w.Commit(6, 0)) },
		"beyond the plan": func(w *Writer, _ Info) error { return errors.Join(handOver(w, 9), w.Commit(9, 0)) },
		"impossible time": func(w *Writer, _ Info) error { return errors.Join(handOver(w, 5), w.Commit(5, math.NaN())) },
		"use after Close": func(w *Writer, _ Info) error { return errors.Join(w.Close(), handOver(w, 5)) },
		"a chain is ahead": func(w *Writer, i Info) error {
			return errors.Join(handOver(w, 5), w.Append(1, testDraws(i, 1, span{2, 1})), w.Commit(5, 0))
		},
	} {
		dir := t.TempDir()
		w, err := Create(dir, testSettings(2, 5), testData(2, 2), false)
		must(t, err)
		err = misuse(w, w.Info())
		if must(t, w.Close()); err == nil || checkRun(t, dir).Sweeps != 0 {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestCreateRefusesBadSettingsAndLeavesNothing(t *testing.T) {
	for name, spoil := range map[string]func(*Settings, *Data){
		"no chains":     func(s *Settings, _ *Data) { s.Chains = 0 },
		"no thinning":   func(s *Settings, _ *Data) { s.Thin = 0 },
		"taken name":    func(s *Settings, _ *Data) { s.Parameters[0].Name = "x" },
		"unknown form":  func(s *Settings, _ *Data) { s.Parameters[2].Form = "cube" },
		"not an object": func(s *Settings, _ *Data) { s.Extra = []byte("[1]") },
		"short data":    func(_ *Settings, d *Data) { d.Arrays[0].Values = d.Y()[1:] },
		"data twice":    func(_ *Settings, d *Data) { d.Arrays[1].Name = "y" },
		"two sizes":     func(s *Settings, _ *Data) { s.States = BuiltInStates(3) },
		"few labels":    func(_ *Settings, d *Data) { d.Labels["series_2"] = []string{"a"} },
		"no states":     func(s *Settings, _ *Data) { s.States = nil },
		"index twice":   func(s *Settings, _ *Data) { s.Parameters[2].Indices[1].Name = "series" },
		"empty index":   func(s *Settings, _ *Data) { s.Parameters[0].Indices = []Index{{"k", 0}} },
		"huge":          func(s *Settings, _ *Data) { s.Parameters[0].Indices = []Index{{"j", 1 << 32}, {"k", 1 << 32}} },
		"late state":    func(s *Settings, _ *Data) { s.States[0].FirstStep = 1 },
		"not square":    func(s *Settings, _ *Data) { s.Parameters[1].Form = Symmetric },
		"not text":      func(s *Settings, _ *Data) { s.ModelText = "\xff" },
		"long label":    func(_ *Settings, d *Data) { d.Times[0] = strings.Repeat("a", 5000) },
	} {
		s, data, parent := testSettings(2, 5), testData(2, 2), t.TempDir()
		spoil(&s, &data)
		if _, err := Create(filepath.Join(parent, "run"), s, data, false); err == nil || len(snapshot(t, parent)) != 1 {
			t.Errorf("%s: got %v, and the files %v", name, err, snapshot(t, parent))
		}
	}
}

func TestAwkwardParameterNamesGetSafeKeys(t *testing.T) {
	s := testSettings(1, 2)
	s.Parameters = nil
	for _, name := range []string{"a", "A", "time", "../up", "NUL", "σ", "parameter_2"} {
		s.Parameters = append(s.Parameters, Variable{Name: name})
	}
	want := []string{"a", "parameter_2", "parameter_3", "parameter_4", "parameter_5", "σ", "parameter_7"}
	if got := posteriorKeys(t, s, testData(1, 2))[1:]; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	checkRun(t, writeRun(t, s, testData(1, 1), 5))
}

func TestForceReplacesOnlyARun(t *testing.T) {
	s, data := testSettings(1, 2), testData(2, 2)
	other := t.TempDir()
	must(t, os.WriteFile(filepath.Join(other, metadataFile), []byte(`{"metadata":{".zattrs":{}}}`), 0o666))
	before := snapshot(t, other)
	for _, target := range []string{other, filepath.Join(other, metadataFile), ""} {
		_, err := Create(target, s, data, true)
		wantError(t, err, ErrNotRun)
		_, err = Resume(target)
		wantError(t, err, ErrNotRun)
	}
	if !reflect.DeepEqual(snapshot(t, other), before) {
		t.Fatal("a directory that is not a run was changed")
	}

	dir := writeRun(t, testSettings(3, 2), data, 5)
	must(t, os.WriteFile(filepath.Join(dir, "notes.txt"), []byte("mine"), 0o666))
	_, err := Create(dir, s, data, false)
	wantError(t, err, ErrExists)
	must(t, os.Remove(filepath.Join(dir, metadataFile))) // a damaged run is still a run
	w, err := Create(dir, s, data, true)
	must(t, err)
	must(t, advance(w, 4))
	if checkRun(t, dir).Chains != 1 || snapshot(t, dir)["notes.txt"] != "mine" {
		t.Fatal("the run was not replaced, or the user's file is gone")
	}
}

func TestReaderRefusesRangesOutsideTheRun(t *testing.T) {
	r, err := Open(versionOneRun)
	must(t, err)
	defer r.Close()
	failed := func(_ any, err error) bool { return err != nil }
	for i, refused := range []bool{
		failed(r.Trace("tau", 0)), failed(r.Trace("mu", 2)), failed(r.Trace("x", -1)),
		failed(r.State(2)), failed(r.LastSteps(0, 3, 3, 1)), failed(r.LastSteps(-1, 0, 1, 1)), failed(r.LastSteps(0, 0, 1, 4)), failed(r.LastSteps(0, 0, 1, -1)),
	} {
		if !refused {
			t.Errorf("read %d was accepted", i)
		}
	}
}
