package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
)

// formatOne is a manifest as format 1 writes it, field for field. It can
// describe only the run of a built-in model.
type formatOne struct {
	Settings
	Parameters      []formatOneParameter `json:"parameters"`
	Notices         []string             `json:"notices"`
	Extra           json.RawMessage      `json:"extra,omitempty"`
	Steps           int                  `json:"steps"`
	Dim             int                  `json:"dim"`
	Sweeps          int                  `json:"sweeps"`
	Stored          int                  `json:"stored"`
	SamplingSeconds float64              `json:"sampling_seconds"`
	Complete        bool                 `json:"complete"`
	SecondName      string               `json:"second_name,omitempty"`
	TimeType        labelType            `json:"time_type"`
	SeriesType      labelType            `json:"series_type"`
	contents
}

type formatOneParameter struct {
	Name  string `json:"name"`
	Shape Shape  `json:"shape"`
}

// formatOne drops whatever format 1 cannot say.
func (m *manifest) formatOne() formatOne {
	f := formatOne{
		Settings: m.Settings, Notices: m.Notices, Extra: m.Extra, Steps: m.Steps, Dim: m.Dim,
		Sweeps: m.Sweeps, Stored: m.Stored, SamplingSeconds: m.SamplingSeconds, Complete: m.Complete,
		SecondName: Data{Arrays: m.Arrays}.Second().Name, TimeType: m.TimeType, SeriesType: m.LabelTypes[seriesName],
		contents: m.contents,
	}
	f.ModelText, f.States, f.CountsDivergences, f.Growth, f.Group, f.ParameterThin = "", nil, false, Growth{}, 0, 0
	if m.Parameters != nil {
		f.Parameters = []formatOneParameter{}
	}
	for _, p := range m.Parameters {
		f.Parameters = append(f.Parameters, formatOneParameter{p.Name, shapeByRank[min(len(p.Indices), 2)]})
	}
	return f
}

func (f formatOne) manifest() (*manifest, error) {
	m := &manifest{
		Info: Info{
			Settings: f.Settings, Format: 1, builtIn: true, Steps: f.Steps, Dim: f.Dim,
			Sweeps: f.Sweeps, Stored: f.Stored, SamplingSeconds: f.SamplingSeconds, Complete: f.Complete,
		},
		Arrays: builtInArrays(f.Dim, f.SecondName), TimeType: f.TimeType, LabelTypes: map[string]labelType{}, contents: f.contents,
	}
	m.ModelText, m.States, m.Parameters, m.Notices, m.Extra = "", BuiltInStates(f.Dim), nil, f.Notices, f.Extra
	if f.Parameters != nil {
		m.Parameters = []Variable{}
	}
	for _, p := range f.Parameters {
		if !slices.Contains(shapeByRank, p.Shape) {
			return nil, fmt.Errorf("parameter %q has the unknown shape %q", p.Name, p.Shape)
		}
		m.Parameters = append(m.Parameters, BuiltInParameter(p.Name, p.Shape, f.Dim))
	}
	for _, index := range m.indices() {
		m.LabelTypes[index.Name] = f.SeriesType
	}
	if !slices.Contains([]string{"", "exposure", "trials"}, f.SecondName) {
		return nil, fmt.Errorf("the second matrix is called %q, not exposure or trials", f.SecondName)
	}
	return m, nil
}

// chooseFormat picks 1 if that loses nothing, so that every release reads the run.
func (m *manifest) chooseFormat() {
	if m.Format, m.builtIn = FormatVersion, m.hasBuiltInArrays(); m.builtIn && !m.CountsDivergences && m.Growth == (Growth{}) && m.Group == 0 && m.ParameterThin == 0 {
		m.Format = 1
	}
}

// hasBuiltInArrays says whether format 1 can describe the model and its data.
func (m *manifest) hasBuiltInArrays() bool {
	back, err := m.formatOne().manifest()
	if err != nil || m.LabelTypes[seriesName].Kind != textLabels {
		return false
	}
	back.CountsDivergences, back.Growth, back.Group, back.ParameterThin = m.CountsDivergences, m.Growth, m.Group, m.ParameterThin
	// A valid manifest always encodes.
	before, _ := json.Marshal(m)
	after, _ := json.Marshal(back)
	return bytes.Equal(before, after)
}

func (m *manifest) marshal() ([]byte, error) {
	if m.Format == 1 {
		return json.Marshal(m.formatOne())
	}
	return json.Marshal(m)
}

func unmarshalManifest(text []byte, format int) (*manifest, error) {
	if format > 1 {
		m := &manifest{Info: Info{Format: format}}
		err := json.Unmarshal(text, m)
		m.builtIn = m.hasBuiltInArrays()
		return m, err
	}
	var f formatOne
	if err := json.Unmarshal(text, &f); err != nil {
		return nil, err
	}
	return f.manifest()
}
