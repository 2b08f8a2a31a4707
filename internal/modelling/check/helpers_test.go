package check

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
)

const madeUpSteps, madeUpSize = 6, 4

// madeUpData gives every declared name values from 0 to 2, of which most are 0.
func madeUpData(file *syntax.File) map[string]Array {
	data := map[string]Array{}
	for _, d := range Declarations(file) {
		var a Array
		if d.Timed {
			a.Shape = []int{madeUpSteps}
		}
		for range d.Indices {
			a.Shape = append(a.Shape, madeUpSize)
		}
		for i := range min(product(a.Shape), 1<<12) {
			a.Values = append(a.Values, []float64{1, 0, 0, 2, 0}[i%5])
		}
		data[d.Name] = a
	}
	return data
}

// checked takes made-up data if there are none.
func checked(text string, data map[string]Array, options Options) (*statement.Model, error) {
	file, err := syntax.Parse("m", text)
	if err != nil {
		return nil, err
	}
	if data == nil {
		data = madeUpData(file)
	}
	return Model(file, data, options)
}

func accepted(t *testing.T, text string, data map[string]Array) *statement.Model {
	t.Helper()
	m, err := checked(text, data, Options{Steps: madeUpSteps})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// texts reads the model files of a folder of testdata, by name.
func texts(t testing.TB, folder string) map[string]string {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join("testdata", folder, "*.ssm"))
	if len(paths) == 0 {
		t.Fatalf("no files in %s", folder)
	}
	byName := map[string]string{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		byName[strings.TrimSuffix(filepath.Base(path), ".ssm")] = string(text)
	}
	return byName
}

func TestPublishedModelsAreAccepted(t *testing.T) {
	for name, text := range texts(t, "models") {
		t.Run(name, func(t *testing.T) {
			if got, want := len(accepted(t, text, nil).Statements), strings.Count(text, "~"); got != want {
				t.Errorf("%d statements, want %d", got, want)
			}
		})
	}
}
