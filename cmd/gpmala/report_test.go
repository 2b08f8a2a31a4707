package main

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/testkit/storetest"
)

func runReport(t *testing.T, args ...string) (status int, stdout, stderr string) {
	var out, notices strings.Builder
	root := newRoot()
	root.SetOut(&out)
	root.SetErr(&notices)
	status = execute(t.Context(), root, append([]string{"report"}, args...))
	return status, out.String(), notices.String()
}

// filesAroundReport reads every file under the working directory.
func filesAroundReport(t *testing.T) map[string]string {
	files := map[string]string{}
	err := filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(path)
		files[path] = string(content)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestReportAddsOneFileBesideTheRun(t *testing.T) {
	t.Chdir(filepath.Dir(storetest.New(2, 20, 5, 3).Write(t)))
	want := filesAroundReport(t)
	status, page, stderr := runReport(t, "run", "--out", "-")
	if status != exitOK || !strings.HasPrefix(page, "<!DOCTYPE html>") {
		t.Fatalf("exit %d: %.100s%s", status, page, stderr)
	}
	want["run.html"] = page
	for range 2 {
		if status, _, stderr := runReport(t, "run/"); status != exitOK || !strings.Contains(stderr, "run.html") {
			t.Errorf("exit %d: %s", status, stderr)
		}
	}
	if !maps.Equal(filesAroundReport(t), want) {
		t.Error("the files are not those of the run, and its page")
	}
	if _, page, _ := runReport(t, "run", "--out", "-", "--columns", "s3"); !strings.Contains(page, "1 of 3 series") {
		t.Error("--columns did not choose the series")
	}
}

func TestFailedReportChangesNothing(t *testing.T) {
	t.Chdir(filepath.Dir(storetest.New(2, 20, 5, 3).Write(t)))
	before := filesAroundReport(t)
	for args, cause := range map[string]string{
		"":                         "RUN is missing",
		"absent":                   "absent",
		"run --columns s9":         `no series "s9"`,
		"run --out run/.zmetadata": "inside the run",
		"run --out run":            "not an ordinary file",
		"run --out no/page.html":   "cannot write no/page.html",
	} {
		if status, _, stderr := runReport(t, strings.Fields(args)...); status != exitBadUsage || !strings.Contains(stderr, cause) {
			t.Errorf("report %s: exit %d: %s", args, status, stderr)
		}
	}
	if !maps.Equal(filesAroundReport(t), before) {
		t.Error("the files changed")
	}
}
