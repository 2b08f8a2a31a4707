package study

import (
	"context"
	"errors"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
)

func checkSame(t *testing.T, got string, want map[string]string) {
	t.Helper()
	files := untimed(got)
	if a, b := slices.Sorted(maps.Keys(files)), slices.Sorted(maps.Keys(want)); !slices.Equal(a, b) {
		t.Fatalf("the files are %v, want %v", a, b)
	}
	for name := range want {
		if files[name] != want[name] {
			t.Errorf("%s differs", name)
		}
	}
}

func TestStudyIsTheSameHoweverItIsMade(t *testing.T) {
	for _, settings := range []Settings{tinyScaling(), tinyVolatility()} {
		single := untimed(runIn(t, settings, Options{Shards: 1, Threads: 1}))
		cells := len(settings.experiment().cells())
		t.Run(settings.name()+" resumed", func(t *testing.T) {
			dir, started := t.TempDir(), 0
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			options := Options{Shards: 1, Threads: 2, Progress: func(int, int, string) {
				if started++; started == 3 {
					cancel()
				}
			}}
			if _, err := Run(ctx, dir, settings, options); !errors.Is(err, context.Canceled) {
				t.Fatalf("the interrupted study returned %v", err)
			}
			if must(Run(t.Context(), dir, settings, options)); started != cells+1 {
				t.Errorf("%d cells were started for %d; only the interrupted one should be repeated", started, cells)
			}
			checkSame(t, dir, single)
		})
		t.Run(settings.name()+" merged", func(t *testing.T) {
			var shards []string
			for shard := range 7 { // More than there are cells.
				shards = append(shards, runIn(t, settings, Options{Shard: 6 - shard, Shards: 7}))
			}
			out := filepath.Join(t.TempDir(), "merged")
			if status := must(Merge(out, shards[:4], false)); status.Done != cells-3 || status.Files != nil {
				t.Errorf("without three shards, the status is %#v", status)
			}
			must(Merge(out, shards, true))
			checkSame(t, out, single)
		})
		t.Run(settings.name()+" in one directory", func(t *testing.T) {
			dir := filepath.Join(t.TempDir(), "shared")
			var group sync.WaitGroup
			for shard := range 3 {
				group.Go(func() { must(Run(t.Context(), dir, settings, Options{Shard: shard, Shards: 3})) })
			}
			group.Wait()
			checkSame(t, dir, single)
		})
	}
}

func TestBadSettingsLeaveNothing(t *testing.T) {
	for cause, spoil := range map[string]func(*Settings, *Options){
		`unknown method "../x"`:   func(s *Settings, _ *Options) { s.Methods = []string{"../x"} },
		"at least one method":     func(s *Settings, _ *Options) { s.Methods = nil },
		"lists csmc twice":        func(s *Settings, _ *Options) { s.Methods = []string{"csmc", "csmc"} },
		"joint follows gradients": func(s *Settings, _ *Options) { s.Methods, s.NoGradient = []string{"csmc", "joint"}, true },
		"follows gradients":       func(s *Settings, _ *Options) { s.Methods, s.NoGradient = []string{"hybrid"}, true },
		"unknown engine":          func(s *Settings, _ *Options) { s.Engine = "tpu" },
		"particles must":          func(s *Settings, _ *Options) { s.Particles = 1 },
		"dims must":               func(s *Settings, _ *Options) { s.Scaling.Dims[1] = 0 },
		"dims lists 1 twice":      func(s *Settings, _ *Options) { s.Scaling.Dims[1] = 1 },
		"lambdas must":            func(s *Settings, _ *Options) { s.Scaling.Lambdas[0] = math.NaN() },
		"all empty":               func(s *Settings, _ *Options) { s.Scaling = &Scaling{Chains: 9} },
		"no shard 2 of 2":         func(_ *Settings, o *Options) { o.Shard, o.Shards = 2, 2 },
		"threads must":            func(_ *Settings, o *Options) { o.Threads = -1 },
		"draws must":              func(s *Settings, _ *Options) { *s = tinyVolatility(); s.Volatility.Draws = 3 },
		"not enough memory": func(s *Settings, _ *Options) {
			*s = tinyVolatility()
			s.Volatility.Draws, s.Volatility.Chains = 1e9, 1000
		},
	} {
		settings, options, dir := tinyScaling(), alone, filepath.Join(t.TempDir(), "study")
		spoil(&settings, &options)
		_, err := Run(t.Context(), dir, settings, options)
		if checkRefused(t, err, cause); !isFree(dir) {
			t.Errorf("%s: a directory was left", cause)
		}
	}
}

func TestWrongDirectoriesAreRefusedAndKept(t *testing.T) {
	reseeded, regridded := tinyScaling(), tinyScaling()
	reseeded.Seed, regridded.Scaling.Dims = 2, []int{1, 3}
	half, other := Options{Shards: 2}, Options{Shard: 1, Shards: 2}
	first, second, foreign := runIn(t, tinyScaling(), half), runIn(t, tinyScaling(), other), t.TempDir()
	must(0, os.WriteFile(filepath.Join(foreign, "thesis.tex"), []byte("mine"), 0o666))
	before, out := untimed(first), filepath.Join(t.TempDir(), "merged")
	run := func(dir string, s Settings) error { _, err := Run(t.Context(), dir, s, alone); return err }
	merge := func(out string, force bool, shards ...string) error { _, err := Merge(out, shards, force); return err }

	checkRefused(t, run(first, reseeded), "seed is 1 against 2")
	checkRefused(t, run(first, regridded), "dims is [1,3,5] against [1,3]")
	checkRefused(t, run(first, tinyVolatility()), "a scaling study against a volatility study")
	checkRefused(t, run(foreign, tinyScaling()), "not a study")
	checkRefused(t, run(filepath.Join(foreign, "thesis.tex"), tinyScaling()), "not a study")
	checkRefused(t, merge(out, false, first, runIn(t, reseeded, other)), "seed is 1 against 2")
	checkRefused(t, merge(out, false, first, second, runIn(t, tinyScaling(), Options{Shard: 2, Shards: 3})), "both hold the cell dim=5")
	checkRefused(t, merge(out, false, first, first), "overlap")
	checkRefused(t, merge(out, false, first, foreign), "not a study")
	checkRefused(t, merge(out, false), "no study")
	checkRefused(t, merge(first, false, second), "--force")
	checkRefused(t, merge(first, true, first, second), "would replace its shard")
	checkRefused(t, merge(foreign, true, first, second), "not a study")

	checkSame(t, first, before)
	checkSame(t, foreign, map[string]string{"thesis.tex": "mine"})
	checkSame(t, filepath.Dir(out), nil)
}

func TestDamageIsNamed(t *testing.T) {
	options := Options{Shards: 5}
	dir := runIn(t, tinyScaling(), options)
	try := func(name, content, cause string) {
		path := filepath.Join(dir, name)
		intact := must(os.ReadFile(path))
		defer func() { must(0, os.WriteFile(path, intact, 0o666)) }()
		must(0, os.WriteFile(path, []byte(content), 0o666))
		_, err := Run(t.Context(), dir, tinyScaling(), options)
		checkRefused(t, err, cause)
	}
	name := filepath.Join(cellFolder, "dim=1.csv")
	whole := string(must(os.ReadFile(filepath.Join(dir, name))))
	for length := range len(whole) {
		try(name, whole[:length], "dim=1.csv is damaged")
	}
	try(manifestFile, `{"gpmala_study": 1, "methods"`, "damaged")
	try(manifestFile, `{"gpmala_study": 1}`, "damaged")
	try(manifestFile, `{"gpmala_study": 2}`, "newer version")
	try(manifestFile, `{"title": "mine"}`, "not the settings")
}
