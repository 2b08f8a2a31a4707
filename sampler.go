package gpmala

import (
	"cmp"

	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/model"
)

// Sampler makes one sweep at a time, so that it can be one step of a larger
// Gibbs sampler. It is not safe for concurrent use.
type Sampler struct{ runner *runner.Runner }

// State is where a chain is.
type State struct {
	// X is indexed by time and component. The components of a model file are its states side by side, as they are declared.
	X [][]float64
	// States holds the same values by name, time and value, as [Chain.States] does.
	States map[string][][]float64
	// Parameters holds every named parameter, fixed or learned.
	Parameters map[string][]float64
}

func newState(p *problem.Problem, theta []float64, x [][]float64) State {
	return State{X: x, States: namedStates(p.States, x), Parameters: named(p, theta)}
}

var errClosed = fault.Inputf("the sampler is closed")

// NewSampler starts the chains; by default there is one, or one group. The first
// Config.Warmup sweeps tune it, and are to be discarded. Draws and Thin play no part.
// The caller must close it.
func NewSampler(m model.Model, config Config) (*Sampler, error) {
	if config.Group = cmp.Or(config.Group, 1); config.Chains == 0 && len(config.Start) <= 1 {
		config.Chains = max(config.Group, 1)
	}
	config.Draws, config.Thin = 0, 0
	r, err := settleSweeps(m, config)
	if err != nil {
		return nil, err
	}
	if err := r.Start(); err != nil {
		return nil, closeAfter(runner.Blame(err), r)
	}
	return &Sampler{r}, nil
}

// settleSweeps asks for a runner that stores no draws.
func settleSweeps(m model.Model, config Config) (*runner.Runner, error) {
	r, err := settle(m, config)
	if err == nil {
		r.Job.Thin = 1<<31 - 1
	}
	return r, err
}

// Sweep updates every chain's path and learned parameters once, and returns
// them in new slices, a State for each chain. After warm-up it leaves the posterior of the current model invariant.
func (s *Sampler) Sweep() ([]State, error) {
	if s == nil || s.runner == nil {
		return nil, errClosed
	}
	if err := advance(s.runner, 1, nil); err != nil {
		return nil, err
	}
	paths, thetas, err := s.runner.Current()
	states := make([]State, len(paths))
	for i := range states {
		states[i] = newState(s.runner.Job.Problems[0], thetas[i], paths[i])
	}
	return states, err
}

// SetModel puts a model with other parameters or data in the place of the
// current one, keeping the paths and the tuning. It must have the same size
// and learn the same parameters. After an error the sampler is as it was.
//
// It compiles the model anew. On the CPU, values that only a model's own Go
// functions read need no SetModel: they may change between sweeps.
func (s *Sampler) SetModel(m model.Model) error {
	if s == nil || s.runner == nil {
		return errClosed
	}
	config := settledConfig(s.runner)
	config.Thin, config.Start = 0, nil
	next, err := settleSweeps(m, config)
	if err != nil {
		return err
	}
	if old, p := s.runner.Job.Problems[0], next.Job.Problems[0]; old.Steps != p.Steps || old.Dim != p.Dim {
		return fault.Inputf("the new model is %d×%d, but the sampler's is %d×%d", p.Steps, p.Dim, old.Steps, old.Dim)
	}
	if err := next.Succeed(s.runner); err != nil {
		return closeAfter(runner.Blame(err), next)
	}
	old := s.runner
	s.runner = next
	return old.Close()
}

// Close frees the sampler's memory, which may be on a GPU. Closing twice does no harm.
func (s *Sampler) Close() error {
	if s == nil || s.runner == nil {
		return nil
	}
	r := s.runner
	s.runner = nil
	return r.Close()
}
