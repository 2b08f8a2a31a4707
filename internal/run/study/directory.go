package study

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const (
	manifestFile  = "study.json"
	cellFolder    = "cells"
	partialPrefix = ".partial-"
	formatVersion = 1
)

type manifest struct {
	Format int `json:"gpmala_study"`
	Settings
}

// directory is a study on disk. Each file appears whole or not at all, so processes may share one.
type directory struct {
	path       string
	settings   Settings
	experiment experiment
}

// Is reports whether dir holds a study, once any merge that was killed while it replaced dir is finished.
func Is(dir string) bool {
	finishReplacing(dir)
	_, err := os.Stat(filepath.Join(dir, manifestFile))
	return err == nil
}

func open(dir string) (*directory, error) {
	path := filepath.Join(dir, manifestFile)
	if !Is(dir) {
		return nil, refuse("%s is not a study directory", dir)
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var m manifest
	switch err := json.Unmarshal(content, &m); {
	case m.Format > formatVersion:
		return nil, refuse("%s was written by a newer version of gpmala", dir)
	case err == nil && m.Format < 1:
		return nil, refuse("%s is not the settings of a gpmala study", path)
	case err != nil || m.check() != nil:
		return nil, refuse("%s is damaged: %w", path, cmp.Or(err, m.check()))
	}
	return &directory{dir, m.Settings, m.experiment()}, nil
}

func openOrCreate(dir string, settings Settings) (*directory, error) {
	if err := create(dir, settings); err != nil {
		return nil, err
	}
	d, err := open(dir)
	if err != nil {
		return nil, err
	}
	if difference := d.settings.difference(&settings); difference != "" {
		return nil, refuse("%s holds a study with other settings (%s now); repeat its settings to resume it, or choose another directory", dir, difference)
	}
	return d, os.MkdirAll(filepath.Join(dir, cellFolder), 0o777)
}

// create makes dir a study unless it is one. Of several processes that try at once, the first wins.
func create(dir string, settings Settings) error {
	if free := isFree(dir); Is(dir) {
		return nil
	} else if !free {
		return refuse("%s exists and is not a study directory; choose a new or empty one", dir)
	}
	content, err := json.MarshalIndent(manifest{formatVersion, settings}, "", "  ")
	if err := cmp.Or(err, os.MkdirAll(dir, 0o777)); err != nil {
		return err
	}
	return writeThen(filepath.Join(dir, manifestFile), append(content, '\n'), func(from, to string) error {
		if err := os.Link(from, to); err == nil || errors.Is(err, fs.ErrExist) {
			return nil
		}
		return os.Rename(from, to) // The file system has no hard links.
	})
}

// isFree reports whether dir is absent, or empty but for unfinished writes.
func isFree(dir string) bool {
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return err != nil
	}
	entries, err := os.ReadDir(dir)
	return err == nil && !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return !strings.HasPrefix(e.Name(), partialPrefix) })
}

func partialBeside(path string) string {
	return filepath.Join(filepath.Dir(path), partialPrefix+rand.Text())
}

// writeThen puts content on disk under a spare name, and has publish give it the real one.
func writeThen(path string, content []byte, publish func(from, to string) error) error {
	f, err := os.Create(partialBeside(path))
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	_, err = f.Write(content)
	if err := cmp.Or(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	return publish(f.Name(), path)
}

func (d *directory) write(name string, content []byte) error {
	return writeThen(filepath.Join(d.path, name), content, os.Rename)
}

func (c cell) file() string { return filepath.Join(cellFolder, c.name+".csv") }

func (d *directory) writeCell(c cell, rows []row) error {
	t := table{header: append([]string{"method"}, d.experiment.columns()...)}
	for _, r := range rows {
		t.add([]string{r.method}, r.values...)
	}
	return d.write(c.file(), t.csv())
}

// readCell returns nil for a cell that is not done.
func (d *directory) readCell(c cell) ([]row, error) {
	path := filepath.Join(d.path, c.file())
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	rows, err := parseCell(content, c.methods, d.experiment.columns())
	if err != nil {
		return nil, refuse("%s is damaged: %w; delete it, and run the study again", path, err)
	}
	return rows, nil
}

func parseCell(content []byte, methods, columns []string) ([]row, error) {
	records, err := csv.NewReader(bytes.NewReader(content)).ReadAll()
	if err != nil {
		return nil, err
	}
	if len(records) != 1+len(methods) || !slices.Equal(records[0][1:], columns) || !bytes.HasSuffix(content, []byte("\n")) {
		return nil, errors.New("it is cut short, or has other rows or columns")
	}
	rows := make([]row, len(methods))
	for i, record := range records[1:] {
		if rows[i].method = record[0]; record[0] != methods[i] {
			return nil, fmt.Errorf("line %d is not for %s", i+2, methods[i])
		}
		for _, field := range record[1:] {
			value, err := strconv.ParseFloat(cmp.Or(field, "NaN"), 64)
			if err != nil {
				return nil, fmt.Errorf("line %d: %w", i+2, err)
			}
			rows[i].values = append(rows[i].values, value)
		}
	}
	return rows, nil
}

func (d *directory) missing(cells []cell) (missing []cell, err error) {
	for _, c := range cells {
		if rows, err := d.readCell(c); err != nil {
			return nil, err
		} else if rows == nil {
			missing = append(missing, c)
		}
	}
	return missing, nil
}
