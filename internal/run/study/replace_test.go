package study

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
)

// twoStudies makes a folder with the studies out and staging, whose files hold those names.
func twoStudies(t *testing.T) (parent, out, staging string) {
	parent, files := t.TempDir(), fstest.MapFS{}
	for _, name := range []string{"out", "staging"} {
		files[name+"/"+manifestFile] = &fstest.MapFile{Data: []byte(name)}
		files[name+"/cells/a.csv"] = &fstest.MapFile{Data: []byte(name)}
	}
	if err := os.CopyFS(parent, files); err != nil {
		t.Fatal(err)
	}
	return parent, filepath.Join(parent, "out"), filepath.Join(parent, "staging")
}

// whichStudy names the study that the next command finds in out, which must be whole.
func whichStudy(t *testing.T, out string) string {
	t.Helper()
	found := Is(out)
	settings, _ := os.ReadFile(filepath.Join(out, manifestFile))
	cell, _ := os.ReadFile(filepath.Join(out, "cells", "a.csv"))
	if !found || string(settings) != string(cell) {
		t.Fatalf("%s has the settings of %q and the cell of %q", out, settings, cell)
	}
	return string(cell)
}

func noExchange(_, _ string) error { return errors.ErrUnsupported }

func TestAKillAtAnyStepOfAForcedMergeLeavesAWholeStudy(t *testing.T) {
	for name, exchange := range map[string]func(a, b string) error{"this system": exchange, "no exchange": noExchange} {
		parent, out, staging := twoStudies(t)
		var left []string
		err := replace(out, staging, exchange, func(from, to string) error {
			killed := t.TempDir()
			err := errors.Join(os.Rename(from, to), os.CopyFS(killed, os.DirFS(parent)))
			left = append(left, whichStudy(t, filepath.Join(killed, "out")))
			return err
		})
		entries, _ := os.ReadDir(parent)
		if err != nil || whichStudy(t, out) != "staging" || len(entries) != 1 {
			t.Errorf("%s: the error is %v, and the folder has %v", name, err, entries)
		}
		if got := strings.Join(left, " "); name == "no exchange" && got != "out staging staging" {
			t.Errorf("kills left the studies %q", got)
		}
	}
}

func TestAFailedReplacementKeepsTheOldStudy(t *testing.T) {
	for failing := range 3 {
		_, out, staging := twoStudies(t)
		step := -1
		err := replace(out, staging, noExchange, func(from, to string) error {
			if step++; step == failing {
				return os.ErrPermission
			}
			return os.Rename(from, to)
		})
		if !errors.Is(err, os.ErrPermission) || whichStudy(t, out) != "out" || present(waitingBeside(out)) {
			t.Errorf("a failure at step %d gave the error %v, and left the new study about", failing, err)
		}
	}
}
