package spec

// Draws holds the draws that one chain stored during some sweeps.
type Draws struct {
	// X is indexed by draw, time and component.
	X []float32
	// Learned is indexed by draw and then by the values of the learned parameters, in order.
	Learned []float64
	// Fine is like Learned, at the job's ParameterThin.
	Fine []float64
	// LogDensity is that of the path, the data and the learned parameters, up to a constant.
	LogDensity []float64
	// UpdateRate is the share of time steps that the sweep changed.
	UpdateRate []float64
	// StepSize is the mean of δ_t, or NaN for a method that has none.
	StepSize []float64
	// Diverging says whether a trajectory has diverged since the draw before. It is empty for a method that has none.
	Diverging []bool
}

// Moments describes every sweep that one chain has made since warm-up.
type Moments struct {
	Count int
	// Divergences counts those among the Trajectories, of which a sweep makes at most one.
	Divergences, Trajectories int
	// Mean and Variance (over Count − 1) are indexed by time and component.
	Mean, Variance               []float64
	LearnedMean, LearnedVariance []float64
	// UpdateRate and StepSize are indexed by time.
	UpdateRate, StepSize []float64
}
