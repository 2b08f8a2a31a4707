package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/model"
)

// The routines below keep scratch space, so each engine needs its own.

// The outputs of DensityRoutine.
const (
	OutputLog = iota
	OutputGrad
	OutputGradPrev
)

func newRoutine(name string, cuda model.CUDA, outputs []graph.Output, run func(*graph.Call)) *graph.Routine {
	return &graph.Routine{Name: name, Outputs: outputs, Go: run, Source: cuda.Source, Data: cuda.Data}
}

// DensityRoutine evaluates a density at (prev, x).
func DensityRoutine(name string, density *model.Density) *graph.Routine {
	outputs := []graph.Output{{Entry: "log_density"}, {Entry: "gradient", Vector: true}, {Entry: "gradient_prev", Vector: true}}
	var l Lender
	return newRoutine(name, density.CUDA, outputs, func(c *graph.Call) {
		l.density(density, model.Block{
			Chain: c.Chain, Time: c.Time, X: c.In[1], Prev: c.In[0],
			Log: c.Scalars[OutputLog], Grad: c.Out[OutputGrad], GradPrev: c.Out[OutputGradPrev],
		})
	})
}

// DrawRoutine draws from a density given prev.
func DrawRoutine(density *model.Density) *graph.Routine {
	variates := new(stream.Variates)
	r := newRoutine("the dynamics' Draw", density.CUDA, []graph.Output{{Entry: "draw", Vector: true}}, func(c *graph.Call) {
		for n, prev := range c.In[0] {
			*variates = stream.Variates{Stream: c.Stream, Time: c.Time, Particle: n}
			density.Draw(c.Time, algebra.KeepIf(c.Time > 0, prev), c.Out[0][n], variates)
		}
	})
	r.Random = true
	return r
}

// MeanRoutine is the mean given prev. Its value at step 0 is to be ignored.
func MeanRoutine(m *model.Nonlinear) *graph.Routine {
	var l Lender
	return newRoutine("the dynamics' Mean", m.CUDA, []graph.Output{{Entry: "mean", Vector: true}}, func(c *graph.Call) {
		if c.Time > 0 {
			l.Mean(m, c.Time, c.In[0], c.Out[0])
		}
	})
}

// PullbackRoutine is Jᵀv given (prev, v). Its value at step 0 is to be ignored.
func PullbackRoutine(m *model.Nonlinear) *graph.Routine {
	var l Lender
	return newRoutine("the dynamics' Pullback", m.CUDA, []graph.Output{{Entry: "pullback", Vector: true}}, func(c *graph.Call) {
		if c.Time > 0 {
			l.Pullback(m, c.Time, c.In[0], c.In[1], c.Out[0])
		}
	})
}

// SpectralRoutines give each particle the eigenbasis of its own covariance.
type SpectralRoutines struct {
	Variance    *graph.Routine // of prev
	Into, OutOf *graph.Routine // of (prev, v)
}

// NewSpectralRoutines serves dynamics whose covariance depends on the state.
func (p *Problem) NewSpectralRoutines() SpectralRoutines {
	cache := p.NewSpectra()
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
	return SpectralRoutines{
		Variance: each(func(s *Spectrum, dst, _ []float64) { copy(dst, s.Variance) }),
		Into:     each(func(s *Spectrum, dst, v []float64) { s.Axes.Into(dst, v) }),
		OutOf:    each(func(s *Spectrum, dst, v []float64) { s.Axes.OutOf(dst, v) }),
	}
}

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

func (p *Problem) NewSpectra() *Spectra {
	law := p.Dynamics.given
	return &Spectra{
		m: p.Dynamics.Nonlinear, first: Spectrum{Axes: law.Axes[0], Variance: law.Variance[0]},
		known: map[[2]int]*Spectrum{}, scratch: mat.NewSymDense(p.Dim, nil),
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
