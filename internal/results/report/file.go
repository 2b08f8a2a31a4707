package report

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// signature is near the start of every report.
const signature = `<meta name="generator" content="gpmala report">`

// File is a place where a report can be saved without harm.
type File struct {
	// Name is the path to show to the user.
	Name string
	path string // absolute, with links resolved
}

// ChooseFile checks out as the place for the report of the run in dir. If out
// is empty, the report goes beside the run, as RUN.html.
//
// A report replaces only an earlier report, an empty file, or an HTML file
// that out names. Within the run, it must have the extension of one.
func ChooseFile(dir, out string) (File, error) {
	name := cmp.Or(out, besideRun(dir))
	path, err := resolve(name)
	if err != nil {
		return File{}, refuse("cannot write %s: %w", name, err)
	}
	extension := strings.ToLower(filepath.Ext(path))
	isHTML := extension == ".html" || extension == ".htm"
	info, err := os.Stat(path)
	switch exists := err == nil; {
	case exists && !info.Mode().IsRegular():
		return File{}, refuse("%s is not an ordinary file; name one with --out, or use --out - for standard output", name)
	case !isHTML && isWithin(path, dir):
		return File{}, refuse("%s is inside the run, which it could damage; give --out a name that ends in .html", name)
	case exists && info.Size() > 0 && (out == "" || !isHTML) && !isReport(path):
		return File{}, refuse("%s exists and is not a report; remove it, or choose another file with --out", name)
	}
	return File{name, path}, nil
}

func besideRun(dir string) string {
	dir = filepath.Clean(dir)
	if base := filepath.Base(dir); base == "." || base == ".." {
		return filepath.Join(dir, "..", filepath.Base(absolute(dir))+".html")
	}
	return dir + ".html"
}

func absolute(path string) string {
	if full, err := filepath.Abs(path); err == nil {
		return full
	}
	return path
}

// resolve follows the links in the path of a file that need not exist.
func resolve(path string) (string, error) {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return absolute(resolved), nil
	}
	if _, err := os.Stat(path); err == nil {
		return path, nil // a link to something that has no name, such as a pipe
	}
	dir, base := filepath.Split(path)
	parent, err := filepath.EvalSymlinks(cmp.Or(dir, "."))
	return absolute(filepath.Join(parent, base)), err
}

func isWithin(path, dir string) bool {
	target, err := os.Stat(dir)
	for parent := filepath.Dir(path); err == nil && parent != path; path, parent = parent, filepath.Dir(parent) {
		if info, err := os.Stat(parent); err == nil && os.SameFile(info, target) {
			return true
		}
	}
	return false
}

func isReport(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start, _ := io.ReadAll(io.LimitReader(file, 512))
	return bytes.Contains(start, []byte(signature))
}

// Save puts the whole page in the file, or leaves the file as it was.
func (f File) Save(page []byte) error {
	if err := replace(f.path, page); err != nil {
		return fmt.Errorf("cannot write %s: %w; choose another file with --out", f.Name, err)
	}
	return nil
}

func replace(path string, content []byte) error {
	partial, err := os.Create(filepath.Join(filepath.Dir(path), ".gpmala-report-"+rand.Text()))
	if err != nil {
		return err
	}
	defer os.Remove(partial.Name())
	if old, err := os.Stat(path); err == nil {
		_ = partial.Chmod(old.Mode().Perm()) // not every file system has modes
	}
	_, err = partial.Write(content)
	if err := cmp.Or(err, partial.Sync(), partial.Close()); err != nil {
		return err
	}
	return os.Rename(partial.Name(), path)
}
