// Package builtin names the built-in models, as the command's flags and a run's record do.
package builtin

import (
	"fmt"
	"strings"

	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/modelling/parts"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/model"
)

// Custom stands for the family or the dynamics of a part that only Go can state.
const Custom = "custom"

// Families lists the likelihoods, the default first.
func Families() []string { return []string{"sv", "sv-t", "gaussian", "poisson", "negbin", "binomial"} }

// Dynamics lists the dynamics, the default first.
func Dynamics() []string { return []string{"equicorrelated", "independent", "full", "random-walk"} }

// Model is a model in words, without its data. Of a model file, it has only Fixed and Priors.
type Model struct {
	// Family is empty if Loglik is set.
	Family   string               `json:"-"`
	Loglik   string               `json:"loglik,omitempty"`
	Dynamics string               `json:"dynamics,omitempty"`
	Mean     string               `json:"mean,omitempty"`
	Fixed    map[string][]float64 `json:"set,omitempty"`
	Priors   map[string]string    `json:"prior,omitempty"`
}

// Of undoes Describe. The model's parts must not be pointers.
func Of(m model.Model) Model {
	if m.File != nil {
		return Model{Fixed: m.Fixed, Priors: m.Priors}
	}
	named := Model{Family: Custom, Dynamics: Custom, Fixed: m.Fixed, Priors: m.Priors}
	if g, ok := m.Potential.(model.Observations); ok {
		named.Family, named.Loglik = g.Family, g.Formula
	}
	switch d := m.Dynamics.(type) {
	case model.Equicorrelated:
		named.Dynamics, named.Mean = "equicorrelated", d.Mean
	case model.Independent:
		named.Dynamics, named.Mean = "independent", d.Mean
	case model.Full:
		named.Dynamics, named.Mean = "full", d.Mean
	case model.RandomWalk:
		named.Dynamics = "random-walk"
	}
	return named
}

// IsCustom reports whether the words leave out a part of the model.
func (m Model) IsCustom() bool { return m.Family == Custom || m.Dynamics == Custom }

// Describe puts the model in the library's terms. Y and size may be nil.
func (m Model) Describe(steps, dim int, y, size [][]float64) (model.Model, error) {
	dynamics, err := m.dynamics()
	return model.Model{
		Dynamics: dynamics, Potential: model.Observations{Family: m.Family, Formula: m.Loglik, Y: y, Size: size},
		Steps: steps, Dim: dim, Fixed: m.Fixed, Priors: m.Priors,
	}, err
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
			return nil, fault.Inputf("a random walk has no mean to replace; use --mean with --dynamics independent")
		}
		return model.RandomWalk{}, nil
	}
	return nil, fault.Inputf("unknown dynamics %q; choose %s", m.Dynamics, strings.Join(Dynamics(), ", "))
}

// CheckShape refuses a model that is too large, before anything is allocated for it.
func CheckShape(steps, dim int) error {
	if dim > stream.MaxDim || steps > parts.MaxCells/dim {
		return fault.Inputf("%d steps of %d series is too large: the limits are %d series and %d values", steps, dim, stream.MaxDim, parts.MaxCells)
	}
	return nil
}

// Numbered gives labels to things that have none: the prefix, and a number from 1.
func Numbered(prefix string, count int) []string {
	labels := make([]string, count)
	for i := range labels {
		labels[i] = fmt.Sprint(prefix, i+1)
	}
	return labels
}
