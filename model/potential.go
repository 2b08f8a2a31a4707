package model

import "gonum.org/v1/gonum/mat"

// Observations has one observation of each component at each time step.
type Observations struct {
	// Family names the law of y given x:
	//
	//	sv        N(0, exp x)
	//	sv-t      exp(x/2) times a Student-t with nu degrees of freedom
	//	gaussian  N(x, sigma²)
	//	poisson   Poisson with mean size × exp x
	//	negbin    negative binomial with that mean m and variance m + m²/dispersion
	//	binomial  size trials with log-odds x
	Family string
	// Formula, in place of Family, is the log-density of one observation in
	// terms of x, y, xprev, size and parameters, such as "y*x - exp(x)".
	// If it uses xprev, the first time step counts as missing.
	Formula string

	// Y holds the observations by time and series. NaN marks a missing one.
	Y [][]float64
	// Size holds the exposures or the numbers of trials, shaped like Y. Nil means 1.
	Size [][]float64
}

// LinearObservations is y_t ~ N(H x_t, R). The rows of Y may have any length
// that fits H, and missing values in any pattern.
type LinearObservations struct {
	H mat.Matrix
	R mat.Symmetric
	Y [][]float64
}

// Density is a function of (x_{t−1}, x_t) written in Go. It serves as a
// potential, or as dynamics with any differentiable density.
type Density struct {
	// Log fills in the results of a block. An impossible state has the log-density −Inf.
	Log func(b *Block)
	// UsesPrev says that a potential depends on x_{t−1}. Dynamics always do.
	UsesPrev bool

	// Draw sets x to a draw from the dynamics, given prev (nil at t = 0).
	// Only the methods csmc and path-imh, and simulation, need it.
	Draw func(t int, prev, x []float64, random Random)

	// CUDA lets the model run on a GPU. It defines those that are needed of
	//
	//	log_density(int t, int d, const float* data, const float* prev, const float* x)
	//	gradient(…), gradient_prev(…)
	//	draw(int t, int d, const float* data, const float* prev, const Random& random)
	//
	// The log-density is the sum of log_density over d. Where Block.Prev is nil,
	// prev must not be used. Random has the methods normal(k) and uniform(k).
	CUDA CUDA
}

// Block holds some particles of one chain at one time step, one in each row.
type Block struct {
	// Chain is the chain's number, and Time the step, both from 0.
	Chain, Time int
	// X holds each particle's x_t.
	X [][]float64
	// Prev holds each particle's x_{t−1}. It is nil at time 0, and for a potential without UsesPrev.
	Prev [][]float64

	// The results arrive as zeros. Methods that use no gradient ignore the last two.
	Log      []float64   // the log-density, up to a constant, which should be small for float32's sake
	Grad     [][]float64 // its gradient with respect to X
	GradPrev [][]float64 // its gradient with respect to Prev
}

// Random holds independent variates for drawing one particle, numbered by
// 0 ≤ k < 2¹⁸. The same k gives the same value, on either engine.
type Random interface {
	// Normal is the k-th standard normal variate.
	Normal(k int) float64
	// Uniform is the k-th uniform variate on (0, 1).
	Uniform(k int) float64
}

func (Observations) isPotential()       {}
func (LinearObservations) isPotential() {}
func (Density) isPotential()            {}
func (Density) isDynamics()             {}
