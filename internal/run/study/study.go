// Package study repeats the experiments of Corenflos and Finke (2024), with the paper's settings.
// gpmala's default method may join them, with its own.
//
// A study is a list of cells, each a function of the settings alone. Its
// directory holds the settings and a file for each finished cell, and so can be
// resumed, split and merged. Tables and plots are made from those files.
package study

import (
	"context"
	"errors"
	"fmt"
)

// ErrRefused marks an error in the settings or in the choice of directories.
var ErrRefused = errors.New("refused")

type refusal struct{ error }

func (r refusal) Unwrap() []error { return []error{r.error, ErrRefused} }

func refuse(format string, args ...any) error { return refusal{fmt.Errorf(format, args...)} }

// Options says how one process works on a study. Only timings depend on them.
type Options struct {
	// Shard, from 0, takes every Shards-th cell.
	Shard, Shards int
	Threads       int
	// Progress, if set, is called before each cell that is computed, with its number in the shard, from 1.
	Progress func(number, total int, cell string)
	// Notice, if set, is told why the engine is not the expected one.
	Notice func(string)
}

// Status says how far a study has come.
type Status struct {
	Done, Cells int
	// Files names the tables and plots, which are written once every cell is done.
	Files []string
}

func (s Status) String() string { return fmt.Sprintf("%d of %d cells are done", s.Done, s.Cells) }

// experiment is what differs between the studies.
type experiment interface {
	check() error
	cells() []cell
	// columns names the values of a row.
	columns() []string
	// present makes the tables and plots from the rows of each cell.
	present(results [][]row) ([]table, []figure)
}

// cell is the unit of work that is saved, and that a shard takes.
type cell struct {
	name string
	// methods has an entry for each row that measure returns.
	methods []string
	// settle checks the cell's jobs without running them.
	settle  func(*sampler) error
	measure func(context.Context, *sampler) ([]row, error)
}

// row is what a cell found for one method.
type row struct {
	method string
	values []float64
}

// Run computes those of the shard's cells that dir lacks. It makes dir if need be.
func Run(ctx context.Context, dir string, settings Settings, options Options) (Status, error) {
	if options.Shards < 1 || options.Shard < 0 || options.Shard >= options.Shards {
		return Status{}, refuse("there is no shard %d of %d: give at least 1 shard, and number them from 0", options.Shard, options.Shards)
	}
	if err := settings.check(); err != nil {
		return Status{}, err
	}
	s := &sampler{settings: &settings, threads: options.Threads, notice: options.Notice}
	var mine []cell
	for i, c := range settings.experiment().cells() {
		if i%options.Shards == options.Shard {
			mine = append(mine, c)
		}
	}
	if err := s.checkCells(mine); err != nil {
		return Status{}, err
	}
	d, err := openOrCreate(dir, settings)
	if err != nil {
		return Status{}, err
	}
	if err := d.fill(ctx, mine, s, options.Progress); err != nil {
		return Status{}, err
	}
	return d.finish()
}

func (d *directory) fill(ctx context.Context, cells []cell, s *sampler, progress func(int, int, string)) error {
	if progress == nil {
		progress = func(int, int, string) {}
	}
	missing, err := d.missing(cells)
	if err != nil {
		return err
	}
	for i, c := range missing {
		progress(len(cells)-len(missing)+i+1, len(cells), c.name)
		rows, err := c.measure(ctx, s)
		if err != nil {
			return fmt.Errorf("cell %s: %w", c.name, err)
		}
		if err := d.writeCell(c, rows); err != nil {
			return err
		}
	}
	return nil
}

// finish writes the tables and plots, if the directory has every cell.
func (d *directory) finish() (Status, error) {
	cells := d.experiment.cells()
	var results [][]row
	for _, c := range cells {
		rows, err := d.readCell(c)
		if err != nil {
			return Status{}, err
		}
		if rows != nil {
			results = append(results, rows)
		}
	}
	status := Status{Done: len(results), Cells: len(cells)}
	if status.Done < status.Cells {
		return status, nil
	}
	var errs []error
	save := func(name string, content []byte) {
		status.Files, errs = append(status.Files, name), append(errs, d.write(name, content))
	}
	tables, figures := d.experiment.present(results)
	for _, t := range tables {
		save(t.name+".csv", t.csv())
	}
	for _, f := range figures {
		if image := f.png(); image != nil {
			save(f.name+".png", image)
		}
	}
	return status, errors.Join(errs...)
}
