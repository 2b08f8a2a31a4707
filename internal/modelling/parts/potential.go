package parts

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/formula"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/opaque"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/model"
)

func familyNames() string {
	entries, _ := files.ReadDir("families") // it is in the binary
	var names []string
	for _, entry := range entries {
		names = append(names, strings.TrimSuffix(entry.Name(), ".ssm"))
	}
	slices.Sort(names)
	return strings.Join(names, ", ")
}

// familyText declares the observations and their sizes too. A potential of another kind has no text.
func familyText(potential model.Potential) (string, error) {
	g, ok := potential.(model.Observations)
	if !ok {
		return "", nil
	}
	text, err := files.ReadFile("families/" + g.Family + ".ssm")
	switch {
	case (g.Family == "") == (g.Formula == ""):
		return "", fmt.Errorf("observations need either a formula or a family, which is one of %s", familyNames())
	case g.Formula != "":
		text = []byte("y[t, s] ~ logdensity(size[t, s])\n")
	case err != nil:
		return "", fmt.Errorf("unknown family %q; the families are %s", g.Family, familyNames())
	}
	switch {
	case g.Size == nil:
		return "data y[t, s]\nsize[t, s] = 1\n" + string(text), nil
	case !strings.Contains(string(text), "size"):
		return "", fmt.Errorf("the family %s takes no exposure and no number of trials", g.Family)
	}
	return "data y[t, s], size[t, s]\n" + string(text), nil
}

func (p *pair) setPotential() error {
	switch g := p.given.Potential.(type) {
	case model.Observations:
		return p.setObservations(g)
	case model.LinearObservations:
		return p.setLinearObservations(g)
	case model.Density:
		if g.Log == nil {
			return errors.New("potential: Density needs Log")
		}
		p.observeWhole(statement.NewVariable("", statement.Data, true), opaque.LogDensity("the potential", &g, p.x.Tensor), &g)
		return nil
	}
	return fmt.Errorf("potential: %T is not one of the kinds in package model", p.given.Potential)
}

func (p *pair) observeWhole(y *statement.Variable, logDensity *graph.Node, part any) {
	p.Variables = append(p.Variables, y)
	p.Statements = append(p.Statements, &statement.Statement{Variable: y, To: statement.Always, Law: law.Own, Args: []*graph.Node{logDensity}, Part: part})
}

func (p *pair) setLinearObservations(g model.LinearObservations) error {
	rows, _ := g.H.Dims()
	if err := cmp.Or(checkMatrix("H", g.H, rows, p.given.Dim), checkMatrix("R", g.R, rows, rows)); err != nil {
		return err
	}
	linear, err := opaque.NewLinear(g, algebra.KeepIf(!p.simulating, g.Y), p.x.Indices[0])
	if err != nil {
		return err
	}
	y := statement.NewVariable("y", statement.Data, true, &statement.Index{Name: "row", Size: rows})
	p.Variables = append(p.Variables, linear.Design, linear.Target)
	p.observeWhole(y, linear.LogDensity(p.x.Tensor.Now()), linear)
	return p.setRows(y, g.Y)
}

func (p *pair) setRows(y *statement.Variable, rows [][]float64) error {
	if p.simulating {
		return nil
	}
	if len(rows) != p.Steps {
		return fmt.Errorf("the potential has %d rows of observations, but the model has %d steps", len(rows), p.Steps)
	}
	p.Data[y] = slices.Concat(rows...)
	return algebra.CheckRows("Y", rows, p.Steps, y.Size())
}

func (p *pair) setObservations(g model.Observations) error {
	y := p.find("y")
	if g.Formula != "" {
		if err := p.setFormula(y, g.Formula); err != nil {
			return err
		}
	} else if own := p.Statements[len(p.Statements)-2].Variable; own.Role == statement.Parameter {
		if slices.ContainsFunc(p.Variables, func(v *statement.Variable) bool { return v.Implicit && v.Name == own.Name }) {
			return fmt.Errorf("the formula of the mean cannot use the name %s, which belongs to the family %s", own.Name, g.Family)
		}
		p.widenIfFixed(own)
	}
	if err := p.setRows(y, g.Y); err != nil || g.Size == nil {
		return err
	}
	p.Data[p.find("size")] = slices.Concat(g.Size...)
	return p.checkSizes(g)
}

// setFormula counts the first step as missing if the formula reads the state before it.
func (p *pair) setFormula(y *statement.Variable, text string) error {
	s := p.statementsOf(y)[0]
	root, err := formula.Parse(text, formula.Rules{Refused: p.takenNames(s)})
	if err != nil {
		return fmt.Errorf("the formula of the likelihood: %w", err)
	}
	usesPrev := graph.Uses(root, "xprev")
	if !usesPrev && !graph.Uses(root, "x") {
		return errors.New("the formula of the likelihood does not depend on the state x")
	}
	s.Args[0] = p.bindFormula(root, map[string]*graph.Node{"x": p.x.Tensor.Now(), "xprev": p.x.Tensor.At(-1), "y": y.Tensor.Now(), "size": s.Args[0]}, y)
	if usesPrev {
		s.From = 1
		p.Statements = append(p.Statements, &statement.Statement{Variable: y, To: 1, Law: law.Own, Args: []*graph.Node{graph.Const(0)}})
	}
	return nil
}

func (p *pair) checkSizes(g model.Observations) error {
	if err := algebra.CheckRows("Size", g.Size, p.Steps, p.given.Dim); err != nil {
		return err
	}
	for t, row := range g.Size {
		for d, size := range row {
			switch {
			case size < 0 && g.Family != "" || math.Abs(size) > algebra.LargestValue || g.Family == "binomial" && size > math.Floor(size):
				return &model.DataError{Time: t, Series: d, Reason: fmt.Sprintf("%g cannot be an exposure or a number of trials", size)}
			case !p.simulating && math.IsNaN(size) && !math.IsNaN(g.Y[t][d]):
				return &model.DataError{Time: t, Series: d, Reason: fmt.Sprintf("%.15g has no exposure or number of trials", g.Y[t][d])}
			}
		}
	}
	return nil
}
