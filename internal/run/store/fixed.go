package store

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// drawIndexChunk is the chunk length of the coordinate "draw".
const drawIndexChunk = 1024

// fixedArray is a coordinate or an array of data: one chunk, written once.
type fixedArray struct {
	group, key string
	name       string // of the index or the data; empty for time and chain
	dims       []string
	shape      []int
	labels     labelType // zero for data, which are float64
}

func (a fixedArray) path() string { return a.group + "/" + a.key }
func (a fixedArray) file() string {
	return a.path() + "/0" + strings.Repeat(".0", max(len(a.dims)-1, 0))
}

func (a fixedArray) fileBytes() int64 {
	n := int64(a.labels.itemBytes())
	for _, extent := range a.shape {
		n *= int64(extent)
	}
	return n
}

func (m *manifest) fixedArrays() []fixedArray {
	d := newDimensions(m.indices())
	arrays := slices.Concat(m.dataGroup(observedGroup, d), m.dataGroup(constantGroup, d), m.coordinates(posteriorGroup, d, true, m.Settings.indices()))
	if m.ParameterThin != 0 {
		arrays = append(arrays, m.coordinates(fineGroup, d, false, Settings{Parameters: m.Parameters}.indices())...)
	}
	for _, group := range m.drawGroups() {
		arrays = append(arrays, coordinate(group, "chain", "", m.Chains, labelType{Kind: numberLabels}))
	}
	return arrays
}

// dataGroup lists the observed or the constant data, after their coordinates.
func (m *manifest) dataGroup(group string, d dimensions) []fixedArray {
	var arrays []fixedArray
	var indices []Index
	taken, timed := d.keyring(), false
	for k, a := range m.Arrays {
		if a.Observed != (group == observedGroup) {
			continue
		}
		steps := 0
		if a.Timed {
			steps, timed = m.Steps, true
		}
		dims, shape := d.of(steps, a.Indices)
		arrays = append(arrays, fixedArray{group, taken.key(a.Name, "data", k), a.Name, dims, shape, labelType{}})
		indices = append(indices, a.Indices...)
	}
	return append(m.coordinates(group, d, timed, distinct(indices)), arrays...)
}

func (m *manifest) coordinates(group string, d dimensions, timed bool, indices []Index) (arrays []fixedArray) {
	if timed {
		arrays = append(arrays, coordinate(group, "time", "", m.Steps, m.TimeType))
	}
	for _, index := range indices {
		arrays = append(arrays, coordinate(group, d[index.Name], index.Name, index.Size, m.LabelTypes[index.Name]))
	}
	return arrays
}

func coordinate(group, key, name string, length int, t labelType) fixedArray {
	return fixedArray{group, key, name, []string{key}, []int{length}, t}
}

func (a fixedArray) encode(s Settings, data Data) []byte {
	switch {
	case a.key == "chain":
		return countFrom(s.FirstChain, s.Chains)
	case a.key == "time":
		return a.labels.encode(data.Times)
	case a.labels.Kind == numberLabels:
		return countFrom(1, a.shape[0])
	case a.labels.valid():
		return a.labels.encode(data.Labels[a.name])
	}
	return bytesOf(data.Array(a.name).Values)
}

// decode undoes encode.
func (a fixedArray) decode(content []byte, data *Data) {
	switch {
	case a.key == "time":
		data.Times = a.labels.decode(content)
	case a.labels.Kind == textLabels:
		data.Labels[a.name] = a.labels.decode(content)
	case !a.labels.valid():
		k := slices.IndexFunc(data.Arrays, func(b Array) bool { return b.Name == a.name })
		data.Arrays[k].Values = decodeFloats(content)
	}
}

func countFrom(first, n int) []byte {
	numbers := make([]int64, n)
	for i := range numbers {
		numbers[i] = int64(first + i)
	}
	return bytesOf(numbers)
}

func drawIndexFile(group string, chunk int) (name string, content []byte) {
	return fmt.Sprintf("%s/draw/%d", group, chunk), countFrom(chunk*drawIndexChunk, drawIndexChunk)
}

// readData checks every fixed array, and returns the data among them.
func (m *manifest) readData(dir string) (Data, error) {
	data := Data{Labels: map[string][]string{}, Arrays: slices.Clone(m.Arrays)}
	for _, a := range m.fixedArrays() {
		content, err := readExactly(dir, a.file(), a.fileBytes())
		if err != nil {
			return Data{}, err
		}
		if checksum(content) != m.Checksums[a.path()] {
			return Data{}, damaged("%s fails its checksum", a.file())
		}
		a.decode(content, &data)
	}
	return data, nil
}

func decodeFloats(b []byte) []float64 {
	v := make([]float64, len(b)/8)
	copy(bytesOf(v), b)
	return v
}

func (m *manifest) checkDrawIndex(dir string) error {
	for _, group := range m.drawGroups() {
		for chunk := range ceilDiv(m.storedIn(group), drawIndexChunk) {
			name, want := drawIndexFile(group, chunk)
			got, err := readExactly(dir, name, int64(len(want)))
			if err != nil {
				return err
			}
			if !bytes.Equal(got, want) {
				return damaged("%s does not count the draws", name)
			}
		}
	}
	return nil
}
