package bind

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gpmala/gpmala/internal/memory"
	"github.com/gpmala/gpmala/internal/modelling/check"
	"github.com/gpmala/gpmala/internal/modelling/source"
	"github.com/gpmala/gpmala/internal/table"
	"github.com/gpmala/gpmala/model"
)

// reader finds an array for each of some declarations.
type reader struct {
	declared []check.Declaration
	options  table.Options
	// optional says which arrays may be absent.
	optional func(check.Declaration) bool
	// along gives the times, and steps their number. dim is the size of an index that has no other.
	along      *table.File
	steps, dim int
	// ownTimes lets each file have its own rows, in place of those of along.
	ownTimes bool

	arrays  map[string]model.Array
	sources map[string]string
	// labels and sizes are what the arrays so far say of each index, by its first name.
	labels  map[string][]string
	sizes   map[string]int
	files   []*table.File
	remarks []string
	// faults are the declarations that have no data, to be reported together.
	faults source.Errors
}

func newReader(declared []check.Declaration, options table.Options) *reader {
	r := &reader{
		declared: declared, options: options, optional: func(check.Declaration) bool { return false },
		arrays: map[string]model.Array{}, sources: map[string]string{}, labels: map[string][]string{}, sizes: map[string]int{},
	}
	for _, d := range declared {
		for i, index := range d.Roots {
			r.sizes[index] = d.Sizes[i]
		}
	}
	return r
}

// read takes the main table, if there is one, then the other files, and last the numbers, whose shapes those decide.
func (r *reader) read(path string, items []string) error {
	given, err := r.parseGiven(items)
	if err != nil {
		return err
	}
	wanted := slices.DeleteFunc(slices.Clone(r.declared), func(d check.Declaration) bool { return given[d.Name] != "" })
	if err := r.readMain(path, wanted); err != nil {
		return err
	}
	for _, numbers := range []bool{false, true} {
		for _, d := range r.declared {
			if value := given[d.Name]; value != "" && isNumber(value) == numbers {
				if err := r.readGiven(d, value); err != nil {
					return fmt.Errorf("--data %s: %w", d.Name, err)
				}
			}
		}
	}
	return nil
}

func (r *reader) parseGiven(items []string) (map[string]string, error) {
	var names []string
	for _, d := range r.declared {
		names = append(names, d.Name)
	}
	given := map[string]string{}
	for _, item := range items {
		switch name, value, _ := strings.Cut(item, "="); {
		case name == "" || value == "":
			return nil, fmt.Errorf("--data %q: want NAME=FILE or NAME=NUMBER", item)
		case !slices.Contains(names, name):
			return nil, fmt.Errorf("--data %s: the model takes no such data; %s", name, check.Suggest(name, slices.Clone(names), "it takes "+abridge(names)))
		case given[name] != "":
			return nil, fmt.Errorf("--data gives %s twice", name)
		default:
			given[name] = value
		}
	}
	return given, nil
}

func isNumber(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return err == nil
}

func (r *reader) readGiven(d check.Declaration, value string) error {
	switch {
	case isNumber(value):
		return r.spread(d, value)
	case d.Timed:
		return r.readTimed(d, value)
	}
	return r.readUntimed(d, value)
}

// spread gives every cell of an array the same number.
func (r *reader) spread(d check.Declaration, text string) error {
	number, _ := strconv.ParseFloat(text, 64)
	if math.IsNaN(number) || math.IsInf(number, 0) {
		return fmt.Errorf("%s is not a finite number", text)
	}
	a, cells := model.Array{}, 1.0
	if d.Timed {
		a.Shape, cells = []int{r.steps}, float64(r.steps)
	}
	for _, index := range d.Roots {
		size := cmp.Or(r.sizes[index], r.dim)
		if size == 0 {
			return fmt.Errorf("no other data give the size of %s, so one number will not do; give a file", index)
		}
		a.Shape, cells = append(a.Shape, size), cells*float64(size)
	}
	if err := memory.Check(24*cells, "use fewer steps or smaller indices"); err != nil {
		return err
	}
	a.Values = slices.Repeat([]float64{number}, int(cells))
	r.keep(d, a, "the number "+text)
	return nil
}

func (r *reader) open(path string, options table.Options) (*table.File, error) {
	file, err := table.Open(path, options)
	if err == nil {
		r.files = append(r.files, file)
	}
	return file, err
}

func (r *reader) keep(d check.Declaration, a model.Array, source string) {
	r.arrays[d.Name], r.sources[d.Name] = a, source
	for i, index := range d.Roots {
		axis := len(a.Shape) - len(d.Roots) + i
		r.sizes[index] = cmp.Or(r.sizes[index], a.Shape[axis])
		if r.labels[index] == nil && a.Labels != nil {
			r.labels[index] = a.Labels[axis]
		}
	}
}

func (r *reader) notices() (all []string) {
	for _, file := range r.files {
		all = append(all, file.Notices()...)
	}
	return append(all, r.remarks...)
}

func (r *reader) doubts() (all []string) {
	for _, file := range r.files {
		all = append(all, file.Warnings(file == r.along && !r.ownTimes)...)
	}
	return all
}

// written is a declaration as a model has it.
func written(d check.Declaration) string {
	indices := d.Indices
	if d.Timed {
		indices = append([]string{"t"}, indices...)
	}
	if len(indices) == 0 {
		return d.Name
	}
	return d.Name + "[" + strings.Join(indices, ", ") + "]"
}
