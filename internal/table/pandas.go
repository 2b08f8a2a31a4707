package table

import (
	"encoding/json"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
)

// frame is what pandas notes in a Parquet file about its data frame. It is empty for other writers.
type frame struct {
	Index   []any `json:"index_columns"`
	Levels  []any `json:"column_indexes"`
	Columns []struct {
		Field    string `json:"field_name"`
		Type     string `json:"numpy_type"`
		Metadata struct{ Timezone string }
	}
	places map[string]int // of Columns
}

func readFrame(f *parquet.File) (fr frame) {
	if text, ok := f.Lookup("pandas"); !ok || json.Unmarshal([]byte(text), &fr) != nil {
		return frame{}
	}
	fr.places = map[string]int{}
	for c, column := range fr.Columns {
		fr.places[column.Field] = c
	}
	return fr
}

// rank puts the index first, where a CSV file has it.
func (fr frame) rank(name string) int {
	if slices.ContainsFunc(fr.Index, func(index any) bool { text, ok := index.(string); return ok && text == name }) {
		return 0
	}
	return 1
}

// zone is UTC unless pandas names one that this machine knows.
func (fr frame) zone(name string) *time.Location {
	if c, ok := fr.places[name]; ok {
		text := fr.Columns[c].Metadata.Timezone
		if fixed, err := time.Parse("-07:00", text); err == nil {
			_, offset := fixed.Zone()
			return time.FixedZone("", offset)
		}
		if zone, err := time.LoadLocation(text); err == nil {
			return zone
		}
	}
	return time.UTC
}

// periods writes the values of a column of pandas' periods, which count from 1970. It is nil for other columns.
func (fr frame) periods(name string) func(int) string {
	c, ok := fr.places[name]
	if !ok || !strings.HasPrefix(fr.Columns[c].Type, "period[") {
		return nil
	}
	frequency, _, _ := strings.Cut(strings.TrimSuffix(fr.Columns[c].Type[len("period["):], "]"), "-")
	unit := map[string]span{"M": month, "Q": quarter, "Y": year, "A": year}[frequency]
	return func(n int) string {
		epoch := time.Unix(0, 0).UTC()
		switch {
		case unit != instant:
			return stamp{Time: epoch.AddDate(0, n*unit.months(), 0), span: unit}.period()
		case frequency == "D":
			return formatTime(epoch.AddDate(0, 0, n))
		case fr.Columns[c].Type == "period[W-SUN]":
			return formatTime(epoch.AddDate(0, 0, 7*n-10))
		}
		return "period " + strconv.Itoa(n)
	}
}

var tupleItem = regexp.MustCompile(`'([^']*)'|"([^"]*)"`)

// header has a line for each level of the names, which pandas writes as ('Close', 'AAA').
func (fr frame) header(names []string) []record {
	lines := make([]record, max(1, min(len(fr.Levels), minRows)))
	for k := range lines {
		lines[k] = record{line: k + 1 - len(lines), cells: make([]string, len(names))}
	}
	for c, name := range names {
		if items := tupleItem.FindAllStringSubmatch(name, -1); len(lines) > 1 && len(items) == len(lines) {
			for k, item := range items {
				lines[k].cells[c] = item[1] + item[2]
			}
		} else if !strings.HasPrefix(name, "__index_level_") {
			lines[len(lines)-1].cells[c] = name
		}
	}
	return lines
}
