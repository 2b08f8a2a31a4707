package modeltest

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/modelling/check"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
	"github.com/gpmala/gpmala/model"
)

// Published gives the models of published analyses by name, with made-up data. Root is the way to
// the top of the module, and size gives the length of the axis t, or of one that only the data size.
func Published(t testing.TB, root string, size func(index string) int) map[string]model.Model {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(root, "internal/modelling/check/testdata/models/*.ssm"))
	if len(paths) == 0 {
		t.Fatalf("no models under %s", root)
	}
	models := map[string]model.Model{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if models[strings.TrimSuffix(filepath.Base(path), ".ssm")], err = MadeUp(string(text), size); err != nil {
			t.Fatal(err)
		}
	}
	return models
}

// MadeUp gives a text, under the name m, data of the sizes that it states, or else of those given.
func MadeUp(text string, size func(index string) int) (model.Model, error) {
	file := &model.File{Name: "m", Text: text, Data: map[string]model.Array{}}
	parsed, err := syntax.Parse(file.Name, text)
	if err != nil {
		return model.Model{}, err
	}
	for _, d := range check.Declarations(parsed) {
		file.Data[d.Name] = madeUp(d, size)
	}
	return model.Model{File: file}, nil
}

// madeUp has counts from 1 to 3. In a square matrix, only neighbours in a line have them.
func madeUp(d check.Declaration, size func(index string) int) (a model.Array) {
	if d.Timed {
		a.Shape = []int{size("t")}
	}
	for i, root := range d.Roots {
		a.Shape = append(a.Shape, cmp.Or(d.Sizes[i], size(root)))
	}
	cells, square := 1, !d.Timed && len(d.Roots) == 2 && d.Roots[0] == d.Roots[1]
	for _, length := range a.Shape {
		cells *= length
	}
	a.Values = make([]float64, cells)
	for i := range a.Values {
		if !square || i/a.Shape[0] == i%a.Shape[0]+1 || i/a.Shape[0] == i%a.Shape[0]-1 {
			a.Values[i] = float64(1 + i*i/7%3)
		}
	}
	return a
}
