package main

import (
	_ "embed"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/model"
)

const (
	h             = 0.02 // the time between states
	forcing       = 8
	noiseVariance = 0.2
)

//go:embed lorenz96.cu
var cudaSource string

// lorenz96 is one Euler step of dx_d/dt = (x_{d+1} − x_{d−2}) x_{d−1} − x_d + forcing, plus noise.
func lorenz96(dim int) model.Nonlinear {
	return model.Nonlinear{
		Initial:    model.Initial{Covariance: scaledIdentity(dim, 9)},
		Mean:       mean,
		Pullback:   pullback,
		Covariance: scaledIdentity(dim, noiseVariance),
		CUDA:       model.CUDA{Source: cudaSource, Data: []float64{h, forcing}},
	}
}

func mean(t int, prev, mean [][]float64) {
	for n, x := range prev {
		for d := range x {
			mean[n][d] = x[d] + h*((at(x, d+1)-at(x, d-2))*at(x, d-1)-x[d]+forcing)
		}
	}
}

// pullback sums v_j ∂m_j/∂x_d over the four components j whose mean reads x_d.
func pullback(t int, prev, vs, out [][]float64) {
	for n, x := range prev {
		v := vs[n]
		for d := range x {
			advection := at(v, d-1)*at(x, d-2) - at(v, d+2)*at(x, d+1) + at(v, d+1)*(at(x, d+2)-at(x, d-1))
			out[n][d] = v[d] + h*(advection-v[d])
		}
	}
}

// at indexes a ring, from at most two places beyond either end.
func at(x []float64, d int) float64 {
	switch {
	case d < 0:
		return x[d+len(x)]
	case d >= len(x):
		return x[d-len(x)]
	}
	return x[d]
}

func scaledIdentity(dim int, variance float64) mat.Symmetric {
	return mat.NewDiagDense(dim, slices.Repeat([]float64{variance}, dim))
}
