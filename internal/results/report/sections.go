package report

import (
	"fmt"
	"slices"

	"github.com/gpmala/gpmala/internal/run/store"
)

// pagePanels are shared among the sections of a model file's page.
const pagePanels = 2 * maxPanels

func (f *fit) addBuiltIn(p *page, wanted []string) {
	s := f.builtInField()
	p.Series, p.Heat = []seriesSection{s.section(s.choose(wanted, maxPanels))}, s.stateMaps(maxHeatCells)
}

// addModelFile gives the page a section for each field: the observations, then the states.
func (f *fit) addModelFile(p *page, run *store.Run, options Options) error {
	observed, states := f.observedFields(), f.stateFields()
	if left := max(0, len(observed)-maxFields) + max(0, len(states)-maxFields); left > 0 {
		p.Undrawn = plural(left, "more array")
	}
	observed, states = observed[:min(len(observed), maxFields)], states[:min(len(states), maxFields)]
	fields := slices.Concat(observed, states)
	quota := panelQuota(fields)
	choices := make([]choice, len(fields))
	for k, s := range fields {
		s.id, choices[k] = fmt.Sprint("series", k+1), s.choose(options.Labels, quota)
	}
	if err := predict(run, options.Replicate, observed, choices); err != nil {
		return err
	}
	for k, s := range fields {
		section := s.section(choices[k])
		if s.y == nil && s.array != "" && len(s.labels) > 1 {
			section.Heat = s.stateMaps(maxHeatCells / len(states))
		}
		p.Series = append(p.Series, section)
	}
	return nil
}

// panelQuota is the most panels that each field may have, if all are to fit on the page.
func panelQuota(fields []*field) int {
	for quota := maxPanels; ; quota-- {
		panels := 0
		for _, s := range fields {
			panels += min(len(s.labels), quota)
		}
		if panels <= pagePanels {
			return quota
		}
	}
}
