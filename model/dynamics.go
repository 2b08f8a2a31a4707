package model

import "gonum.org/v1/gonum/mat"

// Equicorrelated is the stationary autoregression
//
//	x_t − mu = phi (x_{t−1} − mu) + N(0, tau ((1 − rho) I + rho 11ᵀ)),
//
// with a level mu for each series. It costs O(D) for each particle.
type Equicorrelated struct {
	// Mean, if set, is a formula for each component's mean that takes the place
	// of mu + phi (x_{t−1} − mu). In it x is the same component at t−1, x[1] and
	// x[-1] are its neighbours on a ring, and other names are parameters.
	// The first state then has mean mu and the covariance of the noise.
	Mean string
}

// Independent is a stationary autoregression with its own mu, phi and tau for each series.
type Independent struct {
	// Mean is as in [Equicorrelated].
	Mean string
}

// Full is a stationary autoregression with a mu for each series, one phi, and
// any noise covariance cov, which is fixed by its D×D values row by row.
type Full struct {
	// Mean is as in [Equicorrelated].
	Mean string
}

// RandomWalk is x_t = x_{t−1} + N(0, tau), with its own mu and tau for each series.
// The first state is N(mu, tau).
type RandomWalk struct{}

// Linear is x_t = F_t x_{t−1} + B_t + N(0, C_t).
//
// F, B and C each hold one value for all steps, or one for each of the T−1
// steps after the first. B may be empty. A singular covariance needs ancestral tracing.
type Linear struct {
	Initial Initial
	F       []mat.Matrix
	B       [][]float64
	C       []mat.Symmetric
}

// Initial is the Gaussian law of the first state. A nil Mean is zero.
type Initial struct {
	Mean       []float64
	Covariance mat.Symmetric
}

// Nonlinear is x_t = m_t(x_{t−1}) + N(0, C), where C may depend on x_{t−1} too.
// Its functions take a block of particles, one in each row, at a step t ≥ 1.
type Nonlinear struct {
	Initial Initial
	// Mean sets mean[n] to m_t(prev[n]).
	Mean func(t int, prev, mean [][]float64)
	// Pullback sets out[n] to Jᵀ v[n], where J is the Jacobian of m_t at prev[n].
	// Only the methods joint, amala+, path-amala and path-mala need it; with it,
	// and a constant covariance, joint is the default.
	Pullback func(t int, prev, v, out [][]float64)

	// Covariance is C when it is constant.
	Covariance mat.Symmetric
	// CovarianceAt instead sets c, which arrives as zeros, to C_t(prev) for one
	// particle. Such dynamics run only on the CPU.
	CovarianceAt func(t int, prev []float64, c *mat.SymDense)

	// CUDA lets the model run on a GPU. It defines the functions
	//
	//	mean(int t, int d, const float* data, const float* prev)
	//	pullback(int t, int d, const float* data, const float* prev, const float* v)
	CUDA CUDA
}

// CUDA is the GPU twin of a model's Go functions.
type CUDA struct {
	// Source is CUDA C. Each function that it must define is a __device__ float
	// function that returns component d. It may use the constants DIM and STEPS,
	// and includes no headers.
	Source string
	// Data is passed to every function, as float32.
	Data []float64
}

func (Equicorrelated) isDynamics() {}
func (Independent) isDynamics()    {}
func (Full) isDynamics()           {}
func (RandomWalk) isDynamics()     {}
func (Linear) isDynamics()         {}
func (Nonlinear) isDynamics()      {}
