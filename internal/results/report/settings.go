package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/run/store"
)

const (
	maxExtraSettings            = 60
	maxModelLines, maxModelLine = 300, 200
)

// modelText makes a model file safe to show, and keeps its lines.
func modelText(text string) string {
	lines := strings.Split(strings.TrimRight(strings.ReplaceAll(text, "\r\n", "\n"), "\n"), "\n")
	if rest := len(lines) - maxModelLines; rest > 0 {
		lines = append(lines[:maxModelLines], "… and "+plural(rest, "more line"))
	}
	for i, line := range lines {
		lines[i] = elide(line, maxModelLine)
	}
	return strings.Join(lines, "\n")
}

func (f *fit) settings() []fact {
	i := f.Info
	engine := i.Engine
	if i.SIMD != "" && i.SIMD != "none" {
		engine += ", " + i.SIMD
	}
	var learned []string
	for _, p := range i.Parameters {
		if !p.Derived {
			learned = append(learned, p.Name)
		}
	}
	facts := []fact{
		{"model", i.Family},
		{"learned", strings.Join(learned, ", ")},
		{"method", i.Method},
		{"particles", whole(i.Particles)},
		{"engine", engine},
		{"seed", fmt.Sprint(i.Seed)},
		{"chains", fmt.Sprintf("%s, numbered from %d", whole(i.Chains), i.FirstChain)},
		{"groups", groups(i.Settings)},
		{"warm-up", progress(min(i.Sweeps, i.Warmup), i.Warmup)},
		{"after warm-up", progress(i.DrawsDone(), i.Draws)},
		{"stored", fmt.Sprintf("%s a chain, 1 in %s", plural(i.Stored, "draw"), whole(i.Thin))},
		{"parameters stored", finerParameters(i)},
		{"sampling time", toPlace(i.SamplingSeconds, -1) + " s"},
	}
	facts = slices.Insert(facts, 2, extraSettings(i.Extra)...)
	facts = slices.DeleteFunc(facts, func(f fact) bool { return f.Value == "" })
	for k, setting := range facts {
		facts[k] = fact{name(setting.Label), elide(setting.Value, 600)}
	}
	return facts
}

// groups is empty for a run that has none.
func groups(s store.Settings) string {
	if s.Group <= 1 {
		return ""
	}
	text := fmt.Sprintf("%s of %s", whole(s.Chains/s.Group), plural(s.Group, "chain"))
	if s.Nested() {
		text += "; every R-hat is the nested one"
	}
	return text
}

func (f *fit) transform() string {
	var extra struct{ Transform string }
	_ = json.Unmarshal(f.Info.Extra, &extra) // a run need not have any
	return extra.Transform
}

func progress(done, planned int) string {
	if done == planned {
		return plural(done, "sweep")
	}
	return whole(done) + " of " + plural(planned, "sweep")
}

// extraSettings lists whatever else the command recorded. An unset value is empty.
func extraSettings(extra json.RawMessage) (facts []fact) {
	var object map[string]any
	decoder := json.NewDecoder(bytes.NewReader(extra))
	decoder.UseNumber()
	if decoder.Decode(&object) != nil {
		return nil // the run has none
	}
	facts = appendSettings(nil, "", object)
	return facts[:min(len(facts), maxExtraSettings)]
}

func appendSettings(facts []fact, prefix string, object map[string]any) []fact {
	for _, key := range slices.Sorted(maps.Keys(object)) {
		if inner, ok := object[key].(map[string]any); ok {
			facts = appendSettings(facts, prefix+key+" ", inner)
		} else {
			facts = append(facts, fact{prefix + strings.ReplaceAll(key, "_", " "), settingText(object[key])})
		}
	}
	return facts
}

func settingText(value any) string {
	switch v := value.(type) {
	case nil:
		return ""
	case bool:
		return map[bool]string{true: "yes"}[v]
	case []any:
		items := make([]string, len(v))
		for i, item := range v {
			items[i] = settingText(item)
		}
		return strings.Join(items, ", ")
	}
	return fmt.Sprint(value)
}

func finerParameters(i store.Info) string {
	if i.ParameterThin == 0 {
		return ""
	}
	return fmt.Sprintf("%s a chain, 1 in %s", plural(i.ParameterDraws(), "draw"), whole(i.ParameterThin))
}
