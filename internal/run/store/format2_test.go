package store

import (
	"errors"
	"path"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// withModelFile gives a run arrays of every rank, with and without time and labels.
func withModelFile(s Settings, steps int) (Settings, Data) {
	site, k, j := Index{"s", 3}, Index{"k", 2}, Index{"j", 2}
	s.ModelText = "data y[t, s]\n# Zürich\n"
	s.States = []Variable{{Name: "f", Indices: []Index{k}}, {Name: "level"}, {Name: "near", Indices: []Index{site, k}, Derived: true, FirstStep: 1}}
	s.Parameters = []Variable{{Name: "phi"}, {Name: "load", Indices: []Index{site, k, j}}, {Name: "R", Indices: []Index{k, j}, Form: Correlation}}[:len(s.Parameters)]
	return s, Data{
		Times: testData(steps, 1).Times, Labels: map[string][]string{"s": {"3", "1", "2"}, "side": {"", "<b>"}},
		Arrays: []Array{
			{Name: "n", Values: []float64{7}},
			{Name: "y", Timed: true, Indices: []Index{site}, Observed: true, Values: testData(steps, 3).Y()},
			{Name: "w", Indices: []Index{site, {"side", 2}}, Values: []float64{1, 2, 3, 4, 5, 6}},
			{Name: "law", Timed: true, Values: testData(steps, 1).Y()},
		},
	}
}

func posteriorKeys(t *testing.T, s Settings, data Data) (keys []string) {
	m, err := newManifest(s, data)
	must(t, err)
	for _, a := range m.arrays()[:len(s.States)+len(s.Parameters)] {
		keys = append(keys, path.Base(a.path))
	}
	return keys
}

func TestABuiltInModelIsStillWrittenAsTheFirstReleaseDid(t *testing.T) {
	released, err := readManifest(versionOneRun)
	must(t, err)
	m, err := newManifest(testSettings(2, 8), testData(3, 2))
	must(t, err)
	m.Sweeps, m.Stored, m.SamplingSeconds, m.contents = 8, 5, 8, released.contents
	got, err := m.encode()
	if want := snapshot(t, versionOneRun)[metadataFile]; err != nil || string(got) != want {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
}

func TestWhatFormatOneCannotHoldSurvivesInFormatTwo(t *testing.T) {
	for name, change := range map[string]func(*Settings, *Data){
		"everything":   func(s *Settings, d *Data) { *s, *d = withModelFile(*s, 3) },
		"text":         func(s *Settings, _ *Data) { s.ModelText = "\n" },
		"state's name": func(s *Settings, _ *Data) { s.States[0].Name = "h" },
		"derived":      func(s *Settings, _ *Data) { s.Parameters[0].Derived = true },
		"data's name":  func(_ *Settings, d *Data) { d.Arrays[1].Name = "../y" },
		"no data":      func(_ *Settings, d *Data) { d.Arrays = nil },
		"no labels":    func(_ *Settings, d *Data) { clear(d.Labels) },
	} {
		s, data, dir := testSettings(1, 2), testData(3, 2), t.TempDir()
		change(&s, &data)
		w, err := create(quickDisk, dir, s, data, false, nil)
		must(t, err)
		must(t, advance(w, 5))
		r, err := Open(dir)
		must(t, err)
		if checkRun(t, dir).Format != 2 || !reflect.DeepEqual(r.Settings, s) || !sameData(r.Data, data) {
			t.Errorf("%s: got %+v and %+v", name, r.Info, r.Data)
		}
		must(t, r.Close())
	}
}

func TestNamesFromAModelGetKeysOfTheirOwn(t *testing.T) {
	s, data := withModelFile(testSettings(1, 2), 2)
	s.States = []Variable{{Name: "state_2"}, {Name: "Time", Indices: []Index{{"draw", 2}, {"S", 1}}}, {Name: "parameter_2"}, {Name: "h"}}
	s.Parameters = []Variable{{Name: "H"}, {Name: "s"}, {Name: "index_1"}, {Name: "x"}}
	data.Arrays[0].Name, data.Arrays[3].Name = "W", "aux"
	want := []string{"state_2", "state_2_", "state_3", "h", "parameter_1", "parameter_2", "parameter_3", "x"}
	if got := posteriorKeys(t, s, data); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	dir, folded := writeRun(t, s, data, 5), names{}
	for name := range snapshot(t, dir) {
		must(t, folded.add(strings.ToLower(name)))
	}
	r, err := Open(dir)
	must(t, err)
	defer r.Close()
	if checkRun(t, dir); !sameData(r.Data, data) {
		t.Errorf("got the data %+v", r.Data)
	}
}

func TestMergingRunsOfAModelFile(t *testing.T) {
	s, data := withModelFile(shard(0, 2), 3)
	first := writeRun(t, s, data, 8)
	for want, change := range map[string]func(*Settings, *Data){
		"": func(*Settings, *Data) {},
		`line 2 of the model's text ("# Zürich\n" and "")`:          func(s *Settings, _ *Data) { s.ModelText = "data y[t, s]\n" },
		"only one has a model file":                                 func(s *Settings, d *Data) { *s, *d = shard(2, 1), testData(3, 2) },
		"states ([f[k=2] level near[s=3, k=2]] and [f[k=2] level])": func(s *Settings, _ *Data) { s.States = s.States[:2] },
		"kinds of their learned parameters":                         func(s *Settings, _ *Data) { s.Parameters[2].Form = "" },
		`labels of s ("1" and "a")`:                                 func(_ *Settings, d *Data) { d.Labels["s"][1] = "a" },
		"arrays of data":                                            func(_ *Settings, d *Data) { d.Arrays = d.Arrays[:3] },
		`w of s "1" of side "<b>" (4 and 5)`:                        func(_ *Settings, d *Data) { d.Arrays[2].Values[3]++ },
		"in n (7 and 8)":                                            func(_ *Settings, d *Data) { d.Arrays[0].Values[0]++ },
	} {
		s, data := withModelFile(shard(2, 1), 3)
		change(&s, &data)
		out := filepath.Join(t.TempDir(), "merged")
		err := Merge(t.Context(), out, []string{first, writeRun(t, s, data, 8)}, false)
		if want == "" {
			must(t, err)
			if finish(t, out); checkRun(t, out).Chains != 3 {
				t.Error("chains were lost")
			}
		} else if !errors.Is(err, ErrMismatch) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a refusal that names %s", err, want)
		}
	}
}
