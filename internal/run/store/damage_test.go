package store

import (
	"errors"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func openError(dir string) error {
	r, err := Open(dir)
	if err != nil {
		return err
	}
	return r.Close()
}

func TestDamageToAnyFileIsNamed(t *testing.T) {
	s, data := withModelFile(testSettings(1, 2), 3)
	damageEachFile(t, copyRun(t, versionOneRun))
	damageEachFile(t, writeRun(t, s, data, 5))
}

func damageEachFile(t *testing.T, dir string) {
	tried := 0
	for name, content := range snapshot(t, dir) {
		if content == "" || name != metadataFile && strings.HasPrefix(path.Base(name), ".") {
			continue
		}
		file := filepath.Join(dir, name)
		for how, spoil := range map[string]func() error{
			"flipped":   func() error { return os.WriteFile(file, append([]byte{content[0] ^ 1}, content[1:]...), 0o666) },
			"truncated": func() error { return os.Truncate(file, int64(len(content)-2)) },
			"removed":   func() error { return os.Remove(file) },
		} {
			must(t, spoil())
			if err := openError(dir); !errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), path.Dir(name)) {
				t.Errorf("%s %s: got %v", name, how, err)
			}
			must(t, os.WriteFile(file, []byte(content), 0o666))
			tried++
		}
	}
	if must(t, openError(dir)); tried < 60 {
		t.Errorf("only %d kinds of damage were tried", tried)
	}
}

func TestEveryByteOfTheStatesIsChecked(t *testing.T) {
	dir := writeRun(t, smallSettings(), testData(1, 1), 5)
	file := filepath.Join(dir, stateName(1))
	content, err := os.ReadFile(file)
	must(t, err)
	for i := range content {
		content[i] ^= 0x10
		must(t, os.WriteFile(file, content, 0o666))
		wantError(t, openError(dir), ErrDamaged)
		content[i] ^= 0x10
	}
}

func TestEditedMetadata(t *testing.T) {
	for _, c := range []struct {
		from, to string
		want     error
	}{
		{`"gpmala_format_version":1`, `"gpmala_format_version":3`, ErrNewer},
		{`"gpmala_format_version":1`, `"gpmala_format_version":3,"gpmala_manifest":{}`, ErrNewer},
		{`"gpmala_format_version":1`, `"gpmala_format_version":2`, ErrDamaged},
		{`\"warmup\":3`, `\"warmup\":2`, ErrDamaged},
		{`"shape":[2,5,3,2]`, `"shape":[2,6,3,2]`, ErrDamaged},
	} {
		dir := copyRun(t, versionOneRun)
		edited := strings.Replace(snapshot(t, dir)[metadataFile], c.from, c.to, 1)
		must(t, os.WriteFile(filepath.Join(dir, metadataFile), []byte(edited), 0o666))
		wantError(t, openError(dir), c.want)
		_, err := Resume(dir)
		wantError(t, err, c.want)
	}
}

// readEverything fails if reading a small run takes much memory.
func readEverything(t *testing.T, dir string) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	if r, err := Open(dir); err == nil {
		defer r.Close()
		for chain := range r.Chains {
			_, stateErr := r.State(chain)
			_, lastErr := r.LastSteps(chain, 0, r.Stored, 1)
			must(t, errors.Join(stateErr, lastErr, r.EachBatch(chain, func(Draws) error { return nil })))
		}
		_, err = r.ReadValues(r.States[0].Name, 0, r.Steps*r.States[0].Size())
		must(t, err)
	} else if !errors.Is(err, ErrDamaged) && !errors.Is(err, ErrNewer) {
		t.Fatalf("an error of no known kind: %v", err)
	}
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; used > 64<<20 {
		t.Fatalf("reading allocated %d bytes", used)
	}
}

func FuzzFiles(f *testing.F) {
	dir := copyRun(f, versionOneRun)
	files := snapshot(f, dir)
	names := []string{metadataFile, stateName(2), "posterior/x/0.0.0.0", "observed_data/series/0"}
	for i, name := range names {
		f.Add(uint8(i), []byte(files[name]))
	}
	f.Fuzz(func(t *testing.T, which uint8, content []byte) {
		name := names[int(which)%len(names)]
		must(t, os.WriteFile(filepath.Join(dir, name), content, 0o666))
		readEverything(t, dir)
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(files[name]), 0o666))
	})
}

// FuzzManifest gets past the checksum of the settings, to the checks behind it.
func FuzzManifest(f *testing.F) {
	s, data := withModelFile(testSettings(2, 2), 3)
	dirs := []string{copyRun(f, versionOneRun), writeRun(f, s, data, 5)}
	for which, dir := range dirs {
		original, err := readManifest(dir)
		must(f, err)
		text, err := original.marshal()
		must(f, err)
		for field := range uint8(18) {
			for _, value := range []int{-1, 0, 1, 1 << 14, 1 << 24, 1 << 29, 1 << 62} {
				f.Add(uint8(which), text, field, value)
			}
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, text []byte, field uint8, value int) {
		m, err := unmarshalManifest(text, 1+int(which%2))
		if err != nil || len(m.Chunks) == 0 || len(m.States) == 0 || len(m.States[0].Indices) == 0 || m.LabelTypes == nil {
			return
		}
		index := &m.States[0].Indices[0]
		labels := m.LabelTypes[index.Name]
		fields := []*int{
			&m.Chains, &m.FirstChain, &m.Warmup, &m.Draws, &m.Thin, &m.Steps, &m.Dim, &m.Sweeps, &m.Stored,
			&m.Generation, &m.TimeType.Width, &labels.Width, &m.Particles, &index.Size, &m.States[len(m.States)-1].FirstStep,
			&m.Chunks[0].Chains, &m.Chunks[0].Draws, &m.Chunks[0].Rows,
		}
		*fields[int(field)%len(fields)] = value
		m.LabelTypes[index.Name] = labels
		if content, err := m.encode(); err == nil {
			must(t, os.WriteFile(filepath.Join(dirs[which%2], metadataFile), content, 0o666))
			readEverything(t, dirs[which%2])
		}
	})
}
