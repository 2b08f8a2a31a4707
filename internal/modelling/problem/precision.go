package problem

import (
	"fmt"
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/parts"
)

const formulaRemedy = "write it in terms of the distance from its peak, as in y*(x - log(y)) - y*expm1(x - log(y))"

// cellJudge refuses, before sampling, the observations for which float32 would give a coarse answer or none.
type cellJudge struct {
	CellTable
	cells            *Cells
	kernel, rounding CellFunction
	// own says that the law is the user's formula.
	own bool
	// scale is set if the deviation of direct observations is learned.
	scale *parts.Scale
}

func newCellJudge(table CellTable) *cellJudge {
	cells := table.Potential.Cells
	j := &cellJudge{
		CellTable: table, cells: cells, own: cells.clause.Law == law.Own,
		kernel: table.Function(cells.Formula), rounding: table.Function(graph.Rounding(cells.Formula, "x", "xprev")),
	}
	if cells.noise != nil {
		j.scale = new(parts.Measure(table.Observed(), table.Dim))
	}
	return j
}

func (j *cellJudge) series(d int, own []estimate, guess *Guess) error {
	narrowest := j.narrowestNoise(d)
	for t, e := range own {
		if !j.Sees(t, d) {
			continue
		}
		near := estimate{guess.Mean[t][d], guess.Variance[t][d]}
		reason := j.range32(t, d, near.x)
		if reason == "" && e.exists() {
			reason = j.distance(t, d, estimate{e.x, min(e.variance, narrowest*narrowest)}, near)
		}
		if reason == "" && e.exists() {
			reason = j.arithmetic(t, d, e)
		}
		if reason != "" {
			return j.refuseCell(j.cells.clause, t, d, reason)
		}
	}
	return nil
}

// narrowestNoise is how small a learned deviation may well turn out, for the sake of one series.
func (j *cellJudge) narrowestNoise(series int) float64 {
	if j.scale == nil {
		return math.Inf(1)
	}
	const margin, enough = 10, 10
	plausible := j.cells.noise.Of(j.Typical)[0]
	if j.scale.Count[series] >= enough {
		plausible = min(plausible, j.scale.Change[series])
	}
	return max(plausible/margin, j.cells.noise.Priors[0].Quantile(1e-3))
}

// range32 asks whether the kernel has a value at all, and one that fits.
func (j *cellJudge) range32(t, d int, x float64) string {
	at := func(x float64) float64 { return j.kernel.At(x, x, t, d) }
	switch value := at(x); {
	case !algebra.IsFinite(value) && (j.own || j.cells.clause.Place.File != nil):
		if j.own && !j.Potential.UsesPrev() && math.IsNaN(j.FindInside(t, d, at)) {
			return "leaves the formula without a finite value, whatever x is; check it, and that priors keep its parameters in range"
		}
	case j.kernel.Largest() > math.MaxFloat32/1e3:
		return "makes the likelihood overflow float32; rescale the data"
	}
	return ""
}

// distance asks whether x, and x less the centre that engines take off it, are resolved.
func (j *cellJudge) distance(t, d int, own, near estimate) string {
	deviation, remedy := math.Sqrt(own.variance), algebra.PrecisionRemedy
	if j.cells.clause.form.Size != nil {
		remedy = algebra.BeyondPrecision + "; give counts an exposure near their size, or model their logs as gaussian"
	}
	deviations := math.Abs(own.x) / deviation
	// Draws are stored as float32, and tight dynamics can leave them far narrower than the noise.
	if (j.own || j.cells.direct) && deviations > 100 && j.fixedNoise() {
		deviations = max(deviations, math.Abs(near.x)/math.Sqrt(near.variance)/4)
	}
	if deviations > algebra.Resolvable {
		return fmt.Sprintf("puts the state %.2g deviations from zero, %s", deviations, remedy)
	}
	if !slices.ContainsFunc(j.Parameters, func(q *Parameter) bool { return q.Learned && j.MovesCentre(q) }) {
		if deviations = math.Abs(own.x-j.typicalLaw.Centre.At(t)[d]) / deviation; deviations > algebra.Coarse {
			return fmt.Sprintf("puts the state %.2g deviations from its prior mean, %s; move that mean nearer the data", deviations, algebra.BeyondPrecision)
		}
	}
	return ""
}

// fixedNoise reports whether the noise of the dynamics is known before sampling.
func (p *Problem) fixedNoise() bool {
	return p.Dynamics.Grade > Gaussian && p.Dynamics.knownNoise && !p.typicalLaw.Singular()
}

// arithmetic asks whether the kernel's fall over one deviation survives the rounding of its terms, and of the data.
func (j *cellJudge) arithmetic(t, d int, own estimate) string {
	aside := own.x + math.Sqrt(own.variance)
	if size := j.rounding.At(aside, aside, t, d); size > algebra.Coarse {
		if !j.own {
			return fmt.Sprintf("gives the likelihood terms as large as %.2g, %s", size, algebra.BeyondPrecision)
		}
		return fmt.Sprintf("gives the formula terms as large as %.2g, %s; %s", size, algebra.BeyondPrecision, formulaRemedy)
	}
	fall := j.kernel.At(own.x, own.x, t, d) - j.kernel.At(aside, aside, t, d)
	if math.Abs(j.kernel.rounded(own.x, t, d)-j.kernel.rounded(aside, t, d)-fall) > 0.05 {
		return "has more digits that matter than float32 precision keeps; subtract a constant from the data"
	}
	return ""
}

// CheckResolved refuses a state whose distance from the law's centre is too large for its steps to show in float32.
func (p *Problem) CheckResolved(law *Law, t, series int, distance float64) error {
	if !(math.Abs(distance) <= algebra.LargestValue) {
		return fmt.Errorf("the state at time %d, component %d (from 0) reaches %g, beyond float32 arithmetic; are the dynamics stable, with a positive definite covariance?", t, series, distance)
	}
	if p.Dynamics.Grade <= Gaussian {
		return nil
	}
	if variance := p.stepVariance(law, series); variance > smallestVariance && distance*distance > algebra.Resolvable*algebra.Resolvable*variance {
		return fmt.Errorf("the state at time %d, component %d (from 0) lies %.2g noise deviations from its prior mean, %s",
			t, series, math.Abs(distance)/math.Sqrt(variance), algebra.PrecisionRemedy)
	}
	return nil
}
