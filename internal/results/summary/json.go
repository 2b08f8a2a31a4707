package summary

import (
	"encoding/json"
	"io"

	"github.com/gpmala/gpmala/internal/run/store"
)

// number is a float64 that JSON shows as null unless it is finite.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if !finite(float64(n)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

type jsonSummary struct {
	Model           string    `json:"model"`
	Engine          string    `json:"engine"`
	SIMD            string    `json:"simd"`
	Method          string    `json:"method"`
	Chains          int       `json:"chains"`
	FirstChain      int       `json:"first_chain"`
	Group           int       `json:"group"`
	NestedRHat      bool      `json:"nested_rhat"`
	Particles       int       `json:"particles"`
	Warmup          int       `json:"warmup"`
	Draws           int       `json:"draws"`
	PlannedDraws    int       `json:"planned_draws"`
	StoredDraws     int       `json:"stored_draws"`
	ParameterDraws  int       `json:"stored_parameter_draws"`
	Thin            int       `json:"thin"`
	Seed            uint64    `json:"seed"`
	Steps           int       `json:"steps"`
	Dim             int       `json:"dim"`
	Complete        bool      `json:"complete"`
	SamplingSeconds number    `json:"sampling_seconds"`
	ESSBulkMin      number    `json:"ess_bulk_min"`
	ESSBulkMedian   number    `json:"ess_bulk_median"`
	ESSTailMin      number    `json:"ess_tail_min"`
	RHatMax         number    `json:"rhat_max"`
	UpdateRateMin   number    `json:"update_rate_min"`
	Divergences     *int      `json:"divergences"`
	Warnings        []string  `json:"warnings"`
	Parameters      []jsonRow `json:"parameters"`
}

type jsonRow struct {
	Variable string `json:"variable"`
	Series   string `json:"series"`
	Mean     number `json:"mean"`
	SD       number `json:"sd"`
	Q5       number `json:"q5"`
	Q50      number `json:"q50"`
	Q95      number `json:"q95"`
	MCSEMean number `json:"mcse_mean"`
	ESSBulk  number `json:"ess_bulk"`
	ESSTail  number `json:"ess_tail"`
	RHat     number `json:"rhat"`
}

// WriteJSON writes the settings, the diagnostics, the warnings and the rows of
// the parameters, as one object.
func (r *Result) WriteJSON(w io.Writer) error {
	i := r.Info
	s := jsonSummary{
		Model: i.Family, Engine: i.Engine, SIMD: i.SIMD, Method: i.Method,
		Chains: i.Chains, FirstChain: i.FirstChain, Group: max(i.Group, 1), NestedRHat: i.Nested(), Particles: i.Particles, Warmup: i.Warmup,
		Draws: i.DrawsDone(), PlannedDraws: i.Draws, StoredDraws: i.Stored, ParameterDraws: i.ParameterDraws(), Thin: i.Thin, Seed: i.Seed,
		Steps: i.Steps, Dim: store.Width(i.SampledStates()), Complete: i.Complete, SamplingSeconds: number(i.SamplingSeconds),
		ESSBulkMin: number(r.ESSBulkMin), ESSBulkMedian: number(r.ESSBulkMedian), ESSTailMin: number(r.ESSTailMin),
		RHatMax: number(r.RHatMax), UpdateRateMin: number(r.UpdateRateMin),
		Warnings: []string{}, Parameters: []jsonRow{},
	}
	if i.CountsDivergences {
		s.Divergences = &r.Divergences
	}
	for _, warning := range r.Warnings {
		s.Warnings = append(s.Warnings, warning.Text)
	}
	for _, p := range r.Parameters {
		s.Parameters = append(s.Parameters, jsonRow{
			p.Variable, p.Series, number(p.Mean), number(p.SD), number(p.Q5), number(p.Q50), number(p.Q95),
			number(p.MCSEMean), number(p.ESSBulk), number(p.ESSTail), number(p.RHat),
		})
	}
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	out.SetEscapeHTML(false)
	return out.Encode(s)
}
