package main

import (
	"maps"
	"os"
	"strings"
	"testing"
	"testing/fstest"
)

// stubsOf takes a module of a root package and one internal one.
func stubsOf(t *testing.T, internalDir, internal, root string) map[string]string {
	t.Helper()
	dir := t.TempDir()
	err := os.CopyFS(dir, fstest.MapFS{
		"go.mod":              {Data: []byte("module example.test/m\ngo 1.26")},
		internalDir + "/a.go": {Data: []byte("package inner\n" + internal)},
		"m.go":                {Data: []byte("package m\nimport inner \"example.test/m/" + internalDir + "\"\n" + root)},
	})
	if err != nil {
		t.Fatal(err)
	}
	files, err := stubs(dir)
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestStubsChangeOnlyWithWhatOutsideProgramsSee(t *testing.T) {
	released := stubsOf(t, "internal/run", "type Job struct{}",
		"type Config struct{ Seed uint64 }\nfunc (Config) Check() error { return nil }\nfunc Plan(job *inner.Job, c Config) {}")
	const (
		internal = "type Task struct{ New int }\ntype Settings struct{ Seed uint64 }\nfunc (Settings) Check() error { return nil }"
		root     = "type Config = inner.Settings\nfunc Plan(job *inner.Task, c inner.Settings) {}"
	)
	if moved := stubsOf(t, "internal/run/job", internal, root); !maps.Equal(moved, released) {
		t.Errorf("a move and an alias changed\n%v\ninto\n%v", released, moved)
	}
	for old, broken := range map[string]string{"Seed uint64": "Seed int", "(Settings)": "(*Settings)", "job *inner": "job inner"} {
		edit := strings.NewReplacer(old, broken).Replace
		if maps.Equal(stubsOf(t, "internal/run/job", edit(internal), edit(root)), released) {
			t.Errorf("%q for %q does not show", broken, old)
		}
	}
}
