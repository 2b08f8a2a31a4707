package problem

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/opaque"
	"github.com/gpmala/gpmala/internal/modelling/source"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/model"
)

// takeObservations checks the data, and derives what depends on them.
func (p *Problem) takeObservations() (err error) {
	if err := p.checkObservations(); err != nil || p.Potential.Cells == nil {
		return err
	}
	p.Guess, err = p.makeGuess()
	return err
}

func (p *Problem) checkObservations() error {
	var faults source.Errors
	p.likelihood = make([]likelihood, len(p.Potential.Observations))
	for i, o := range p.Potential.Observations {
		faults.Add(p.takeObservation(o, &p.likelihood[i]))
	}
	return faults.Err()
}

func (p *Problem) takeObservation(o *Observation, l *likelihood) (err error) {
	p.filled[o.Seen] = make([]float64, p.Steps*o.Size())
	for _, c := range o.clauses {
		if linear, ok := c.Part.(*opaque.Linear); ok {
			l.constant, err = linear.Reduce(p.Observed(), p.Data)
			p.filled[linear.Design.Tensor], p.filled[linear.Target.Tensor] = p.Data[linear.Design], p.Data[linear.Target]
		}
		if c.Part != nil {
			fill(p.filled[o.Seen], []float64{1})
			return err
		}
		if err := p.markSeen(c); err != nil {
			return err
		}
	}
	if *l = p.tally(o); !algebra.IsFinite(l.constant) && o.clauses[0].Place.File != nil && p.checkArguments() == nil {
		return p.refuseConstant(o)
	}
	return nil
}

// refuseConstant finds a value that has no density whatever is sampled, as one outside the bounds of a uniform.
func (p *Problem) refuseConstant(o *Observation) error {
	e, v := p.Evaluator(graph.Keep(o.Seen.Now(), o.constant)), p.At(p.Typical)
	for _, c := range o.clauses {
		for t := c.From; t < min(c.To, p.Steps); t++ {
			e.Run(t, v.Source)
			if d := slices.IndexFunc(e.Values(0), func(log float64) bool { return !algebra.IsFinite(log) }); d >= 0 {
				return p.refuseCell(c, t, d, "is impossible under these arguments; correct them, or the data")
			}
		}
	}
	return nil
}

// markSeen refuses the values that the clause's law cannot give. A count with no exposure or trials is as good as missing.
func (p *Problem) markSeen(c *Clause) error {
	size := graph.Const(1)
	if c.form.Size != nil {
		size = c.form.Size
	}
	e, v, width := p.Evaluator(size), p.At(p.Typical), c.Variable.Size()
	for t := c.From; t < min(c.To, p.Steps); t++ {
		e.Run(t, v.Source)
		for d, y := range p.Data[c.Variable][t*width:][:width] {
			if math.IsNaN(y) {
				continue
			}
			reason := c.Law.Refuse(y, e.At(0, d))
			if math.Abs(y) > algebra.LargestValue {
				reason = fmt.Sprintf("is too large for float32 arithmetic, where the limit is %g", algebra.LargestValue)
			}
			if reason != "" {
				return p.refuseCell(c, t, d, reason)
			}
			p.filled[c.seen][t*width+d] = algebra.Indicator(e.At(0, d) != 0)
		}
	}
	return nil
}

// refuseCell takes a reason that completes a sentence about the value.
func (p *Problem) refuseCell(c *Clause, t, d int, reason string) error {
	y := p.Data[c.Variable][t*c.Variable.Size()+d]
	if c.Place.File == nil {
		return &model.DataError{Time: t, Series: d, Reason: fmt.Sprintf("%.15g %s", y, reason)}
	}
	if !strings.Contains(reason, ";") {
		reason += "; correct the data, or choose another law"
	}
	return c.Place.Errorf("%s = %.15g %s", p.CellName(c.Variable, t, d), y, reason)
}

// CellName writes one value of a variable by its labels, as in y[2021-03, USD].
func (p *Problem) CellName(v *statement.Variable, t, component int) string {
	label := func(labels []string, i int) string {
		if i < len(labels) {
			return labels[i]
		}
		return strconv.Itoa(i + 1)
	}
	var labels []string
	for _, index := range slices.Backward(v.Indices) {
		labels, component = append(labels, label(index.Labels, component%index.Size)), component/index.Size
	}
	if v.Timed {
		labels = append(labels, label(p.Times, t))
	}
	if slices.Reverse(labels); labels == nil {
		return v.Name
	}
	return v.Name + "[" + strings.Join(labels, ", ") + "]"
}

// readsMissing reports whether an expression reads data that have missing cells.
func (p *Problem) readsMissing(root *graph.Node) bool {
	return p.loads(func(l *leaf, _ int) bool { return slices.ContainsFunc(p.Data[l.variable], math.IsNaN) })(root)
}
