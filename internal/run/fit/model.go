// Package fit takes a table and settings to a run directory: it builds the
// model, starts the chains, commits their draws, and resumes them later.
// Its messages name the flags of the gpmala command.
package fit

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/model"
)

// The names under which a run stores the second matrix of its data.
const Exposure, Trials = "exposure", "trials"

// formulaFamily is the family that a run records for a likelihood given as a formula.
const formulaFamily = "formula"

// Families lists the built-in likelihoods, the default first.
func Families() []string { return []string{"sv", "sv-t", "gaussian", "poisson", "negbin", "binomial"} }

// Dynamics lists the built-in dynamics, the default first.
func Dynamics() []string { return []string{"equicorrelated", "independent", "full", "random-walk"} }

// InputError is a failure that the data or the settings caused.
type InputError struct{ error }

func (e InputError) Unwrap() error { return e.error }

func badInput(err error) error {
	if err == nil {
		return nil
	}
	return InputError{err}
}

// Model is a model without its data, as a run records it.
type Model struct {
	// Family is empty if Loglik is set.
	Family   string               `json:"-"`
	Loglik   string               `json:"loglik,omitempty"`
	Dynamics string               `json:"dynamics"`
	Mean     string               `json:"mean,omitempty"`
	Fixed    map[string][]float64 `json:"set,omitempty"`
	Priors   map[string]string    `json:"prior,omitempty"`
}

// SizeName is Exposure or Trials for a family of counts, and otherwise empty.
func (m Model) SizeName() string {
	return map[string]string{"poisson": Exposure, "negbin": Exposure, "binomial": Trials}[m.Family]
}

// CheckSizeName refuses an exposure or trials that the model has no use for.
func (m Model) CheckSizeName(name string) error {
	switch wanted := m.SizeName(); {
	case name == "" || name == wanted || m.Loglik != "":
		return nil
	case wanted != "":
		return badInput(fmt.Errorf("the model %s takes --%s, not --%s", m.Family, wanted, name))
	}
	return badInput(fmt.Errorf("the model %s takes no --%s", m.Family, name))
}

// Describe puts the model in the library's terms. Y and size may be nil.
func (m Model) Describe(steps, dim int, y, size [][]float64) (model.Model, error) {
	dynamics, err := m.dynamics()
	return model.Model{
		Dynamics: dynamics, Potential: model.Observations{Family: m.Family, Formula: m.Loglik, Y: y, Size: size},
		Steps: steps, Dim: dim, Fixed: m.Fixed, Priors: m.Priors,
	}, badInput(err)
}

func (m Model) dynamics() (model.Dynamics, error) {
	switch m.Dynamics {
	case "equicorrelated":
		return model.Equicorrelated{Mean: m.Mean}, nil
	case "independent":
		return model.Independent{Mean: m.Mean}, nil
	case "full":
		return model.Full{Mean: m.Mean}, nil
	case "random-walk":
		if m.Mean != "" {
			return nil, errors.New("a random walk has no mean to replace; use --mean with --dynamics independent")
		}
		return model.RandomWalk{}, nil
	}
	return nil, fmt.Errorf("unknown dynamics %q; choose %s", m.Dynamics, strings.Join(Dynamics(), ", "))
}

func (m Model) problem(data store.Data) (*problem.Problem, error) {
	dim := len(data.Series)
	described, err := m.Describe(len(data.Times), dim, rows(data.Y, dim), rows(data.Second, dim))
	if err != nil {
		return nil, err
	}
	p, err := problem.New(described)
	return p, badInput(err)
}

func (m Model) label() string { return cmp.Or(m.Family, formulaFamily) }

func rows(cells []float64, width int) [][]float64 { return slices.Collect(slices.Chunk(cells, width)) }

func storedParameters(p *problem.Problem) []store.Parameter {
	shapes := map[problem.Extent]store.Shape{problem.Single: store.Scalar, problem.PerSeries: store.PerSeries, problem.Matrix: store.Matrix}
	parameters := []store.Parameter{}
	for _, q := range p.Learned() {
		parameters = append(parameters, store.Parameter{Name: q.Name, Shape: shapes[q.Extent]})
	}
	return parameters
}
