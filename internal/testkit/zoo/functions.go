package zoo

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gpmala/gpmala/model"
)

// The models of this file are written in Go, and all but one in CUDA too.

// bentMean is component d of the mean of the dynamics, which depends on t and on a neighbour.
func bentMean(t, d int, prev []float64) float64 {
	return 0.6*prev[d] + 0.7*math.Sin(ring(prev, d+1)) + 0.3*float64(t%3-1)
}

// bentPullback is component d of Jᵀv, where J is the Jacobian of bentMean.
func bentPullback(d int, prev, v []float64) float64 {
	return 0.6*v[d] + 0.7*math.Cos(prev[d])*ring(v, d-1)
}

// The data hold the three coefficients.
const bentSource = `
__device__ float bent_mean(int t, int d, const float* data, const float* prev) {
	return data[0]*prev[d] + data[1]*sinf(prev[(d + 1) % DIM]) + data[2]*(float)(t % 3 - 1);
}
`

var bentData = []float64{0.6, 0.7, 0.3}

const nonlinearSource = bentSource + `
__device__ float mean(int t, int d, const float* data, const float* prev) {
	return bent_mean(t, d, data, prev);
}
__device__ float pullback(int t, int d, const float* data, const float* prev, const float* v) {
	return data[0]*v[d] + data[1]*cosf(prev[d])*v[(d + DIM - 1) % DIM];
}
`

func bentDynamics(dim int) (model.Nonlinear, func(t int, prev []float64) []float64) {
	m := model.Nonlinear{
		Initial: model.Initial{Mean: levels(dim), Covariance: correlated(dim, 1)},
		Mean: func(t int, prev, mean [][]float64) {
			for n := range prev {
				for d := range dim {
					mean[n][d] = bentMean(t, d, prev[n])
				}
			}
		},
		Pullback: func(_ int, prev, v, out [][]float64) {
			for n := range prev {
				for d := range dim {
					out[n][d] = bentPullback(d, prev[n], v[n])
				}
			}
		},
	}
	return m, func(t int, prev []float64) []float64 {
		if t == 0 {
			return levels(dim)
		}
		return vector(dim, func(d int) float64 { return bentMean(t, d, prev) })
	}
}

func nonlinear(_, dim int) dynamics {
	m, mean := bentDynamics(dim)
	m.Covariance, m.CUDA = correlated(dim, 0), model.CUDA{Source: nonlinearSource, Data: bentData}
	truth := gaussian(mean, steady(newNoise(correlated(dim, 1)), newNoise(correlated(dim, 0))))
	return dynamics{model: m, truth: func(values) Transition { return truth }}
}

// stateDependent has deviations and a correlation that both vary with the state.
func stateDependent(_, dim int) dynamics {
	covariance := func(prev []float64) *mat.SymDense {
		return symmetric(dim, func(i, j int) float64 {
			return (0.8 + 0.4*math.Sin(prev[i])) * (0.8 + 0.4*math.Sin(prev[j])) * math.Pow(0.6*math.Cos(prev[0]), float64(j-i))
		})
	}
	m, mean := bentDynamics(dim)
	m.CovarianceAt = func(_ int, prev []float64, c *mat.SymDense) { c.CopySym(covariance(prev)) }
	first := newNoise(correlated(dim, 1))
	truth := gaussian(mean, func(t int, prev []float64) noise {
		if t == 0 {
			return first
		}
		return newNoise(covariance(prev))
	})
	return dynamics{model: m, truth: func(values) Transition { return truth }}
}

// The noise of student is studentScale times a t with 4 degrees of freedom.
const studentScale = 0.6

const studentSource = bentSource + `
__device__ float residual(int t, int d, const float* data, const float* prev, const float* x) {
	return (x[d] - (t == 0 ? 0.0f : bent_mean(t, d, data, prev))) / 0.6f;
}
__device__ float log_density(int t, int d, const float* data, const float* prev, const float* x) {
	float r = residual(t, d, data, prev, x);
	return -2.5f*log1pf(r*r/4.0f);
}
__device__ float gradient(int t, int d, const float* data, const float* prev, const float* x) {
	float r = residual(t, d, data, prev, x);
	return -5.0f*r/(4.0f + r*r)/0.6f;
}
__device__ float gradient_prev(int t, int d, const float* data, const float* prev, const float* x) {
	if (t == 0) return 0.0f;
	return -data[0]*gradient(t, d, data, prev, x) - data[1]*cosf(prev[d])*gradient(t, (d + DIM - 1) % DIM, data, prev, x);
}
__device__ float draw(int t, int d, const float* data, const float* prev, const Random& random) {
	float chi2 = -2.0f*(logf(random.uniform(2*d)) + logf(random.uniform(2*d + 1)));
	return (t == 0 ? 0.0f : bent_mean(t, d, data, prev)) + 0.6f*random.normal(d)/sqrtf(chi2/4.0f);
}
`

func studentCentre(t, d int, prev []float64) float64 {
	if t == 0 {
		return 0
	}
	return bentMean(t, d, prev)
}

func studentLog(b *model.Block) {
	for n, x := range b.X {
		prev := rowOf(b.Prev, n)
		for d := range x {
			r := (x[d] - studentCentre(b.Time, d, prev)) / studentScale
			b.Log[n] -= 2.5 * math.Log1p(r*r/4)
			b.Grad[n][d] = -5 * r / (4 + r*r) / studentScale
		}
		for d := range prev {
			b.GradPrev[n][d] = -bentPullback(d, prev, b.Grad[n])
		}
	}
}

func studentDraw(t int, prev, x []float64, random model.Random) {
	for d := range x {
		chi2 := -2 * (math.Log(random.Uniform(2*d)) + math.Log(random.Uniform(2*d+1)))
		x[d] = studentCentre(t, d, prev) + studentScale*random.Normal(d)/math.Sqrt(chi2/4)
	}
}

func student(_, dim int) dynamics {
	law := func(t, d int, prev []float64, source rand.Source) distuv.StudentsT {
		return distuv.StudentsT{Mu: studentCentre(t, d, prev), Sigma: studentScale, Nu: 4, Src: source}
	}
	truth := Transition{
		LogM: func(t int, prev, x []float64) (total float64) {
			for d := range x {
				total += law(t, d, prev, nil).LogProb(x[d])
			}
			return total
		},
		Draw: func(t int, prev []float64, random *rand.Rand) []float64 {
			return vector(dim, func(d int) float64 { return law(t, d, prev, random).Rand() })
		},
	}
	return dynamics{
		model: model.Density{Log: studentLog, Draw: studentDraw, CUDA: model.CUDA{Source: studentSource, Data: bentData}},
		truth: func(values) Transition { return truth },
	}
}

func rowOf(rows [][]float64, n int) []float64 {
	if rows == nil {
		return nil
	}
	return rows[n]
}

// coupled is y_d ~ N(x_d + 0.5 f(x_{d+1}) − lag f(prev_{d−1}), 0.8²), with f(v) = v + bend (sin v − v).
type coupled struct{ bend, lag float64 }

const coupledDeviation = 0.8

// The data are bend, lag and then y, with a huge value for a missing one.
const coupledSource = `
__device__ float bent(const float* data, float v) { return v + data[0]*(sinf(v) - v); }
__device__ float slope(const float* data, float v) { return 1.0f + data[0]*(cosf(v) - 1.0f); }
__device__ float residual(int t, int d, const float* data, const float* prev, const float* x) {
	float y = data[2 + t*DIM + d];
	if (y > 1e29f) return 0.0f;
	float centre = x[d] + 0.5f*bent(data, x[(d + 1) % DIM]);
	if (t > 0 && data[1] != 0.0f) centre -= data[1]*bent(data, prev[(d + DIM - 1) % DIM]);
	return (y - centre)/0.8f;
}
__device__ float log_density(int t, int d, const float* data, const float* prev, const float* x) {
	float r = residual(t, d, data, prev, x);
	return -0.5f*r*r;
}
__device__ float gradient(int t, int d, const float* data, const float* prev, const float* x) {
	return (residual(t, d, data, prev, x) + 0.5f*slope(data, x[d])*residual(t, (d + DIM - 1) % DIM, data, prev, x))/0.8f;
}
__device__ float gradient_prev(int t, int d, const float* data, const float* prev, const float* x) {
	if (t == 0 || data[1] == 0.0f) return 0.0f;
	return -data[1]*slope(data, prev[d])*residual(t, (d + 1) % DIM, data, prev, x)/0.8f;
}
`

func (c coupled) bent(v float64) float64 {
	if c.bend == 0 {
		return v
	}
	return v + c.bend*(math.Sin(v)-v)
}

func (c coupled) slope(v float64) float64 {
	if c.bend == 0 {
		return 1
	}
	return 1 + c.bend*(math.Cos(v)-1)
}

func (c coupled) centre(d int, prev, x []float64) float64 {
	centre := x[d] + 0.5*c.bent(ring(x, d+1))
	if prev != nil {
		centre -= c.lag * c.bent(ring(prev, d-1))
	}
	return centre
}

func (c coupled) log(b *model.Block, y []float64) {
	for n, x := range b.X {
		prev := rowOf(b.Prev, n)
		for d := range x {
			if math.IsNaN(y[d]) {
				continue
			}
			r := (y[d] - c.centre(d, prev, x)) / coupledDeviation
			next, last := (d+1)%len(x), (d+len(x)-1)%len(x)
			b.Log[n] -= r * r / 2
			b.Grad[n][d] += r / coupledDeviation
			b.Grad[n][next] += 0.5 * c.slope(x[next]) * r / coupledDeviation
			if prev != nil {
				b.GradPrev[n][last] -= c.lag * c.slope(prev[last]) * r / coupledDeviation
			}
		}
	}
}

func (c coupled) potential(_, _ int) potential {
	return potential{
		model: func(y [][]float64, source dataSource) model.Potential {
			data := slices.Concat([]float64{c.bend, c.lag}, slices.Concat(y...))
			for i, value := range data {
				if math.IsNaN(value) {
					data[i] = 1e30
				}
			}
			return model.Density{
				Log:      func(b *model.Block) { c.log(b, source(b.Chain)[b.Time]) },
				UsesPrev: c.lag != 0, CUDA: model.CUDA{Source: coupledSource, Data: data},
			}
		},
		truth: func(values) Observation {
			return cellwise(func(_, d int, prev, x []float64, source rand.Source) distuv.RandLogProber {
				return distuv.Normal{Mu: c.centre(d, prev, x), Sigma: coupledDeviation, Src: source}
			})
		},
	}
}
