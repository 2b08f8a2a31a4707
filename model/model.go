// Package model describes what gpmala samples: a path x_1 … x_T of vectors with
// D components, whose density is proportional to
//
//	∏ M_t(x_t | x_{t−1}) G_t(x_{t−1}, x_t).
//
// The [Dynamics] M are the prior of the path, and the [Potential] G is usually
// the likelihood of an observation y_t. In Go, time steps count from 0, paths
// and data are indexed by time and then component, and NaN marks a missing value.
//
// A model is plain data. It is checked when it is used, and must not change
// while it is. Its functions are called from several goroutines at once. They
// write into the slices that they are given, which arrive as zeros, and neither
// replace nor keep them. A panic in one of them comes back as an error.
package model

import (
	"fmt"

	"github.com/gpmala/gpmala/internal/fault"
)

// Model is a state-space model with its data.
type Model struct {
	Dynamics  Dynamics
	Potential Potential
	// File, if set, is the whole model, and Dynamics and Potential are nil. Fixed and Priors still apply.
	File *File

	// Steps and Dim are T and D. They may be left 0 if the potential holds data.
	Steps, Dim int

	// Fixed gives named parameters their values: one value, or one for each
	// series where the parameter allows it. All other parameters are learned.
	Fixed map[string][]float64
	// Priors replaces the default priors of learned parameters, as in
	// {"phi": "beta(20, 1.5)", "sqrt(tau)": "halfnormal(0.5)"}.
	Priors map[string]string
}

// Dynamics is one of [Equicorrelated], [Independent], [Full], [RandomWalk],
// [Linear], [Nonlinear] and [Density].
type Dynamics interface{ isDynamics() }

// Potential is one of [Observations], [LinearObservations] and [Density].
type Potential interface{ isPotential() }

// DataError reports an observation that a model cannot take.
type DataError struct {
	Time, Series int // from 0
	Reason       string
}

// Is makes the error a gpmala.ErrInput.
func (e *DataError) Is(target error) bool { return target == fault.ErrInput }

func (e *DataError) Error() string {
	return fmt.Sprintf("observation at time %d, series %d (from 0): %s", e.Time, e.Series, e.Reason)
}
