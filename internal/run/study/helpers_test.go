package study

import (
	"encoding/csv"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

var alone = Options{Shards: 1}

func tinyScaling() Settings {
	s := ScalingPreset(false)
	s.Methods, s.Engine = []string{"csmc", "mgrad"}, "cpu"
	s.Scaling = &Scaling{Dims: []int{1, 3, 5}, Lambdas: []float64{0.1, 10}, Chains: 9}
	return s
}

func tinyVolatility() Settings {
	s := VolatilityPreset(false)
	s.Methods, s.Engine = []string{"csmc", "amala"}, "cpu"
	s.Volatility = &Volatility{Taus: []float64{0.5}, Steps: 6, Dim: 3, Datasets: 3, Chains: 2, Warmup: 20, Draws: 40, States: 7}
	return s
}

func must[V any](value V, err error) V {
	if err != nil {
		panic(err)
	}
	return value
}

func runIn(t *testing.T, settings Settings, options Options) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "study")
	if _, err := Run(t.Context(), dir, settings, options); err != nil {
		t.Fatal(err)
	}
	return dir
}

// measured runs a study's cells without a directory, and names their values.
func measured(t *testing.T, settings Settings) (found []map[string]float64) {
	e := settings.experiment()
	for _, c := range e.cells() {
		for _, r := range must(c.measure(t.Context(), &sampler{settings: &settings})) {
			named := map[string]float64{}
			for i, column := range e.columns() {
				named[column] = r.values[i]
			}
			found = append(found, named)
		}
	}
	return found
}

// untimed reads every file of a study, less what depends on the clock.
func untimed(dir string) map[string]string {
	files := map[string]string{}
	must(0, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content := string(must(os.ReadFile(filepath.Join(dir, name))))
		switch {
		case strings.Contains(name, "second"):
			content = ""
		case strings.HasSuffix(name, ".csv"):
			content = withoutTimings(content)
		}
		files[name] = content
		return nil
	}))
	return files
}

func withoutTimings(content string) string {
	var kept []string
	records := must(csv.NewReader(strings.NewReader(content)).ReadAll())
	for _, record := range records {
		for i, field := range record {
			if !strings.Contains(records[0][i], "second") {
				kept = append(kept, field)
			}
		}
	}
	return strings.Join(kept, ",")
}

// column reads the numbers under a heading of a CSV file.
func column(path, heading string) (values []float64) {
	records := must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(path))))).ReadAll())
	for i, name := range records[0] {
		for _, record := range records[1:] {
			if name == heading {
				values = append(values, must(strconv.ParseFloat(record[i], 64)))
			}
		}
	}
	return values
}

func checkNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g ± %g", what, got, want, tolerance)
	}
}

func checkRefused(t *testing.T, err error, cause string) {
	t.Helper()
	if !errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want a refusal that says %q", err, cause)
	}
}
