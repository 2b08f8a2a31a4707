package problem

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/formula"
	"github.com/gpmala/gpmala/internal/modelling/prior"
	"github.com/gpmala/gpmala/model"
)

// Extent says how many values a parameter has.
type Extent int

// The extents.
const (
	Single Extent = iota
	PerSeries
	Matrix
)

// Parameter is a named part of theta.
type Parameter struct {
	Name         string
	Extent       Extent
	Offset, Size int
	// OfPotential is set for the potential's parameters, and clear for the dynamics'.
	OfPotential bool
	// InFormula is set if a formula reads the parameter by name.
	InFormula bool
	Learned   bool
	// Priors has one prior for each value of a learned parameter, unless it is a Matrix.
	Priors     []prior.Prior
	Covariance prior.Covariance
}

// Of returns the parameter's part of theta.
func (p *Parameter) Of(theta []float64) []float64 { return theta[p.Offset : p.Offset+p.Size] }

// At returns the value that holds for a series.
func (p *Parameter) At(theta []float64, series int) float64 {
	return theta[p.Offset+min(series, p.Size-1)]
}

// Sym views a Matrix parameter in theta. Mirror must follow any change through it.
func (p *Parameter) Sym(theta []float64) *mat.SymDense {
	return mat.NewSymDense(int(math.Round(math.Sqrt(float64(p.Size)))), p.Of(theta))
}

// Mirror copies the upper triangle of a Matrix parameter to the lower.
func (p *Parameter) Mirror(theta []float64) {
	values, dim := p.Of(theta), p.Sym(theta).SymmetricDim()
	for i := range dim {
		for j := range i {
			values[i*dim+j] = values[j*dim+i]
		}
	}
}

// Learned lists the parameters that are not fixed.
func (p *Problem) Learned() []*Parameter {
	return slices.DeleteFunc(slices.Clone(p.Parameters), func(q *Parameter) bool { return !q.Learned })
}

// Parameter finds a parameter by name, or returns nil.
func (p *Problem) Parameter(name string) *Parameter {
	for _, q := range p.Parameters {
		if q.Name == name {
			return q
		}
	}
	return nil
}

// LogPrior is the log-density of the learned parameters, up to a constant.
func (p *Problem) LogPrior(theta []float64) float64 {
	total := 0.0
	for _, q := range p.Parameters {
		if q.Learned && q.Extent == Matrix {
			total += q.Covariance.LogDensity(q.Sym(theta))
		}
		for i := range q.Priors {
			total += q.Priors[i].LogDensity(theta[q.Offset+i])
		}
	}
	return total
}

// declaration is a parameter as a part of the model asks for it.
type declaration struct {
	Parameter
	within prior.Range
	// usual gives the default prior of one value, and a value that is plausible.
	usual func(series int) usual
}

type usual struct {
	family  string
	args    []float64
	onRoot  bool
	typical float64
}

// declarer adds parameters to a problem. It keeps the first error.
type declarer struct {
	problem *Problem
	model   model.Model
	scale   dataScale
	used    map[string]bool
	err     error
}

func (d *declarer) fail(format string, args ...any) {
	d.err = cmp.Or(d.err, fmt.Errorf(format, args...))
}

func (d *declarer) declare(spec declaration) *Parameter {
	p, dim := d.problem, d.problem.Dim
	q := spec.Parameter
	fixed, isFixed := d.model.Fixed[q.Name]
	if q.InFormula && len(fixed) > 1 {
		q.Extent = PerSeries
	}
	q.Offset, q.Size, q.Learned = len(p.Typical), [...]int{1, dim, dim * dim}[q.Extent], !isFixed
	p.Typical = append(p.Typical, make([]float64, q.Size)...)
	p.Parameters = append(p.Parameters, &q)
	d.used[q.Name] = true
	switch {
	case isFixed:
		d.fix(&q, fixed, spec.within)
	case q.Extent == Matrix:
		d.setCovariancePrior(&q, spec)
	default:
		d.setPriors(&q, spec)
	}
	return &q
}

func (d *declarer) fix(q *Parameter, values []float64, within prior.Range) {
	if len(values) != q.Size && (len(values) != 1 || q.Extent == Matrix) {
		expected := [...]string{"one value", "one value, or one for each of the %d series", "%d values, row by row"}[q.Extent]
		d.fail("%s is given %d values, but takes %s", q.Name, len(values), strings.ReplaceAll(expected, "%d", fmt.Sprint(q.Size)))
		return
	}
	for i := range q.Size {
		value := values[min(i, len(values)-1)]
		if !within.Contains(value) {
			d.fail("%s = %g is impossible: %s must lie strictly within %v", q.Name, value, q.Name, within)
		} else if isVariance := !q.InFormula && (q.Name == "tau" || q.Extent == Matrix); !isVariance && math.Abs(value) > largestValue {
			d.fail("%s = %g is too large for float32 arithmetic; rescale the data", q.Name, value)
		}
		q.Of(d.problem.Typical)[i] = value
	}
	if _, _, given := d.givenPrior(q.Name); given {
		d.fail("%s is both fixed and given a prior", q.Name)
	}
}

// givenPrior finds the user's prior for a parameter or for its square root.
func (d *declarer) givenPrior(name string) (text string, onRoot, given bool) {
	root := "sqrt(" + name + ")"
	text, given = d.model.Priors[name]
	if rootText, ok := d.model.Priors[root]; ok {
		if given {
			d.fail("both %s and %s are given a prior", name, root)
		}
		d.used[root] = true
		return rootText, true, true
	}
	return text, false, given
}

func (d *declarer) setPriors(q *Parameter, spec declaration) {
	text, onRoot, given := d.givenPrior(q.Name)
	for i := range q.Size {
		u := spec.usual(i)
		chosen, err := prior.New(u.family, u.args, spec.within, u.onRoot)
		if given {
			chosen, err = prior.Parse(text, spec.within, onRoot)
		}
		if err != nil {
			d.fail("the prior of %s: %w", q.Name, err)
			return
		}
		// A typical value gives way to a prior that all but rules it out.
		if median := chosen.Quantile(0.5); !(chosen.FreeLogDensity(u.typical) > chosen.FreeLogDensity(median)-10) && chosen.Contains(median) {
			u.typical = median
		}
		if !chosen.Contains(u.typical) {
			u.typical = chosen.Bind(0)
		}
		q.Priors = append(q.Priors, chosen)
		q.Of(d.problem.Typical)[i] = u.typical
	}
}

func (d *declarer) setCovariancePrior(q *Parameter, spec declaration) {
	text, onRoot, given := d.givenPrior(q.Name)
	for i := range d.problem.Dim {
		u := spec.usual(i)
		if given {
			chosen, err := prior.Parse(text, prior.Positive(), onRoot)
			if err != nil || onRoot || chosen.Family != "halft" {
				d.fail("the prior of %s must be halft(df, scale), the law of each deviation, not %q", q.Name, text)
				return
			}
			u.args, u.typical = chosen.Args, min(u.typical, chosen.Args[1]*chosen.Args[1])
		}
		q.Covariance.Freedom, q.Covariance.Scales = u.args[0], append(q.Covariance.Scales, u.args[1])
		q.Of(d.problem.Typical)[i*d.problem.Dim+i] = u.typical
	}
}

// declareNames adds the variables of a formula, other than the given ones, as parameters.
func (d *declarer) declareNames(root *graph.Node, given []string, ofPotential bool) {
	for _, name := range formula.Variables(root) {
		if slices.Contains(given, name) {
			continue
		}
		d.declare(declaration{
			Parameter{Name: name, OfPotential: ofPotential, InFormula: true}, prior.Real(),
			func(int) usual { return usual{"normal", []float64{0, 10}, false, 1} },
		})
	}
}

// takenNames lists what a formula may not call a parameter: the names
// declared so far, and those of the axes and statistics of a run.
func (d *declarer) takenNames(more ...string) []string {
	return slices.Concat(slices.Sorted(maps.Keys(d.used)), []string{"chain", "draw", "time", "series", "series_2", "lp"}, more)
}

func (d *declarer) finish() error {
	var names []string
	for _, q := range d.problem.Parameters {
		names = append(names, q.Name)
	}
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(d.model.Fixed)), slices.Sorted(maps.Keys(d.model.Priors))) {
		if !d.used[name] {
			d.fail("the model has no parameter %q; its parameters are: %s", name, cmp.Or(strings.Join(names, ", "), "none"))
		}
	}
	return d.err
}
