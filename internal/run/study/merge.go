package study

import (
	"os"
	"path/filepath"
)

// Merge joins shards of one study in the new directory out, and leaves them as
// they are. With force, out may be another study, which is replaced. Cells
// that no shard has can be added afterwards by running the study on out.
func Merge(out string, shards []string, force bool) (Status, error) {
	sources, err := openShards(shards)
	if err != nil {
		return Status{}, err
	}
	if out, err = filepath.Abs(out); err != nil {
		return Status{}, err
	}
	finishReplacing(out)
	if err := checkTarget(out, shards, force); err != nil {
		return Status{}, err
	}
	staging := partialBeside(out)
	defer os.RemoveAll(staging)
	merged, err := openOrCreate(staging, sources[0].settings)
	if err != nil {
		return Status{}, err
	}
	for _, c := range merged.experiment.cells() {
		if err := merged.takeCell(c, sources); err != nil {
			return Status{}, err
		}
	}
	status, err := merged.finish()
	if err != nil {
		return Status{}, err
	}
	return status, replace(out, staging, exchange, os.Rename)
}

func openShards(shards []string) (sources []*directory, err error) {
	if len(shards) == 0 {
		return nil, refuse("there is no study to merge")
	}
	for _, shard := range shards {
		d, err := open(shard)
		if err != nil {
			return nil, err
		}
		sources = append(sources, d)
		if difference := sources[0].settings.difference(&d.settings); difference != "" {
			return nil, refuse("%s and %s have different settings: %s", shards[0], shard, difference)
		}
	}
	return sources, nil
}

func checkTarget(out string, shards []string, force bool) error {
	if isFree(out) {
		return nil
	}
	if _, err := open(out); err != nil {
		return refuse("%s exists and is not a study directory; choose a new or empty one", out)
	}
	for _, shard := range shards {
		if contains(out, shard) {
			return refuse("the merged study %s would replace its shard %s; choose another directory", out, shard)
		}
	}
	if !force {
		return refuse("%s already holds a study; choose another directory, or replace it with --force", out)
	}
	return nil
}

// contains reports whether path is dir or lies below it, by whatever links.
func contains(dir, path string) bool {
	target, _ := os.Stat(dir)
	path, _ = filepath.Abs(path)
	path, _ = filepath.EvalSymlinks(path)
	for ; path != filepath.Dir(path); path = filepath.Dir(path) {
		if info, err := os.Stat(path); err == nil && os.SameFile(info, target) {
			return true
		}
	}
	return false
}

func (d *directory) takeCell(c cell, sources []*directory) error {
	var owner *directory
	for _, source := range sources {
		rows, err := source.readCell(c)
		if err == nil && rows != nil {
			if owner != nil {
				return refuse("%s and %s overlap: both hold the cell %s", owner.path, source.path, c.name)
			}
			owner, err = source, d.writeCell(c, rows)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
