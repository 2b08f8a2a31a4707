package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
)

// Limits keep every size and offset far inside an int64.
const (
	maxChains     = 1 << 24
	maxValues     = 1 << 30 // in one draw of one array
	maxSweeps     = 1 << 40
	maxParameters = 1 << 10
)

// Shape says how many values a parameter has.
type Shape string

// The shapes of parameters. A Matrix is series × series, row by row.
const (
	Scalar    Shape = "scalar"
	PerSeries Shape = "series"
	Matrix    Shape = "matrix"
)

// Parameter names a learned parameter.
type Parameter struct {
	Name  string `json:"name"`
	Shape Shape  `json:"shape"`
}

// Size is the number of the parameter's values in a model of dim series.
func (p Parameter) Size(dim int) int {
	switch p.Shape {
	case PerSeries:
		return dim
	case Matrix:
		return dim * dim
	}
	return 1
}

// Settings is what was asked of a run.
type Settings struct {
	Family     string      `json:"family"`
	Engine     string      `json:"engine"`
	SIMD       string      `json:"simd"`
	Method     string      `json:"method"`
	Particles  int         `json:"particles"`
	Chains     int         `json:"chains"`
	FirstChain int         `json:"first_chain"`
	Warmup     int         `json:"warmup"`
	Draws      int         `json:"draws"` // sweeps planned after warm-up
	Thin       int         `json:"thin"`  // every Thin-th of those is stored
	Seed       uint64      `json:"seed"`
	Parameters []Parameter `json:"parameters"`
	// Notices from the checks of the input, which summaries repeat as warnings.
	Notices []string `json:"notices"`
	// Extra is a JSON object that the store does not interpret. Merge requires
	// it to be equal, so it must hold no chain numbers, thread counts or paths.
	Extra json.RawMessage `json:"extra,omitempty"`
}

// Info is a run's settings and how far it has come.
type Info struct {
	Settings
	Steps           int     `json:"steps"`            // T
	Dim             int     `json:"dim"`              // D
	Sweeps          int     `json:"sweeps"`           // done, warm-up included
	Stored          int     `json:"stored"`           // draws stored for each chain
	SamplingSeconds float64 `json:"sampling_seconds"` // wall time after warm-up
	Complete        bool    `json:"complete"`
}

// DrawsDone is the number of sweeps done after warm-up.
func (i Info) DrawsDone() int { return max(0, i.Sweeps-i.Warmup) }

// ParameterValues is the number of values of all parameters together.
func (i Info) ParameterValues() int {
	n := 0
	for _, p := range i.Parameters {
		n += p.Size(i.Dim)
	}
	return n
}

// Data is what a run was fitted to. Matrices are time × series, row by row,
// with NaN in missing cells.
type Data struct {
	Times, Series []string
	Y             []float64
	Second        []float64 // nil if the model needs none
	SecondName    string    // "exposure" or "trials"
}

func (d Data) validate() error {
	cells := len(d.Times) * len(d.Series)
	if len(d.Y) != cells || d.Second != nil && len(d.Second) != cells {
		return fmt.Errorf("the data do not fill %d times × %d series", len(d.Times), len(d.Series))
	}
	return errors.Join(checkLabels("time", d.Times), checkLabels("series", d.Series))
}

func (i Info) validate() error {
	for _, f := range []struct {
		name             string
		value, low, high int64
	}{
		{"the number of time steps", int64(i.Steps), 1, maxValues},
		{"the number of series", int64(i.Dim), 1, maxValues},
		{"time steps × series", int64(i.Steps) * int64(i.Dim), 1, maxValues},
		{"chains", int64(i.Chains), 1, maxChains},
		{"the first chain", int64(i.FirstChain), 0, maxSweeps},
		{"warm-up", int64(i.Warmup), 0, maxSweeps},
		{"draws", int64(i.Draws), 0, maxSweeps},
		{"thin", int64(i.Thin), 1, maxSweeps},
		{"the number of parameters", int64(len(i.Parameters)), 0, maxParameters},
		{"sweeps done", int64(i.Sweeps), 0, int64(i.Warmup) + int64(i.Draws)},
	} {
		if f.value < f.low || f.value > f.high {
			return fmt.Errorf("%s is %d, outside %d to %d", f.name, f.value, f.low, f.high)
		}
	}
	if done := i.DrawsDone(); i.Stored < done/i.Thin || i.Stored > ceilDiv(done, i.Thin) {
		return fmt.Errorf("%d sweeps thinned by %d do not give %d draws", done, i.Thin, i.Stored)
	}
	if !(i.SamplingSeconds >= 0) || math.IsInf(i.SamplingSeconds, 0) {
		return fmt.Errorf("the sampling time is %v seconds", i.SamplingSeconds)
	}
	if len(i.Extra) > 0 && json.Unmarshal(i.Extra, new(map[string]json.RawMessage)) != nil {
		return errors.New("the further settings are not a JSON object")
	}
	return i.validateParameters()
}

func (i Info) validateParameters() error {
	taken := map[string]bool{"": true, StateName: true}
	for _, p := range i.Parameters {
		switch {
		case taken[p.Name]:
			return fmt.Errorf("the parameter name %q is empty or taken", p.Name)
		case p.Shape != Scalar && p.Shape != PerSeries && p.Shape != Matrix:
			return fmt.Errorf("parameter %q has the unknown shape %q", p.Name, p.Shape)
		case p.Size(i.Dim) > maxValues:
			return fmt.Errorf("parameter %q has more than %d values", p.Name, maxValues)
		}
		taken[p.Name] = true
	}
	return nil
}

func (i Info) checkChain(chain int) error {
	if chain < 0 || chain >= i.Chains {
		return fmt.Errorf("there is no chain %d in a run of %d", chain, i.Chains)
	}
	return nil
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
