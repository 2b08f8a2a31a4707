package opaque

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/model"
)

// SpectralRoutines give each particle the eigenbasis of its own covariance.
type SpectralRoutines struct {
	Variance    *graph.Routine // of prev
	Into, OutOf *graph.Routine // of (prev, v)
}

// NewSpectralRoutines serves dynamics whose covariance depends on the state.
// They share the cache, so each engine needs its own.
func NewSpectralRoutines(cache *Spectra) SpectralRoutines {
	each := func(apply func(s *Spectrum, dst, v []float64)) *graph.Routine {
		return newRoutine("the dynamics' CovarianceAt", model.CUDA{}, []graph.Output{{Vector: true}}, func(c *graph.Call) {
			if cache.sweep != c.Stream { // the model's own parameters may change between sweeps
				cache.sweep = c.Stream
				clear(cache.known)
			}
			for n, prev := range c.In[0] {
				apply(cache.At(c.Time, n, prev), c.Out[0][n], c.In[len(c.In)-1][n])
			}
		})
	}
	r := SpectralRoutines{
		Variance: each(func(s *Spectrum, dst, _ []float64) { copy(dst, s.Variance) }),
		Into:     each(func(s *Spectrum, dst, v []float64) { s.Axes.Into(dst, v) }),
		OutOf:    each(func(s *Spectrum, dst, v []float64) { s.Axes.OutOf(dst, v) }),
	}
	// Derivatives hold the covariance fixed, which is valid since any function may stand in for a gradient.
	r.Into.Pullback = func(call, adjoint *graph.Node) []*graph.Node {
		return []*graph.Node{nil, r.OutOf.Apply(0, call.Lag, call.Args[0], adjoint)}
	}
	return r
}

// Spectrum is the covariance at one state, decomposed.
type Spectrum struct {
	time     int
	prev     []float64
	Axes     algebra.Axes
	Variance []float64
}

// Spectra remembers the last decomposition for each particle and parity of
// time, since a step asks for those of two adjacent times several times over.
type Spectra struct {
	m       *model.Nonlinear
	first   Spectrum
	sweep   stream.Stream
	known   map[[2]int]*Spectrum
	scratch *mat.SymDense
}

// NewSpectra takes the decomposition of the first state's covariance.
func NewSpectra(m *model.Nonlinear, axes algebra.Axes, variance []float64) *Spectra {
	return &Spectra{
		m: m, first: Spectrum{Axes: axes, Variance: variance},
		known: map[[2]int]*Spectrum{}, scratch: mat.NewSymDense(len(variance), nil),
	}
}

// At gives NaN variances where the covariance is not positive definite, and so the particle no weight.
func (s *Spectra) At(t, particle int, prev []float64) *Spectrum {
	if t == 0 {
		return &s.first
	}
	key := [2]int{t % 2, particle}
	if known := s.known[key]; known != nil && known.time == t && slices.Equal(known.prev, prev) {
		return known
	}
	found := &Spectrum{time: t, prev: slices.Clone(prev)}
	s.scratch.Zero()
	cells := s.scratch.RawSymmetric().Data
	if s.m.CovarianceAt(t, slices.Clone(prev), s.scratch); !sameSlice(cells, s.scratch.RawSymmetric().Data) {
		panic("it replaced the matrix that it was given, instead of writing into it")
	}
	var ok bool
	if found.Variance, ok = algebra.PlainDiagonal(s.scratch); !ok {
		var err error
		found.Axes, found.Variance, err = algebra.Decompose(s.scratch)
		ok = err == nil
	}
	if !ok || !(slices.Min(found.Variance) > 0) {
		found.Variance = slices.Repeat([]float64{math.NaN()}, len(prev))
	}
	s.known[key] = found
	return found
}
