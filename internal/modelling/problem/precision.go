package problem

import (
	"fmt"
	"math"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/model"
)

const (
	// Resolvable is how many deviations from zero a value may lie while float32 still resolves 1/100 of one.
	Resolvable = 0.01 * (1 << 24)
	// Coarse is the size at which float32's rounding error reaches 1/16.
	Coarse = 1 << 20
)

const (
	BeyondPrecision = "more than float32 precision can resolve"
	PrecisionRemedy = BeyondPrecision + "; subtract a constant from the data"
	formulaRemedy   = "write it in terms of the distance from its peak, as in y*(x - log(y)) - y*expm1(x - log(y))"
)

// cellJudge refuses, before sampling, the observations for which float32 would give a coarse answer or none.
type cellJudge struct {
	*Problem
	kernel, rounding CellFunction
	// scale is set if the gaussian family learns sigma.
	scale *dataScale
}

func (p *Problem) newCellJudge() *cellJudge {
	kernel := p.Potential.Kernel
	j := &cellJudge{Problem: p, kernel: p.NewCellFunction(kernel), rounding: p.NewCellFunction(graph.Rounding(kernel, "x", "xprev"))}
	if f := p.Potential.family; f != nil && f.inDataUnits && p.Parameter(f.parameter).Learned {
		scale := measureData(p.Potential.Y, p.Dim)
		j.scale = &scale
	}
	return j
}

func (j *cellJudge) series(d int, own []estimate, guess *Guess) error {
	narrowest := j.narrowestNoise(d)
	for t, e := range own {
		if !j.Potential.Observed(t, d) {
			continue
		}
		c, near := j.Potential.CellAt(t, d), estimate{guess.Mean[t][d], guess.Variance[t][d]}
		reason := j.range32(c, near.x)
		if reason == "" && e.exists() {
			reason = j.distance(t, d, estimate{e.x, min(e.variance, narrowest*narrowest)}, near)
		}
		if reason == "" && e.exists() {
			reason = j.arithmetic(c, e)
		}
		if reason != "" {
			return &model.DataError{Time: t, Series: d, Reason: fmt.Sprintf("%.15g %s", c.y, reason)}
		}
	}
	return nil
}

// narrowestNoise is how small a learned sigma may well turn out, for the sake of one series.
func (j *cellJudge) narrowestNoise(series int) float64 {
	if j.scale == nil {
		return math.Inf(1)
	}
	const margin, enough = 10, 10
	sigma := j.Parameter(j.Potential.family.parameter)
	plausible := sigma.At(j.Typical, 0)
	if j.scale.count[series] >= enough {
		plausible = min(plausible, j.scale.change[series])
	}
	return max(plausible/margin, sigma.Priors[0].Quantile(1e-3))
}

// range32 asks whether the kernel has a value at all, and one that fits.
func (j *cellJudge) range32(c Cell, x float64) string {
	at := func(x float64) float64 { return j.kernel.At(x, x, c, j.Typical) }
	switch value := at(x); {
	case !algebra.IsFinite(value) && j.Potential.family == nil:
		if !j.Potential.usesPrev && math.IsNaN(FindInside(c, at)) {
			return "leaves the formula without a finite value, whatever x is; check it, and that priors keep its parameters in range"
		}
	case j.kernel.Largest() > math.MaxFloat32/1e3:
		return "makes the likelihood overflow float32; rescale the data"
	}
	return ""
}

// distance asks whether x, and x less the centre that engines take off it, are resolved.
func (j *cellJudge) distance(t, d int, own, near estimate) string {
	deviation, family := math.Sqrt(own.variance), j.Potential.family
	remedy := PrecisionRemedy
	if family != nil && family.takesSize {
		remedy = BeyondPrecision + "; give counts an exposure near their size, or model their logs as gaussian"
	}
	deviations := math.Abs(own.x) / deviation
	// Draws are stored as float32, and tight dynamics can leave them far narrower than the noise.
	if (family == nil || family.inDataUnits) && deviations > 100 && j.fixedNoise() {
		deviations = max(deviations, math.Abs(near.x)/math.Sqrt(near.variance)/4)
	}
	if deviations > Resolvable {
		return fmt.Sprintf("puts the state %.2g deviations from zero, %s", deviations, remedy)
	}
	if mu := j.Dynamics.Mu; mu == nil || !mu.Learned {
		if deviations = math.Abs(own.x-j.typicalLaw.Centre.At(t)[d]) / deviation; deviations > Coarse {
			return fmt.Sprintf("puts the state %.2g deviations from its prior mean, %s; move that mean nearer the data", deviations, BeyondPrecision)
		}
	}
	return ""
}

// fixedNoise reports whether the noise of the dynamics is known before sampling.
func (p *Problem) fixedNoise() bool {
	m := &p.Dynamics
	return m.Grade > Gaussian && !p.typicalLaw.Singular() && (m.Tau == nil || !m.Tau.Learned) && (m.Cov == nil || !m.Cov.Learned)
}

// arithmetic asks whether the kernel's fall over one deviation survives the rounding of its terms, and of the data.
func (j *cellJudge) arithmetic(c Cell, own estimate) string {
	aside := own.x + math.Sqrt(own.variance)
	if size := j.rounding.At(aside, aside, c, j.Typical); size > Coarse {
		if j.Potential.family != nil {
			return fmt.Sprintf("gives the likelihood terms as large as %.2g, %s", size, BeyondPrecision)
		}
		return fmt.Sprintf("gives the formula terms as large as %.2g, %s; %s", size, BeyondPrecision, formulaRemedy)
	}
	fall := func(c Cell) float64 {
		return j.kernel.At(own.x, own.x, c, j.Typical) - j.kernel.At(aside, aside, c, j.Typical)
	}
	rounded := Cell{c.series, float64(float32(c.y)), float64(float32(c.size))}
	if underflows := rounded.y == 0; rounded != c && !underflows && math.Abs(fall(rounded)-fall(c)) > 0.05 {
		return "has more digits that matter than float32 precision keeps; subtract a constant from the data, or count the rarer outcome"
	}
	return ""
}

// CheckResolved refuses a state whose distance from the law's centre is too large for its steps to show in float32.
func (p *Problem) CheckResolved(law *Law, t, series int, distance float64) error {
	if !(math.Abs(distance) <= largestValue) {
		return fmt.Errorf("the state at time %d, component %d (from 0) reaches %g, beyond float32 arithmetic; are the dynamics stable, with a positive definite covariance?", t, series, distance)
	}
	if p.Dynamics.Grade <= Gaussian {
		return nil
	}
	if variance := p.stepVariance(law, series); variance > smallestVariance && distance*distance > Resolvable*Resolvable*variance {
		return fmt.Errorf("the state at time %d, component %d (from 0) lies %.2g noise deviations from its prior mean, %s",
			t, series, math.Abs(distance)/math.Sqrt(variance), PrecisionRemedy)
	}
	return nil
}
