package problem

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/prior"
	"github.com/gpmala/gpmala/internal/modelling/source"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/model"
)

// declareParameters lays out theta, and gives each parameter its fixed values or its priors.
func (p *Problem) declareParameters(m model.Model) error {
	for _, s := range p.Statements {
		if v := s.Variable; v.Role == statement.Parameter {
			_, fixed := m.Fixed[v.Name]
			q := &Parameter{Variable: v, Statement: s, Offset: len(p.Typical), Size: v.Size(), Learned: !fixed}
			p.Parameters, p.Typical = append(p.Parameters, q), append(p.Typical, make([]float64, q.Size)...)
			p.leaves[v.Tensor].parameter = q
		}
	}
	typical := p.At(p.Typical)
	var faults source.Errors
	var failed []*Parameter
	for _, q := range p.Parameters {
		// What reads a parameter that has no value is not at fault.
		if slices.ContainsFunc(failed, func(parent *Parameter) bool { return p.readsInPrior(q, parent) }) {
			failed = append(failed, q)
		} else if err := typical.declare(q, m); err != nil {
			if failed = append(failed, q); q.Place.File == nil {
				return err
			}
			faults.Add(err)
		}
	}
	return cmp.Or(faults.Err(), p.checkNames(m))
}

func (p *Problem) readsInPrior(q, parent *Parameter) bool {
	return slices.ContainsFunc(q.Statement.Args, p.readsParameter(parent))
}

func (p *Problem) checkNames(m model.Model) error {
	var names, roots []string
	for _, q := range p.Parameters {
		names, roots = append(names, q.Name), append(roots, "sqrt("+q.Name+")")
	}
	priors := slices.DeleteFunc(slices.Sorted(maps.Keys(m.Priors)), func(name string) bool { return slices.Contains(roots, name) })
	for _, name := range append(slices.Sorted(maps.Keys(m.Fixed)), priors...) {
		if !slices.Contains(names, name) {
			return fmt.Errorf("the model has no parameter %q; its parameters are: %s", name, cmp.Or(strings.Join(names, ", "), "none"))
		}
	}
	return nil
}

// override is a prior that takes the place of the one written.
type override struct {
	text          string
	onRoot, given bool
}

func (v *Values) declare(q *Parameter, m model.Model) error {
	root := "sqrt(" + q.Name + ")"
	text, onValue := m.Priors[q.Name]
	rootText, onRoot := m.Priors[root]
	other := override{text + rootText, onRoot, onValue || onRoot}
	switch {
	case onValue && onRoot:
		return fmt.Errorf("both %s and %s are given a prior", q.Name, root)
	case !q.Learned && other.given:
		return fmt.Errorf("%s is both fixed and given a prior", q.Name)
	case !q.Learned:
		return v.fix(q, m.Fixed[q.Name])
	case q.isMatrix():
		return v.setMatrixPrior(q, other)
	}
	return v.setPriors(q, other)
}

const priorRemedy = "; correct its arguments or its range, or the priors of the parameters that it reads"

// writtenPriors are those of the parameter's statement, at theta.
func (v *Values) writtenPriors(q *Parameter) ([]prior.Prior, error) {
	s := q.Statement
	if v.priorArgs[q] == nil {
		if v.priorArgs == nil {
			v.priorArgs = map[*Parameter]*graph.Evaluator{}
		}
		v.priorArgs[q] = v.Evaluator(slices.Concat(s.Args, s.Within)...)
	}
	e, priors := v.priorArgs[q], make([]prior.Prior, q.Size)
	e.Run(0, v.Source)
	for i := range priors {
		numbers := make([]float64, len(s.Args)+len(s.Within))
		for k := range numbers {
			numbers[k] = e.At(k, i)
		}
		args, within := numbers[:len(s.Args)], prior.Real()
		if s.Within != nil {
			within = prior.Range{Lower: numbers[len(args)], Upper: numbers[len(args)+1]}
		} else if s.OnRoot {
			within = prior.Positive()
		}
		var err error
		if priors[i], err = prior.New(s.Law, args, within, s.OnRoot); err != nil {
			return nil, s.Place.Errorf("the prior of %s: %w%s", q.Name, err, algebra.KeepIf(s.Place.File != nil, priorRemedy))
		}
	}
	return priors, nil
}

// possiblePriors draws the earlier parameters afresh if their values leave q no prior, as equal bounds do.
func (v *Values) possiblePriors(q *Parameter) ([]prior.Prior, error) {
	priors, err := v.writtenPriors(q)
	if err == nil || !slices.ContainsFunc(q.Statement.Args, v.readsLearned()) {
		return priors, err
	}
	earlier := slices.DeleteFunc(v.Learned(), func(other *Parameter) bool { return other.Priors == nil && other.Matrix == nil })
	random, medians := rand.New(rand.NewPCG(1, 2)), slices.Clone(v.Theta)
	for try := 0; priors == nil && try < typicalTries; try++ {
		if v.draw(earlier, random) {
			priors, _ = v.writtenPriors(q) // nil with an error
		}
	}
	if priors == nil {
		copy(v.Theta, medians)
		return nil, err
	}
	return priors, nil
}

// rangesOf gives the written priors their widest ranges: bounds that are learned bound nothing.
func (v *Values) rangesOf(q *Parameter) ([]prior.Prior, error) {
	priors, err := v.possiblePriors(q)
	if err != nil || q.Statement.Law != law.Uniform {
		return priors, err
	}
	learned, ends := v.readsLearned(), [2][]float64{{algebra.KeepIf(!q.Statement.OnRoot, math.Inf(-1))}, {math.Inf(1)}}
	for k, end := range q.Statement.Within {
		ends[k] = v.Evaluate(end, 0)
	}
	for i := range priors {
		if learned(q.Statement.Args[0]) {
			priors[i].Lower = at(ends[0], i)
		}
		if learned(q.Statement.Args[1]) {
			priors[i].Upper = at(ends[1], i)
		}
	}
	return priors, nil
}

func (v *Values) setPriors(q *Parameter, other override) (err error) {
	if q.Priors, err = v.rangesOf(q); err != nil {
		return err
	}
	for i := 0; i < q.Size && other.given; i++ {
		if q.Priors[i], err = prior.Parse(other.text, q.Priors[i].Range, other.onRoot); err != nil {
			return fmt.Errorf("the prior of %s: %w", q.Name, err)
		}
	}
	for _, parent := range v.Learned() {
		if !other.given && v.readsInPrior(q, parent) {
			q.Hierarchical, parent.Children = true, append(parent.Children, q)
		}
	}
	for i, chosen := range v.PriorsOf(q) {
		q.Of(v.Theta)[i] = plausible(chosen, q.Typical, i)
	}
	return nil
}

// plausible is the model's own typical value, or else the prior's median, unless the prior is so vague
// that this is extreme. A value gives way to the median if the prior all but rules it out.
func plausible(chosen prior.Prior, typical []float64, i int) float64 {
	const extreme, ruledOut = 8, 10
	median := chosen.Quantile(0.5)
	value := median
	if typical != nil {
		value = at(typical, i)
	} else if !(math.Abs(chosen.Free(median)) < extreme) && chosen.Range != prior.Real() {
		value = chosen.Bind(0)
	}
	if !(chosen.FreeLogDensity(value) > chosen.FreeLogDensity(median)-ruledOut) && chosen.Contains(median) {
		value = median
	}
	if !chosen.Contains(value) {
		return chosen.Bind(0)
	}
	return value
}

func (v *Values) setMatrixPrior(q *Parameter, other override) error {
	s, dim := q.Statement, q.Indices[0].Size
	args := make([][]float64, len(s.Args))
	for k, arg := range s.Args {
		args[k] = v.Evaluate(arg, 0)
	}
	if other.given {
		given, err := prior.Parse(other.text, prior.Positive(), other.onRoot)
		switch {
		case s.Law == law.LKJ:
			return fmt.Errorf("the prior of %s can be changed only in the model's text", q.Name)
		case err != nil || other.onRoot || given.Law.Name != "halft":
			return fmt.Errorf("the prior of %s must be halft(df, scale), the law of each deviation, not %q", q.Name, other.text)
		}
		args = [][]float64{given.Args[:1], given.Args[1:]}
	}
	variances := slices.Repeat([]float64{1}, dim)
	if q.Matrix = (prior.Correlation{Eta: args[0][0]}); s.Law == law.HuangWand {
		scales := make([]float64, dim)
		for i := range scales {
			if scales[i], variances[i] = at(args[1], i), at(args[1], i)*at(args[1], i); q.Typical != nil {
				variances[i] = min(variances[i], at(q.Typical, i))
			}
		}
		q.Matrix = prior.Covariance{Freedom: args[0][0], Scales: scales}
	}
	for i, variance := range variances {
		q.Of(v.Theta)[i*(dim+1)] = variance
	}
	return nil
}

func (v *Values) fix(q *Parameter, values []float64) error {
	if len(values) != q.Size && (len(values) != 1 || q.isMatrix()) {
		return fmt.Errorf("%s is given %d values, but takes %s", q.Name, len(values), q.takes())
	}
	for i := range q.Size {
		q.Of(v.Theta)[i] = at(values, i)
	}
	if q.isMatrix() {
		return checkMatrix(q.Name, values, q.Indices[0].Size, q.Statement.Law == law.LKJ)
	}
	priors, err := v.rangesOf(q)
	if err != nil {
		return err
	}
	for i, value := range q.Of(v.Theta) {
		if within := priors[i].Range; !within.Contains(value) {
			return fmt.Errorf("%s = %g is impossible: %s must lie strictly within %v", q.Name, value, q.Name, within)
		}
		// The range of a variance is checked with the dynamics.
		if !q.Statement.OnRoot && math.Abs(value) > algebra.LargestValue {
			return fmt.Errorf("%s = %g is too large for float32 arithmetic; rescale the data", q.Name, value)
		}
	}
	return nil
}

func (q *Parameter) takes() string {
	switch {
	case len(q.Indices) == 0:
		return "one value"
	case q.isMatrix():
		return fmt.Sprintf("%d values, row by row", q.Size)
	case len(q.Indices) > 1:
		return fmt.Sprintf("one value, or %d, row by row", q.Size)
	case q.Place.File == nil:
		return fmt.Sprintf("one value, or one for each of the %d series", q.Size)
	}
	return fmt.Sprintf("one value, or one for each of the %d values of %s", q.Size, q.Indices[0].Name)
}

// checkMatrix refuses what is no covariance, or no correlation matrix.
func checkMatrix(name string, cells []float64, dim int, correlations bool) error {
	m := mat.NewDense(dim, dim, cells)
	if !algebra.FitsFloat32(m) {
		return fmt.Errorf("%s holds a value that is not a finite float32", name)
	}
	if !mat.EqualApprox(m, m.T(), 1e-12*mat.Norm(m, 1)) {
		return fmt.Errorf("%s is not symmetric", name)
	}
	if _, ok := algebra.Invert(new(mat.SymDense), mat.NewSymDense(dim, cells)); !ok {
		return fmt.Errorf("%s must be positive definite", name)
	}
	if correlations && !algebra.EveryCell(m, func(i, j int) bool { return i != j || m.At(i, i) == 1 }) {
		return fmt.Errorf("%s is a matrix of correlations, and must have ones on its diagonal", name)
	}
	return nil
}
