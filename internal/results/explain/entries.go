package explain

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/prior"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/run/store"
)

func (f Facts) indices() (entries []entry) {
	if f.Settings.ModelText == "" {
		return []entry{{fmt.Sprintf("series = %d", f.Problem.Dim), abridge(f.Data.Series())}}
	}
	for _, index := range f.Problem.Indices {
		text := abridge(index.Labels)
		if index.Same != nil {
			text = "the same as " + index.Same.Name
		}
		entries = append(entries, entry{fmt.Sprintf("%s = %d", index.Name, index.Size), text})
	}
	return entries
}

func (f Facts) data() (entries []entry) {
	for _, a := range f.Data.Arrays {
		text, missing := counted(len(a.Values), "value"), 0
		for _, v := range a.Values {
			if math.IsNaN(v) {
				missing++
			}
		}
		if a.Observed {
			text = "observed: " + text
		}
		if missing > 0 {
			text += fmt.Sprintf(", %d missing", missing)
		}
		if source := f.Sources[a.Name]; source != "" {
			text += ", from " + source
		}
		entries = append(entries, entry{written(a.Name, a.Timed, a.Indices), text})
	}
	return entries
}

func (f Facts) states() (entries []entry) {
	for _, v := range f.Settings.SampledStates() {
		entries = append(entries, entry{written(v.Name, true, v.Indices), counted(v.Size(), "value")})
	}
	return entries
}

func (f Facts) definitions() (entries []entry) {
	for i, v := range slices.Concat(f.Settings.States, f.Settings.Parameters) {
		if v.Derived {
			entries = append(entries, entry{written(v.Name, i < len(f.Settings.States), v.Indices), counted(v.Size(), "value")})
		}
	}
	return entries
}

func (f Facts) learnedValues() (count int) {
	for _, q := range f.Problem.Learned() {
		count += q.Size
	}
	return count
}

func (f Facts) parameters() (entries []entry) {
	for _, q := range f.Problem.Parameters {
		var indices []store.Index
		for _, index := range q.Indices {
			name := index.Name
			if f.Settings.ModelText == "" {
				name = "series"
			}
			indices = append(indices, store.Index{Name: name})
		}
		text := f.prior(q)
		if q.Size > 1 {
			text += fmt.Sprintf(" (%d values)", q.Size)
		}
		entries = append(entries, entry{written(q.Name, false, indices), text})
	}
	return entries
}

// prior is a parameter's prior, or its fixed values.
func (f Facts) prior(q *problem.Parameter) string {
	root := "sqrt(" + q.Name + ")"
	switch s := q.Statement; {
	case !q.Learned:
		return "fixed at " + abridge(q.Of(f.Problem.Typical))
	case f.Priors[q.Name] != "":
		return "~ " + f.Priors[q.Name]
	case f.Priors[root] != "":
		return root + " ~ " + f.Priors[root]
	case s.Place.File != nil:
		left, right, _ := strings.Cut(statementText(s), "~")
		if s.OnRoot {
			return left + "~" + right
		}
		return "~" + right
	case q.Matrix != nil:
		return "~ " + s.Law.Name
	case s.OnRoot:
		return root + " " + numericLaw(q.Priors)
	}
	return numericLaw(q.Priors)
}

// numericLaw words priors that have no text. Those of built-in models may follow the scale of each series.
func numericLaw(priors []prior.Prior) string {
	first := priors[0]
	var args []string
	for _, arg := range first.Args {
		args = append(args, fmt.Sprintf("%.4g", arg))
	}
	text := fmt.Sprintf("~ %s(%s)", first.Law.Name, strings.Join(args, ", "))
	if !math.IsInf(first.Upper, 0) && first.Law != law.Uniform {
		text += fmt.Sprint(" in ", first.Range)
	}
	if slices.ContainsFunc(priors, func(other prior.Prior) bool { return !slices.Equal(other.Args, first.Args) }) {
		text += " for the first series"
	}
	return text
}

func written(name string, timed bool, indices []store.Index) string {
	var axes []string
	if timed {
		axes = []string{"t"}
	}
	for _, index := range indices {
		axes = append(axes, index.Name)
	}
	if axes == nil {
		return name
	}
	return name + "[" + strings.Join(axes, ", ") + "]"
}
