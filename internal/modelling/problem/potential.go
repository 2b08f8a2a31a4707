package problem

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/formula"
	"github.com/gpmala/gpmala/model"
)

// largestValue keeps the square of an observation or a parameter within float32.
const largestValue = 1e15

// Potential is the likelihood: a Kernel, a Linear reduction or a Density.
type Potential struct {
	// Kernel is the log-density of one observation, less terms free of x, in
	// the variables x, xprev, y and size and the parameters.
	Kernel  *graph.Node
	Y, Size [][]float64
	Linear  *LinearPotential
	Density *model.Density

	family                           *family
	usesPrev                         bool
	normaliser, guess, guessVariance *graph.Node
	tallies                          []tally
	GivenLinear                      *model.LinearObservations
}

// tally counts the observations that share a normaliser.
type tally struct {
	Cell
	count float64
}

// SizeAt is the exposure or the number of trials of an observation.
func (g *Potential) SizeAt(t, d int) float64 {
	if g.Size == nil {
		return 1
	}
	return g.Size[t][d]
}

// Observed reports whether a cell adds to the likelihood.
func (g *Potential) Observed(t, d int) bool {
	return !math.IsNaN(g.Y[t][d]) && (t > 0 || !g.usesPrev) && (g.family == nil || g.SizeAt(t, d) != 0)
}

// HasGaps reports whether any cell of a kernel's data is not observed.
func (p *Problem) HasGaps() bool {
	for t := range p.Steps {
		for d := range p.Dim {
			if !p.Potential.Observed(t, d) {
				return true
			}
		}
	}
	return false
}

// UsesPrev reports whether the potential depends on the last state.
func (g *Potential) UsesPrev() bool { return g.usesPrev }

func (p *Problem) setPotential(potential any, d *declarer) error {
	switch g := potential.(type) {
	case model.Observations:
		p.Potential = Potential{Y: g.Y, Size: g.Size}
		return cmp.Or(p.Potential.setKernel(g, d), p.checkSizes())
	case model.LinearObservations:
		rows, _ := g.H.Dims()
		p.Potential = Potential{Y: g.Y, GivenLinear: &g}
		return cmp.Or(checkMatrix("H", g.H, rows, p.Dim), checkMatrix("R", g.R, rows, rows))
	case model.Density:
		if g.Log == nil {
			return errors.New("potential: Density needs Log")
		}
		p.Potential = Potential{Density: &g, usesPrev: g.UsesPrev}
		return nil
	}
	return fmt.Errorf("potential: %T is not one of the kinds in package model", potential)
}

func (g *Potential) setKernel(m model.Observations, d *declarer) error {
	names := strings.Join(slices.Sorted(maps.Keys(families)), ", ")
	if (m.Family == "") == (m.Formula == "") {
		return fmt.Errorf("observations need either a formula or a family, which is one of %s", names)
	}
	if m.Formula != "" {
		return g.setFormula(m.Formula, d)
	}
	f, ok := families[m.Family]
	if !ok {
		return fmt.Errorf("unknown family %q; the families are %s", m.Family, names)
	}
	if m.Size != nil && !f.takesSize {
		return fmt.Errorf("the family %s takes no exposure and no number of trials", m.Family)
	}
	if d.used[f.parameter] {
		return fmt.Errorf("the formula of the mean cannot use the name %s, which belongs to the family %s", f.parameter, m.Family)
	}
	f.declare(d)
	return g.setFamily(&f)
}

func (g *Potential) setFamily(f *family) (err error) {
	terms := map[string]*graph.Node{}
	expand := func(text string) *graph.Node {
		root, failure := formula.Parse(text, formula.Rules{})
		if err = cmp.Or(err, failure); failure != nil {
			return nil
		}
		return graph.Substitute(root, terms)
	}
	for _, term := range f.terms {
		terms[term[0]] = expand(term[1])
	}
	g.family, g.Kernel, g.normaliser = f, expand(f.kernel), expand(f.normaliser)
	g.guess, g.guessVariance = expand(f.guess), expand(f.guessVariance)
	return err
}

func (g *Potential) setFormula(text string, d *declarer) (err error) {
	if g.Kernel, err = formula.Parse(text, formula.Rules{Refused: d.takenNames()}); err != nil {
		return fmt.Errorf("the formula of the likelihood: %w", err)
	}
	g.usesPrev = graph.Uses(g.Kernel, "xprev")
	if !g.usesPrev && !graph.Uses(g.Kernel, "x") {
		return errors.New("the formula of the likelihood does not depend on the state x")
	}
	d.declareNames(g.Kernel, cellVariables, true)
	return nil
}

// CheckRows refuses a table of the wrong shape.
func CheckRows(name string, rows [][]float64, steps, width int) error {
	if len(rows) != steps {
		return fmt.Errorf("%s has %d rows, but the model has %d steps", name, len(rows), steps)
	}
	if t := slices.IndexFunc(rows, func(row []float64) bool { return len(row) != width }); t >= 0 {
		return fmt.Errorf("%s has %d values in row %d, but must have %d", name, len(rows[t]), t, width)
	}
	return nil
}

func (p *Problem) checkSizes() error {
	if p.Potential.Size == nil {
		return nil
	}
	if err := CheckRows("Size", p.Potential.Size, p.Steps, p.Dim); err != nil {
		return err
	}
	f := p.Potential.family
	for t, row := range p.Potential.Size {
		for d, size := range row {
			if size < 0 && f != nil || math.Abs(size) > largestValue || f != nil && f.wholeSize && size > math.Floor(size) {
				return &model.DataError{Time: t, Series: d, Reason: fmt.Sprintf("%g cannot be an exposure or a number of trials", size)}
			}
		}
	}
	return nil
}

// takeObservations checks the data, and derives what depends on them.
func (p *Problem) takeObservations() (err error) {
	g := &p.Potential
	if err := CheckRows("Y", g.Y, p.Steps, p.Dim); err != nil {
		return err
	}
	for t, row := range g.Y {
		for d, y := range row {
			if reason := g.refuse(y, g.SizeAt(t, d)); reason != "" {
				return &model.DataError{Time: t, Series: d, Reason: fmt.Sprintf("%.15g %s", y, reason)}
			}
		}
	}
	p.countNormalisers()
	p.Guess, err = p.makeGuess()
	return err
}

func (g *Potential) refuse(y, size float64) string {
	switch {
	case math.IsNaN(y):
		return ""
	case math.Abs(y) > largestValue:
		return fmt.Sprintf("is too large for float32 arithmetic, where the limit is %g", largestValue)
	case math.IsNaN(size):
		return "has no exposure or number of trials"
	case g.family != nil && g.family.refuse != nil:
		return g.family.refuse(y, size)
	}
	return ""
}

// countNormalisers groups the observations by what the normaliser reads of them.
func (p *Problem) countNormalisers() {
	g := &p.Potential
	if g.tallies = nil; g.normaliser == nil {
		return
	}
	usesY, usesSize := graph.Uses(g.normaliser, "y"), graph.Uses(g.normaliser, "size")
	q := p.Parameter(g.family.parameter)
	index := map[Cell]int{}
	for t, row := range g.Y {
		for d, y := range row {
			if !g.Observed(t, d) {
				continue
			}
			key := Cell{algebra.KeepIf(q != nil && q.Size > 1, d), algebra.KeepIf(usesY, y), algebra.KeepIf(usesSize, g.SizeAt(t, d))}
			if _, seen := index[key]; !seen {
				index[key] = len(g.tallies)
				g.tallies = append(g.tallies, tally{Cell: key})
			}
			g.tallies[index[key]].count++
		}
	}
}

// Normaliser returns a function for the part of the log-likelihood that engines
// leave out. The function is not safe for concurrent use.
func (p *Problem) Normaliser() func(theta []float64) float64 {
	g := &p.Potential
	if g.normaliser == nil {
		constant := 0.0
		if g.Linear != nil {
			constant = g.Linear.constant
		}
		return func([]float64) float64 { return constant }
	}
	f, q := p.NewCellFunction(g.normaliser), p.Parameter(g.family.parameter)
	total, at, known := 0.0, 0.0, false
	return func(theta []float64) float64 {
		if known && (q == nil || !q.Learned || q.At(theta, 0) == at) {
			return total
		}
		if total, known = 0, true; q != nil {
			at = q.At(theta, 0)
		}
		for _, group := range g.tallies {
			total += group.count * f.At(0, 0, group.Cell, theta)
		}
		return total
	}
}
