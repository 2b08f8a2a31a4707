package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"unicode/utf8"
)

// Limits keep every size and offset far inside an int64.
const (
	maxChains  = 1 << 24
	maxValues  = 1 << 30 // in one draw of one array
	maxSweeps  = 1 << 40
	maxArrays  = 1 << 10 // of states, of parameters, and of data
	maxIndices = 16      // of one array
)

// Settings is what was asked of a run.
type Settings struct {
	Family     string `json:"family"`
	Engine     string `json:"engine"`
	SIMD       string `json:"simd"`
	Method     string `json:"method"`
	Particles  int    `json:"particles"`
	Chains     int    `json:"chains"`
	FirstChain int    `json:"first_chain"`
	Warmup     int    `json:"warmup"`
	Draws      int    `json:"draws"` // sweeps planned after warm-up
	Thin       int    `json:"thin"`  // every Thin-th of those is stored
	Seed       uint64 `json:"seed"`
	Growth     Growth `json:"growth,omitzero"`
	// ParameterThin, unless it is 0, divides Thin. The run then holds the parameters a second time, alone, at this thinning.
	ParameterThin int `json:"parameter_thin,omitempty"`
	// Group is the number of neighbouring chains that began at one point and shared their warm-up. It is 0 if none did.
	Group int `json:"group,omitempty"`
	// CountsDivergences says that the run holds sample_stats/diverging, and a count for each chain.
	CountsDivergences bool `json:"counts_divergences,omitempty"`
	// ModelText is the model file. It is empty for a built-in model.
	ModelText string `json:"model_text,omitempty"`
	// States are the variables with time: the states, then the kept definitions.
	States []Variable `json:"states,omitempty"`
	// Parameters are those without: the learned ones, then their definitions.
	Parameters []Variable `json:"parameters"`
	// Notices from the checks of the input, which summaries repeat as warnings.
	Notices []string `json:"notices"`
	// Extra is a JSON object that the store does not interpret. Merge requires
	// it to be equal, so it must hold no chain numbers, thread counts or paths.
	Extra json.RawMessage `json:"extra,omitempty"`
}

// Info is a run's settings and how far it has come.
type Info struct {
	Settings
	Format          int     `json:"-"`
	Steps           int     `json:"steps"`            // T
	Dim             int     `json:"dim"`              // the values of all States at one time step
	Sweeps          int     `json:"sweeps"`           // done, warm-up included
	Stored          int     `json:"stored"`           // draws stored for each chain
	SamplingSeconds float64 `json:"sampling_seconds"` // wall time after warm-up
	Complete        bool    `json:"complete"`

	builtIn bool
	halved  bool // by Run.FirstHalf
}

// DrawsDone is the number of sweeps done after warm-up.
func (i Info) DrawsDone() int { return max(0, i.Sweeps-i.Warmup) }

// ParameterDraws is the number of draws of the parameters that each chain has stored.
func (i Info) ParameterDraws() int {
	switch {
	case i.ParameterThin == 0:
		return i.Stored
	case i.halved:
		return i.DrawsDone() / i.ParameterThin / 2
	}
	return i.DrawsDone() / i.ParameterThin
}

// ParameterValues is the number of values of all parameters together.
func (i Info) ParameterValues() int { return Width(i.Parameters) }

// SampledStates lists the states without the kept definitions.
func (s Settings) SampledStates() []Variable {
	return slices.DeleteFunc(slices.Clone(s.States), func(v Variable) bool { return v.Derived })
}

// Nested says whether the chains form several groups, and so are judged by nested R-hat.
func (s Settings) Nested() bool { return s.Group > 1 && s.Chains > s.Group }

// BuiltIn says whether the run has the arrays of a built-in model, and no others.
func (i Info) BuiltIn() bool { return i.builtIn }

func newInfo(s Settings, steps int) Info {
	return Info{Settings: s, Steps: steps, Dim: Width(s.States)}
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
		{"the size of a group", int64(i.Group), 0, int64(i.Chains)},
		{"warm-up", int64(i.Warmup), 0, maxSweeps},
		{"draws", int64(i.Draws), 0, maxSweeps},
		{"the most draws", int64(i.Growth.MostDraws), 0, maxSweeps},
		{"thin", int64(i.Thin), 1, maxSweeps},
		{"the number of states", int64(len(i.States)), 1, maxArrays},
		{"the number of parameters", int64(len(i.Parameters)), 0, maxArrays},
		{"sweeps done", int64(i.Sweeps), 0, int64(i.Warmup) + int64(i.Draws)},
	} {
		if f.value < f.low || f.value > f.high {
			return fmt.Errorf("%s is %d, outside %d to %d", f.name, f.value, f.low, f.high)
		}
	}
	if i.Group > 0 && (i.Chains%i.Group != 0 || i.FirstChain%i.Group != 0) {
		return fmt.Errorf("%d chains from number %d are not whole groups of %d", i.Chains, i.FirstChain, i.Group)
	}
	if done := i.DrawsDone(); i.Stored < done/i.Thin || i.Stored > ceilDiv(done, i.Thin) {
		return fmt.Errorf("%d sweeps thinned by %d do not give %d draws", done, i.Thin, i.Stored)
	}
	if fine := i.ParameterThin; fine != 0 && (fine < 0 || fine >= i.Thin || i.Thin%fine != 0 || len(i.Parameters) == 0) {
		return fmt.Errorf("%d parameters cannot be thinned by %d where the states are thinned by %d", len(i.Parameters), fine, i.Thin)
	}
	if !(i.SamplingSeconds >= 0) || math.IsInf(i.SamplingSeconds, 0) {
		return fmt.Errorf("the sampling time is %v seconds", i.SamplingSeconds)
	}
	if len(i.Extra) > 0 && json.Unmarshal(i.Extra, new(map[string]json.RawMessage)) != nil {
		return errors.New("the further settings are not a JSON object")
	}
	if !utf8.ValidString(i.ModelText) {
		return errors.New("the model's text is not UTF-8")
	}
	return i.validateVariables()
}

func (i Info) checkChain(chain int) error {
	if chain < 0 || chain >= i.Chains {
		return fmt.Errorf("there is no chain %d in a run of %d", chain, i.Chains)
	}
	return nil
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
