package gpmala

import (
	"io"
	"slices"

	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/results/explain"
	"github.com/gpmala/gpmala/internal/results/summary"
	"github.com/gpmala/gpmala/internal/run/fit"
	"github.com/gpmala/gpmala/model"
)

// ExplainOptions says how to word an explanation. Set its fields by name.
type ExplainOptions struct {
	Labels Labels
	// Sources says where arrays of data came from, by their names.
	Sources map[string]string
}

// Explanation is what gpmala finds in a model, and what a run of it would take.
type Explanation struct {
	// Notices and Warnings are those of a [Fit].
	Notices, Warnings []string
	// Methods lists those that can sample the model.
	Methods []string
	// Config has every default filled in, the method too.
	Config Config
	// MemoryBytes estimates the memory of sampling, without that of a GPU, and DiskBytes bounds the size of the run.
	MemoryBytes, DiskBytes float64

	facts *explain.Facts
}

// Explain checks a model as [NewFit] does, but starts no chain.
func Explain(m model.Model, config Config, options ExplainOptions) (*Explanation, error) {
	plan, err := fit.NewPlan(request(m, config, options.Labels, new(summary.Judge)))
	if err != nil {
		return nil, classify(err)
	}
	r := plan.Runner
	facts := &explain.Facts{
		Problem: plan.Problem, Settings: plan.Settings, Data: plan.Data, Priors: m.Priors, Sources: options.Sources,
		Methods: host.MethodsFor(plan.Problem, r.Job.Settings), Chosen: config.Method != "", Memory: r.Bytes, GPUMemory: r.GPUBytes, Disk: plan.DiskBytes,
	}
	return &Explanation{
		Notices: plan.Notices, Warnings: plan.Settings.Notices, Methods: slices.Clone(facts.Methods), Config: settledConfig(r),
		MemoryBytes: facts.Memory, DiskBytes: facts.Disk, facts: facts,
	}, nil
}

// Write writes the explanation as the command does, with the states, the parameters,
// the data and the grade of the dynamics. The one format is "table".
func (e *Explanation) Write(w io.Writer, format string) error {
	if e == nil || e.facts == nil {
		return fault.Inputf("the explanation is not from Explain")
	}
	return formats{"table": e.facts.Write}.write(w, format)
}
