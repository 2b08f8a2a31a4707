package report

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/results/summary"
	"github.com/gpmala/gpmala/internal/run/store"
)

const (
	openNotices = 4
	maxNotices  = 60
)

type verdict struct {
	Class, Word, Sentence string
	Remark                string
	Open, Folded          []warning
	Omitted               int
	Figures               []fact
}

type warning struct {
	Notice  bool
	Phrases []phrase
}

type phrase struct{ Text, Command string }

type fact struct{ Label, Value string }

var transformed = map[string]string{"log": "logarithms", "diff": "differences", "log-returns": "log returns"}

func (f *fit) subject() string {
	period := "at " + name(f.Times[0])
	if f.Info.Steps > 1 {
		period = "from " + name(f.Times[0]) + " to " + name(f.Times[f.Info.Steps-1])
	}
	model, series := viewOf(f.Info.Family).model, plural(f.Info.Dim, "series")
	if !f.Info.BuiltIn() {
		model, series = name(f.Info.Family), plural(store.Width(f.Info.SampledStates()), "state")
	}
	if transform, ok := transformed[f.transform()]; ok && f.Info.BuiltIn() {
		series += " of " + transform
	}
	return fmt.Sprintf("%s · %s · %s %s", model, series, plural(f.Info.Steps, "time step"), period)
}

func (f *fit) verdict() verdict {
	v := verdict{Class: "good", Figures: f.headlineFigures()}
	v.Word, v.Sentence, _ = strings.Cut(f.Verdict(), ": ")
	notices := 0
	for _, w := range f.Warnings {
		shown := warning{w.Kind == summary.InputNotice, phrases(elide(w.Text, 800))}
		if v.Class = "doubt"; shown.Notice {
			notices++
		}
		switch {
		case notices <= openNotices:
			v.Open = append(v.Open, shown)
		case notices <= maxNotices:
			v.Folded = append(v.Folded, shown)
		default:
			v.Omitted++
		}
	}
	if !f.Info.Complete {
		v.Class = "unfinished"
	} else if v.Class == "good" {
		v.Remark = f.byChance()
	}
	return v
}

var commandPattern = regexp.MustCompile("`gpmala [a-z -]+`|\\B--[a-z][a-z-]*")

// phrases sets the commands and flags in a warning apart from its words.
func phrases(text string) (all []phrase) {
	done := 0
	for _, at := range commandPattern.FindAllStringIndex(text, -1) {
		all, done = append(all, phrase{text[done:at[0]], strings.Trim(text[at[0]:at[1]], "`")}), at[1]
	}
	return append(all, phrase{Text: text[done:]})
}

// extremes cover the states and the parameters together.
func (f *fit) extremes() (ess, rHat extent) {
	ess, rHat = extentOf(f.ESSBulkMin), extentOf(f.RHatMax)
	for _, row := range f.Parameters {
		ess.add(row.ESSBulk)
		rHat.add(row.RHat)
	}
	return ess, rHat
}

// byChance explains a figure that is beyond its limit and gave no warning.
func (f *fit) byChance() string {
	if ess, rHat := f.extremes(); ess.least() < essLimit || rHat.greatest() > rHatLimit {
		return fmt.Sprintf("A few of the %s values have an R-hat over %v or an ESS under %v, as can happen by chance among so many.",
			whole(len(f.States)+len(f.Parameters)), rHatLimit, essLimit)
	}
	return ""
}

func (f *fit) headlineFigures() []fact {
	ess, rHat := f.extremes()
	divergences := undefined
	if f.Trajectories > 0 {
		divergences = whole(f.Divergences)
	}
	return slices.DeleteFunc([]fact{
		{"chains × sweeps", whole(f.Info.Chains) + " × " + whole(f.Info.DrawsDone())},
		{"highest " + f.RHatName(), rHatText(rHat.greatest())},
		{"lowest bulk ESS", essText(ess.least())},
		{"median ESS of states", essText(f.ESSBulkMedian)},
		{"lowest update rate", toPlace(f.UpdateRateMin, -2)},
		{"divergences", divergences},
	}, func(figure fact) bool { return figure.Value == undefined })
}
