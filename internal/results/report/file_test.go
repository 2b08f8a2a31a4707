package report

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/gpmala/gpmala/internal/testkit/storetest"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// besideARun moves to a directory that holds the run "run" and some other files.
func besideARun(t *testing.T, files map[string]string) {
	t.Chdir(filepath.Dir(storetest.New(1, 2, 2, 1).Write(t)))
	for name, content := range files {
		must(t, os.WriteFile(name, []byte(content), 0o600))
	}
}

func TestChooseFile(t *testing.T) {
	besideARun(t, map[string]string{"run.html": "notes", "data.csv": "1,2", "empty": "", "earlier": signature})
	for out, allowed := range map[string]bool{
		"new.html": true, "new": true, "run.html": true, "empty": true, "earlier": true, "run/report.html": true,
		"": false, "data.csv": false, "run": false, "absent/new.html": false,
		"run/.zmetadata": false, "run/gpmala.lock": false, "run/posterior/x/0.9.0.0": false,
	} {
		if _, err := ChooseFile("run", out); (err == nil) != allowed || err != nil && !errors.As(err, new(UsageError)) {
			t.Errorf("--out %q: allowed is %v, but the error is %v", out, allowed, err)
		}
	}
}

func TestLinksDoNotLeadIntoTheRun(t *testing.T) {
	besideARun(t, nil)
	if err := errors.Join(os.Symlink("run/.zmetadata", "link.html"), os.Symlink("run/state", "folder")); err != nil {
		t.Skip("no symbolic links here:", err)
	}
	for _, out := range []string{"link.html", "folder/9.bin"} {
		if _, err := ChooseFile("run", out); err == nil {
			t.Errorf("%s was accepted", out)
		}
	}
}

func TestDefaultFileIsBesideTheRun(t *testing.T) {
	besideARun(t, nil)
	t.Chdir("run")
	for _, dir := range []string{".", "../run/", "state/.."} {
		file, err := ChooseFile(dir, "")
		if must(t, err); file.Name != filepath.Join("..", "run.html") {
			t.Errorf("the report of %s goes to %s", dir, file.Name)
		}
	}
}

func TestSaveReplacesWholeOrLeavesNothing(t *testing.T) {
	besideARun(t, map[string]string{"run.html": signature + " of an earlier day"})
	file, err := ChooseFile("run", "")
	must(t, err)
	must(t, file.Save([]byte("new")))
	if got, _ := os.ReadFile("run.html"); string(got) != "new" {
		t.Errorf("the file holds %q", got)
	}
	must(t, errors.Join(os.Remove("run.html"), os.Mkdir("run.html", 0o700)))
	if file.Save([]byte("new")) == nil {
		t.Error("saving over a directory succeeded")
	}
	if entries, _ := os.ReadDir("."); len(entries) != 2 {
		t.Errorf("left behind: %v", entries)
	}
}
