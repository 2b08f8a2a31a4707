package main

import (
	_ "embed"
	"math"

	"github.com/gpmala/gpmala/model"
)

const phi, scale, nu = 0.9, 0.3, 3.0

//go:embed studentt.cu
var cudaSource string

// studentT is x_t = phi x_{t−1} + scale e_t, where each component of e_t
// is a Student-t with nu degrees of freedom. The first state is scale e_0.
func studentT() model.Density {
	return model.Density{
		Log:  logDensity,
		Draw: draw,
		CUDA: model.CUDA{Source: cudaSource, Data: []float64{phi, scale, nu}},
	}
}

func logDensity(b *model.Block) {
	for n, x := range b.X {
		for d, e := range x {
			if b.Prev != nil {
				e -= phi * b.Prev[n][d]
			}
			b.Log[n] -= (nu + 1) / 2 * math.Log1p(e*e/(nu*scale*scale))
			b.Grad[n][d] = -(nu + 1) * e / (nu*scale*scale + e*e)
			b.GradPrev[n][d] = -phi * b.Grad[n][d]
		}
	}
}

// draw takes one coordinate of a bivariate t, from its radius and its angle.
func draw(t int, prev, x []float64, random model.Random) {
	for d := range x {
		radius := math.Sqrt(nu * math.Expm1(-2/nu*math.Log(random.Uniform(2*d))))
		x[d] = scale * radius * math.Cos(2*math.Pi*random.Uniform(2*d+1))
		if prev != nil {
			x[d] += phi * prev[d]
		}
	}
}
