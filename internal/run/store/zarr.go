package store

import (
	"encoding/json"
	"fmt"
	"path"
	"slices"
	"unicode/utf16"
	"unicode/utf8"
)

// zarray is the .zarray document of Zarr v2.
type zarray struct {
	Format     int    `json:"zarr_format"`
	Shape      []int  `json:"shape"`
	Chunks     []int  `json:"chunks"`
	Dtype      string `json:"dtype"`
	Compressor any    `json:"compressor"`
	FillValue  any    `json:"fill_value"`
	Order      string `json:"order"`
	Filters    any    `json:"filters"`
}

type attributes = map[string]any

// documents maps the keys of a store's metadata to their content.
type documents map[string]any

func (d documents) addGroup(group string) {
	d[path.Join(group, ".zgroup")] = attributes{"zarr_format": 2}
	d[path.Join(group, ".zattrs")] = attributes{"inference_library": "gpmala"}
}

// addArray returns the new array's attributes.
func (d documents) addArray(key, dtype string, dims []string, shape, chunks []int) attributes {
	a := zarray{Format: 2, Shape: shape, Chunks: chunks, Dtype: dtype, Order: "C"}
	// xarray masks values equal to the fill value, so only NaN will do.
	if dtype[1] == 'f' {
		a.FillValue = "NaN"
	}
	attrs := attributes{"_ARRAY_DIMENSIONS": dims}
	d.addGroup(path.Dir(key))
	d[key+"/.zarray"], d[key+"/.zattrs"] = a, attrs
	return attrs
}

func (d documents) addFixed(a fixedArray) {
	dtype := "<f8"
	if a.labels.valid() {
		dtype = a.labels.dtype()
	}
	attrs := d.addArray(a.path(), dtype, a.dims, a.shape, a.shape)
	if a.name != "" && a.name != a.key {
		attrs["long_name"] = a.name
	}
	if a.labels.Kind == dateLabels {
		attrs["units"], attrs["calendar"] = "days since 1970-01-01", "proleptic_gregorian"
	}
}

func (d documents) addDraws(a drawArray, chains, draws int) {
	dtype := map[int]string{1: "|b1", 4: "<f4", 8: "<f8"}[a.itemBytes]
	chunks := slices.Concat([]int{a.chunk.Chains, a.chunk.Draws}, a.shape)
	if len(a.shape) > 0 {
		chunks[2] = a.chunk.Rows
	}
	attrs := d.addArray(a.path, dtype, slices.Concat([]string{"chain", "draw"}, a.dims), slices.Concat([]int{chains, draws}, a.shape), chunks)
	if path.Base(a.path) != a.name {
		attrs["long_name"] = a.name
	}
}

// documents gives the Zarr metadata of the run, without the root's attributes.
func (m *manifest) documents() documents {
	d := documents{}
	d.addGroup("")
	for _, a := range m.fixedArrays() {
		d.addFixed(a)
	}
	for _, a := range m.arrays() {
		d.addDraws(a, m.Chains, a.stored(m.Info))
	}
	for _, group := range m.drawGroups() {
		d.addArray(group+"/draw", "<i8", []string{"draw"}, []int{m.storedIn(group)}, []int{drawIndexChunk})
	}
	return d
}

// encodeDocument writes JSON in ASCII, which every Zarr reader accepts.
func encodeDocument(document any) ([]byte, error) {
	text, err := json.Marshal(document)
	if err != nil {
		return nil, err
	}
	out := make([]byte, 0, len(text)+1)
	for _, r := range string(text) {
		if r < utf8.RuneSelf {
			out = append(out, byte(r))
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			out = fmt.Appendf(out, `\u%04x`, unit)
		}
	}
	return append(out, '\n'), nil
}
