package store

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

const longestKey = 48

var (
	identifier  = regexp.MustCompile(`^\pL[\pL\pN_]*$`)
	reservedKey = regexp.MustCompile(`^(chain|draw|time|parameter_\d+|con|prn|aux|nul|com\d|lpt\d)$`)
)

// keyring hands out the directory names of one group. They clash with no
// coordinate, no Windows device, and no other when case is ignored.
type keyring map[string]bool

// key is the name if that will do, and otherwise tells the kind and number, from 0, of the thing.
func (taken keyring) key(name, kind string, number int) string {
	if folded := strings.ToLower(name); taken[folded] || !identifier.MatchString(name) || utf8.RuneCountInString(name) > longestKey || reservedKey.MatchString(folded) {
		for name = fmt.Sprintf("%s_%d", kind, number+1); taken[name]; {
			name += "_"
		}
	}
	taken[strings.ToLower(name)] = true
	return name
}

// dimensions maps each index to the name that it has in every group.
type dimensions map[string]string

func newDimensions(indices []Index) dimensions {
	d, taken := dimensions{}, keyring{}
	for k, index := range indices {
		d[index.Name] = taken.key(index.Name, "index", k)
	}
	return d
}

// keyring starts the names of a group. Format 1 keeps series_2 free even where it has no use for it.
func (d dimensions) keyring() keyring {
	taken := keyring{secondSeries: true}
	for _, key := range d {
		taken[strings.ToLower(key)] = true
	}
	return taken
}

// of gives the dimensions of an array, after time unless steps is 0.
func (d dimensions) of(steps int, indices []Index) (dims []string, shape []int) {
	dims, shape = []string{}, []int{} // JSON must not show them as null
	if steps > 0 {
		dims, shape = append(dims, "time"), append(shape, steps)
	}
	for _, index := range indices {
		dims, shape = append(dims, d[index.Name]), append(shape, index.Size)
	}
	return dims, shape
}

// distinct lists the indices in the order of their first use.
func distinct(uses []Index) []Index {
	seen := map[Index]bool{}
	return slices.DeleteFunc(slices.Clone(uses), func(index Index) bool {
		again := seen[index]
		seen[index] = true
		return again
	})
}

// indices lists those of the states and the parameters.
func (s Settings) indices() []Index {
	var uses []Index
	for _, v := range slices.Concat(s.States, s.Parameters) {
		uses = append(uses, v.Indices...)
	}
	return distinct(uses)
}

// indices lists those of the variables, and then the others of the data.
func (m *manifest) indices() []Index {
	uses := m.Settings.indices()
	for _, a := range m.Arrays {
		uses = append(uses, a.Indices...)
	}
	return distinct(uses)
}
