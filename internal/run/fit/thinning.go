package fit

import (
	"fmt"

	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/spec"
)

// A run of open length thins its states further, towards modestBudget bytes, while that leaves
// fewestEach draws to a chain and fewestInAll to the run: twice the ESS at which it aims.
const modestBudget, fewestEach, fewestInAll = 90e6, 200, 800

func (s *Session) thinFor(run store.Settings, budget float64) int {
	return store.DefaultThin(run, s.runner.Job.Problems[0].Steps, budget)
}

func (s *Session) chooseThinning(asked spec.Settings) {
	run, usual := &s.Settings, s.runner.UsualThin
	run.Thin = max(usual, s.thinFor(*run, store.DefaultBudget))
	// Where parameters are learned they set the length, and the states mix faster. Short chains store few draws as it is.
	if s.lengthIsOpen(asked) && len(run.Parameters) > 0 && !s.runner.Short {
		thinStates(run, s.thinFor(*run, modestBudget))
	}
	s.runner.Job.Thin, s.runner.Job.ParameterThin = run.Thin, run.ParameterThin
	reason := ""
	if run.Thin > usual {
		reason = ", to keep within " + store.FormatBytes(store.DefaultBudget)
	}
	switch {
	case run.ParameterThin != 0:
		s.Notices = append(s.Notices, fmt.Sprintf(
			"storing the states of 1 sweep in %d, to save disk space (see --thin); means and sds use them all", run.Thin))
	case run.Thin > 1:
		s.Notices = append(s.Notices, fmt.Sprintf("storing 1 sweep in %d%s (see --thin); means and sds use them all", run.Thin, reason))
	}
}

// thinStates raises the thinning towards that wanted, and leaves the parameters at their own.
func thinStates(run *store.Settings, wanted int) {
	fine, fewest := run.Thin, max(fewestEach, (fewestInAll+run.Chains-1)/run.Chains)
	for run.Thin < wanted && run.Draws/(run.Thin+fine) >= fewest {
		run.Thin, run.ParameterThin = run.Thin+fine, fine
	}
}
