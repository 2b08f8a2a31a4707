package store

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// drawIndexChunk is the chunk length of the coordinate "draw".
const drawIndexChunk = 1024

// fixedArray is a coordinate or a data matrix: one chunk, written once.
type fixedArray struct {
	group, name string
	dims        []string
	shape       []int
	labels      labelType // zero for a matrix of float64
}

func (a fixedArray) path() string { return a.group + "/" + a.name }
func (a fixedArray) file() string { return a.path() + "/0" + strings.Repeat(".0", len(a.dims)-1) }

func (a fixedArray) fileBytes() int64 {
	n := int64(a.labels.itemBytes())
	for _, extent := range a.shape {
		n *= int64(extent)
	}
	return n
}

func (m *manifest) fixedArrays() []fixedArray {
	var arrays []fixedArray
	coordinate := func(group, name string, length int, t labelType) {
		arrays = append(arrays, fixedArray{group, name, []string{name}, []int{length}, t})
	}
	matrix := func(group, name string) {
		coordinate(group, "time", m.Steps, m.TimeType)
		coordinate(group, "series", m.Dim, m.SeriesType)
		if name != "" {
			arrays = append(arrays, fixedArray{group, name, []string{"time", "series"}, []int{m.Steps, m.Dim}, labelType{}})
		}
	}
	matrix(observedGroup, "y")
	if m.SecondName != "" {
		matrix(constantGroup, m.SecondName)
	}
	matrix(posteriorGroup, "")
	if slices.ContainsFunc(m.Parameters, func(p Parameter) bool { return p.Shape == Matrix }) {
		coordinate(posteriorGroup, secondSeries, m.Dim, m.SeriesType)
	}
	for _, group := range drawGroups {
		coordinate(group, "chain", m.Chains, labelType{Kind: numberLabels})
	}
	return arrays
}

// drawGroups are the groups with the dimensions chain and draw.
var drawGroups = []string{posteriorGroup, statsGroup}

func (a fixedArray) encode(s Settings, data Data) []byte {
	switch a.name {
	case "chain":
		return countFrom(s.FirstChain, s.Chains)
	case "time":
		return a.labels.encode(data.Times)
	case "series", secondSeries:
		return a.labels.encode(data.Series)
	case "y":
		return bytesOf(data.Y)
	}
	return bytesOf(data.Second)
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
	data := Data{SecondName: m.SecondName}
	for _, a := range m.fixedArrays() {
		content, err := readExactly(dir, a.file(), a.fileBytes())
		if err != nil {
			return Data{}, err
		}
		if checksum(content) != m.Checksums[a.path()] {
			return Data{}, damaged("%s fails its checksum", a.file())
		}
		switch a.path() {
		case observedGroup + "/time":
			data.Times = a.labels.decode(content)
		case observedGroup + "/series":
			data.Series = a.labels.decode(content)
		case observedGroup + "/y":
			data.Y = decodeFloats(content)
		case constantGroup + "/" + m.SecondName:
			data.Second = decodeFloats(content)
		}
	}
	return data, nil
}

func decodeFloats(b []byte) []float64 {
	v := make([]float64, len(b)/8)
	copy(bytesOf(v), b)
	return v
}

func (m *manifest) checkDrawIndex(dir string) error {
	for chunk := range ceilDiv(m.Stored, drawIndexChunk) {
		for _, group := range drawGroups {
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
