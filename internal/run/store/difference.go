package store

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// difference says why b's chains cannot follow a's in one run, if they cannot.
func difference(a, b *Run) string {
	return cmp.Or(textDifference(a.ModelText, b.ModelText), dataDifference(a, b), infoDifference(a, b), chainDifference(a.Info, b.Info))
}

func textDifference(a, b string) string {
	if a == b {
		return ""
	}
	if a == "" || b == "" {
		return "differ in model: only one has a model file"
	}
	// The empty line stands for the end of the text.
	x, y := append(strings.SplitAfter(a, "\n"), ""), append(strings.SplitAfter(b, "\n"), "")
	line := 0
	for x[line] == y[line] {
		line++
	}
	return fmt.Sprintf("differ in line %d of the model's text (%.200q and %.200q)", line+1, x[line], y[line])
}

func differ(what string, a, b any) string {
	if fmt.Sprint(a) == fmt.Sprint(b) {
		return ""
	}
	return fmt.Sprintf("differ in %s (%v and %v)", what, a, b)
}

func infoDifference(a, b *Run) string {
	settings := cmp.Or(
		differ("model", a.Family, b.Family), differ("method", a.Method, b.Method),
		differ("engine", a.Engine, b.Engine), differ("instruction set", a.SIMD, b.SIMD),
		differ("particles", a.Particles, b.Particles), differ("seed", a.Seed, b.Seed),
		groupDifference(a.Group, b.Group), differ("warm-up", a.Warmup, b.Warmup), drawsDifference(a.Draws, b.Draws), thinDifference(a.Settings, b.Settings),
		parameterDifference(a, b), variableDifference("states", a.States, b.States), extraDifference(a.Extra, b.Extra))
	progress := cmp.Or(differ("sweeps done", a.Sweeps, b.Sweeps), differ("stored draws", a.Stored, b.Stored))
	if settings == "" && progress != "" {
		return progress + ": resume the unfinished one first"
	}
	return settings
}

func groupDifference(a, b int) string {
	if a == b {
		return ""
	}
	return differ("the size of their groups", max(a, 1), max(b, 1)) + ": give every job the same --group, or else the same --draws"
}

func drawsDifference(a, b int) string {
	if a == b {
		return ""
	}
	return differ("draws", a, b) + ": give every job the same --draws, or else a --first-chain, even if it is 0"
}

func thinDifference(a, b Settings) string {
	reason := differ("thin", a.Thin, b.Thin)
	if reason != "" && a.ParameterThin != b.ParameterThin {
		reason += ": give every job the same --thin, or else a --first-chain, even if it is 0"
	}
	return reason
}

func parameterDifference(a, b *Run) string {
	if a.BuiltIn() && b.BuiltIn() {
		return differ("learned parameters", a.manifest.formatOne().Parameters, b.manifest.formatOne().Parameters)
	}
	return variableDifference("learned parameters", a.Parameters, b.Parameters)
}

func variableDifference(what string, a, b []Variable) string {
	if slices.EqualFunc(a, b, Variable.Equal) {
		return ""
	}
	return cmp.Or(differ(what, a, b), "differ in the kinds of their "+what)
}

func extraDifference(a, b json.RawMessage) string {
	x, y := canonicalFields(a), canonicalFields(b)
	for _, key := range slices.Concat(slices.Sorted(maps.Keys(x)), slices.Sorted(maps.Keys(y))) {
		if x[key] != y[key] {
			return fmt.Sprintf("differ in %q (%.200s and %.200s)", key, cmp.Or(x[key], "unset"), cmp.Or(y[key], "unset"))
		}
	}
	return ""
}

// canonicalFields gives the values of a JSON object with their keys in order.
func canonicalFields(object json.RawMessage) map[string]string {
	var values map[string]any
	decoder := json.NewDecoder(bytes.NewReader(object))
	decoder.UseNumber()
	_ = decoder.Decode(&values) // Open has found it empty or valid
	fields := map[string]string{}
	for key, value := range values {
		text, _ := json.Marshal(value)
		fields[key] = string(text)
	}
	return fields
}

func chainDifference(a, b Info) string {
	switch end := a.FirstChain + a.Chains; {
	case b.FirstChain < end:
		return fmt.Sprintf("overlap: both hold chain %d", b.FirstChain)
	case b.FirstChain > end:
		return fmt.Sprintf("leave a gap: no run holds chains %d to %d", end, b.FirstChain-1)
	}
	return ""
}

func dataDifference(a, b *Run) string {
	var shape string
	for _, index := range a.manifest.indices() {
		what := "labels of " + index.Name
		if index.Name == seriesName {
			what = seriesName
		}
		if slices.ContainsFunc(b.manifest.indices(), func(other Index) bool { return other.Name == index.Name }) {
			shape = cmp.Or(shape, labelDifference(what, a.Data.Labels[index.Name], b.Data.Labels[index.Name]))
		}
	}
	shape = cmp.Or(shape, labelDifference("time steps", a.Data.Times, b.Data.Times), arraysDifference(a, b))
	for k := 0; shape == "" && k < len(a.Data.Arrays); k++ {
		shape = a.cellDifference(a.Data.Arrays[k], b.Data.Arrays[k].Values)
	}
	return shape
}

func arraysDifference(a, b *Run) string {
	if a.BuiltIn() && b.BuiltIn() {
		return differ("their second matrix", cmp.Or(a.Data.Second().Name, "none"), cmp.Or(b.Data.Second().Name, "none"))
	}
	return differ("their arrays of data", describeArrays(a.Data.Arrays), describeArrays(b.Data.Arrays))
}

func describeArrays(arrays []Array) string {
	var all []string
	for _, a := range arrays {
		text := Variable{Name: a.Name, Indices: a.Indices}.String()
		if a.Timed {
			text += " over time"
		}
		if a.Observed {
			text = "observed " + text
		}
		all = append(all, text)
	}
	return cmp.Or(strings.Join(all, ", "), "none")
}

func labelDifference(what string, a, b []string) string {
	for i := range min(len(a), len(b)) {
		if a[i] != b[i] {
			return fmt.Sprintf("differ in their %s (%q and %q)", what, a[i], b[i])
		}
	}
	return differ("the number of "+what, len(a), len(b))
}

func (r *Run) cellDifference(a Array, other []float64) string {
	for i, v := range a.Values {
		if bothMissing := math.IsNaN(v) && math.IsNaN(other[i]); v != other[i] && !bothMissing {
			return differ(r.cellName(a, i), v, other[i])
		}
	}
	return ""
}

func (r *Run) cellName(a Array, cell int) string {
	name := a.Name
	if r.BuiltIn() && a.Observed {
		name = "data"
	}
	if a.Timed {
		name += fmt.Sprintf(" at time %q", r.Data.Times[cell/a.Size()])
	}
	for k, place := range Position(a.Indices, cell%a.Size()) {
		name += fmt.Sprintf(" of %s %q", a.Indices[k].Name, r.Data.Label(a.Indices[k], place))
	}
	return name
}
