// Package internal_test holds the module's imports to the table in docs/architecture.md.
package internal_test

import (
	"fmt"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

const module = "github.com/gpmala/gpmala"

// wing is some folders, with all below them, and the other wings that they may import.
type wing struct{ name, folders, imports string }

// A package belongs to the wing with the longest folder that holds it. The folder . is the root package alone.
var wings = []wing{
	{"ground", "diag internal/graph internal/stream internal/philox internal/memory internal/fault", ""},
	{"table", "internal/table", ""},
	{"modelling", "model internal/modelling", "ground"},
	{"spec", "internal/spec", "ground modelling"},
	{"batch", "batch", "ground"},
	{"host", "host", "ground modelling spec batch"},
	{"cpu", "fallback", "ground batch"},
	{"driver", "internal/gpu", "ground"},
	{"gpu", "kernels device", "ground batch driver"},
	{"store", "internal/run/store", "ground"},
	{"run", "internal/run internal/doctor", "ground table modelling spec batch host cpu gpu store"},
	{"results", "internal/results", "ground modelling store"},
	{"door", ". cmd examples", "ground table modelling spec host store run results"},
	{"testkit", "internal/testkit internal/gpu/cudatest internal/gpu/standin bench scripts", "*"},
}

func wingOf(dir string) (wing, bool) {
	for {
		if i := slices.IndexFunc(wings, func(w wing) bool { return slices.Contains(strings.Fields(w.folders), dir) }); i >= 0 {
			return wings[i], true
		}
		if dir = path.Dir(dir); dir == "." {
			return wing{}, false
		}
	}
}

func (w wing) mayImport(other wing) bool {
	return w == other || w.imports == "*" || slices.Contains(strings.Fields(w.imports), other.name)
}

// breaches reads every Go file but the tests, whatever its build tags.
func breaches(tree fs.FS) (found []string, err error) {
	err = fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && (entry.Name() == "testdata" || name != "." && strings.HasPrefix(entry.Name(), ".")):
			return fs.SkipDir
		case entry.IsDir() || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		imported, err := importsOf(tree, name)
		found = append(found, judge(name, imported)...)
		return err
	})
	return found, err
}

// importsOf lists the folders of this module that a file imports.
func importsOf(tree fs.FS, name string) (dirs []string, err error) {
	source, err := fs.ReadFile(tree, name)
	if err != nil {
		return nil, err
	}
	file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
	if err != nil {
		return nil, err
	}
	for _, imported := range file.Imports {
		if dir, ours := strings.CutPrefix(strings.Trim(imported.Path.Value, "\"`")+"/", module+"/"); ours {
			dirs = append(dirs, path.Clean(dir))
		}
	}
	return dirs, nil
}

func judge(name string, imported []string) (found []string) {
	from, ok := wingOf(path.Dir(name))
	if !ok {
		return []string{name + " is in no wing"}
	}
	for _, dir := range imported {
		if to, _ := wingOf(dir); !from.mayImport(to) {
			found = append(found, fmt.Sprintf("%s (%s) may not import %s (%s)", name, from.name, dir, to.name))
		}
	}
	return found
}

func TestImportsKeepToTheWings(t *testing.T) {
	found, err := breaches(os.DirFS(".."))
	if err != nil || len(found) > 0 {
		t.Errorf("error: %v; breaches:\n%s", err, strings.Join(found, "\n"))
	}
}

func TestBreachesAreFound(t *testing.T) {
	for name, dir := range map[string]string{
		"host/internal/particle/a.go":     "/fallback",
		"device/a_windows.go":             "/host",
		"internal/modelling/problem/a.go": "/internal/spec",
		"internal/results/report/a.go":    "/internal/run/fit",
		"internal/run/fit/a.go":           "",
		"internal/doctor/a.go":            "/internal/testkit/zoo",
		"a.go":                            "/internal/gpu/cudatest",
		"internal/run/runner/a.go":        "/internal/gpu/cuda",
		"internal/stray/a.go":             "/model",
	} {
		source := fmt.Sprintf("//go:build cuda\n\npackage a\n\nimport %q\n", module+dir)
		if found, err := breaches(fstest.MapFS{name: {Data: []byte(source)}}); err != nil || len(found) != 1 {
			t.Errorf("%s importing %q gives %q and the error %v", name, dir, found, err)
		}
	}
}
