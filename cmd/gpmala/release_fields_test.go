package main

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// These comparisons let an output gain fields, but not lose or change one.

// rounding is the relative change that another order of summation may make.
const rounding = 1e-9

// anyValue stands for a field that must be there, whatever it holds.
type anyValue struct{}

func agreeTo(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*max(math.Abs(want), 1)
}

func (d desk) object(text string) (object map[string]any) {
	d.Helper()
	d.check(json.Unmarshal([]byte(text), &object))
	return object
}

func (d desk) keepsJSON(path string, got, want any) {
	d.Helper()
	same := true
	switch want := want.(type) {
	case anyValue:
	case map[string]any:
		var object map[string]any
		object, same = got.(map[string]any)
		for key, value := range want {
			if field, has := object[key]; has {
				d.keepsJSON(path+"."+key, field, value)
			} else {
				d.Errorf("%s has lost %s", path, key)
			}
		}
	case []any:
		list, isList := got.([]any)
		same = isList && len(list) == len(want)
		for i := range min(len(list), len(want)) {
			d.keepsJSON(fmt.Sprintf("%s[%d]", path, i), list[i], want[i])
		}
	case float64:
		number, isNumber := got.(float64)
		same = isNumber && agreeTo(number, want, rounding)
	default:
		same = got == want
	}
	if !same {
		d.Errorf("%s is %v, want %v", path, got, want)
	}
}

// rows reads a CSV by the names of its columns.
func (d desk) rows(text string) (rows []map[string]string) {
	d.Helper()
	records := d.records(text)
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

// keepsHeader allows new columns only at the end, since scripts also pick columns by number.
func (d desk) keepsHeader(got, want string) {
	d.Helper()
	if g, w := d.records(got)[0], d.records(want)[0]; len(g) < len(w) || !slices.Equal(g[:len(w)], w) {
		d.Fatalf("the columns are %q, want them to start with %q", g, w)
	}
}

func (d desk) keepsTable(got, want string, tolerance float64) {
	d.Helper()
	d.keepsHeader(got, want)
	g, w := d.rows(got), d.rows(want)
	if len(g) != len(w) {
		d.Fatalf("there are %d rows, want %d", len(g), len(w))
	}
	for i := range w {
		d.keepsRow(g[i], w[i], tolerance)
	}
}

func (d desk) keepsRow(got, want map[string]string, tolerance float64) {
	d.Helper()
	for column, text := range want {
		g, gotErr := strconv.ParseFloat(got[column], 64)
		w, wantErr := strconv.ParseFloat(text, 64)
		if got[column] != text && (gotErr != nil || wantErr != nil || !agreeTo(g, w, tolerance)) {
			d.Fatalf("%s is %q in the row that was %v", column, got[column], want)
		}
	}
}

// keepsQuantiles allows each a share of the width of the 90% interval, and a quantile of counts one more.
func (d desk) keepsQuantiles(got, want figures, share float64, columns ...string) {
	d.Helper()
	for key, w := range want {
		if got[key] == nil {
			d.Fatalf("the row %s is lost", key)
		}
		tolerance := share * (w["q95"] - w["q5"])
		if strings.HasPrefix(key, "y,") && w["q50"] == math.Round(w["q50"]) {
			tolerance++
		}
		for _, column := range columns {
			d.near(key+" "+column, got[key][column], w[column], tolerance)
		}
	}
}
