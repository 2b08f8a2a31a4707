package check_test

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/check"
	"github.com/gpmala/gpmala/internal/modelling/formula"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
	"github.com/gpmala/gpmala/internal/testkit/randommodel"
)

const seeds = 300

// pair is a random model, and what the checker makes of it.
type pair struct {
	plain     *randommodel.Model
	model     *statement.Model
	variables map[*graph.Tensor]*statement.Variable
}

// forEachStatement stops at the first fault, and shows the model.
func forEachStatement(t *testing.T, seeds uint64, test func(pair, *statement.Statement, *randommodel.Statement) error) {
	t.Helper()
	for seed := range seeds {
		p, err := newPair(seed)
		if err != nil {
			t.Fatalf("seed %d: %v\n%s", seed, err, p.plain.Text)
		}
		for i, want := range p.plain.Statements {
			if err := test(p, p.model.Statements[i], want); err != nil {
				t.Fatalf("seed %d, %v: %v\n%s", seed, p.model.Statements[i].Place, err, p.plain.Text)
			}
		}
	}
}

func newPair(seed uint64) (p pair, err error) {
	p = pair{plain: randommodel.New(seed), variables: map[*graph.Tensor]*statement.Variable{}}
	file, err := syntax.Parse("random", p.plain.Text)
	if err != nil {
		return p, err
	}
	data := map[string]check.Array{}
	for name, a := range p.plain.Data {
		data[name] = check.Array(a)
	}
	if p.model, err = check.Model(file, data, check.Options{}); err != nil {
		return p, err
	}
	for _, v := range p.model.Variables {
		p.variables[v.Tensor] = v
	}
	return p, nil
}

func (p pair) source(tensor *graph.Tensor, step int) []float64 {
	if tensor == p.model.Clock.Tensor {
		return []float64{float64(step + 1)}
	}
	v := p.variables[tensor]
	values, isData := p.model.Data[v]
	if !isData {
		values = p.plain.Values[v.Name]
	}
	if !v.Timed {
		return values
	}
	return values[step*v.Size():][:v.Size()]
}

// evaluate has no Dim to fall back on, so a node without its width fails.
func (p pair) evaluate(step int, roots ...*graph.Node) *graph.Evaluator {
	e := graph.NewEvaluator(0, roots...)
	e.Run(step, p.source)
	return e
}

// present lists the components of a statement's variable that are not missing.
func (p pair) present(s *statement.Statement, step int) (components []int) {
	for i, y := range p.source(s.Variable.Tensor, step) {
		if !math.IsNaN(y) {
			components = append(components, i)
		}
	}
	return components
}

// argComponent is the component of the arguments that a component of the variable takes.
func argComponent(s *statement.Statement, component int) int {
	if s.Law.Uses == law.ForMatrices {
		return component / s.Variable.Indices[0].Size
	}
	return component
}

func near(got, want, tolerance float64) bool {
	return got == want || math.Abs(got-want) <= tolerance*(1+math.Abs(want))
}

func TestStatementsKeepTheirParts(t *testing.T) {
	forEachStatement(t, seeds, func(p pair, s *statement.Statement, want *randommodel.Statement) error {
		matrix := ""
		if s.Matrix != nil {
			matrix = s.Matrix.Name
		}
		got := fmt.Sprintln(s.Variable.Name, s.Law.Name, s.From, min(max(s.To, 1), p.model.Steps), matrix, s.OnRoot)
		if want := fmt.Sprintln(want.Name, want.Law, want.From, want.To, want.Matrix, want.OnRoot); got != want {
			return fmt.Errorf("got %swant %s", got, want)
		}
		for i, arg := range slices.Concat(s.Args, s.Within) {
			width := argComponent(s, s.Variable.Size())
			if len(s.Variable.Indices) == 0 || s.Law == law.MultiNormal && i == 2 {
				width = 0
			}
			if arg.Shape.Has(graph.PerComponent) && (arg.Width != width || width == 0) {
				return fmt.Errorf("argument %d has %d components, want %d or none", i, arg.Width, width)
			}
		}
		return nil
	})
}

func TestArgumentsMatchThePlainReading(t *testing.T) {
	forEachStatement(t, seeds, func(p pair, s *statement.Statement, plain *randommodel.Statement) error {
		for step := plain.From; step < plain.To; step++ {
			got := p.evaluate(step, slices.Concat(s.Args, s.Within)...)
			for _, c := range p.present(s, step) {
				for i, want := range append(plain.Args(p.plain.Values, step, c), plain.Within(p.plain.Values, c)...) {
					if got := got.At(i, argComponent(s, c)); !near(got, want, 1e-11) {
						return fmt.Errorf("argument %d at step %d, component %d is %g, want %g", i, step, c, got, want)
					}
				}
			}
		}
		return nil
	})
}

// The laws whose values are independent, uncut, have their density in the table.
func TestDensitiesMatchThePlainReading(t *testing.T) {
	forEachStatement(t, seeds, func(p pair, s *statement.Statement, plain *randommodel.Statement) error {
		got, want := 0.0, plain.LogDensity(p.plain.Values)
		if math.IsNaN(want) || math.IsInf(want, 0) {
			return fmt.Errorf("the plain density is %g", want)
		}
		if s.Law == law.MultiNormal || s.Law.Uses == law.ForMatrices || s.OnRoot || s.Within != nil {
			return nil
		}
		terms := s.Law.Bind(s.Variable.Tensor.Now(), s.Args, p.readsState).Terms
		for step := plain.From; step < plain.To; step++ {
			density := p.evaluate(step, graph.Add(terms[0], terms[1:]...))
			for _, c := range p.present(s, step) {
				got += density.At(0, c)
			}
		}
		if !near(got, want, 1e-9) {
			return fmt.Errorf("the density is %g, want %g", got, want)
		}
		return nil
	})
}

func (p pair) readsState(root *graph.Node) bool {
	return slices.ContainsFunc(p.unknowns(root), func(load *graph.Node) bool { return p.variables[load.Tensor].Role == statement.State })
}

// unknowns lists the loads of states and parameters.
func (p pair) unknowns(root *graph.Node) (loads []*graph.Node) {
	graph.Walk([]*graph.Node{graph.NewInterner().Intern(root)}, func(n *graph.Node) {
		if v := p.variables[n.Tensor]; n.Op == graph.OpLoad && v != nil && v.Role != statement.Data {
			loads = append(loads, n)
		}
	})
	return loads
}

// Each argument's components are added up with unequal weights, at its last step.
func TestGradientsMatchFiniteDifferences(t *testing.T) {
	forEachStatement(t, seeds/2, func(p pair, s *statement.Statement, plain *randommodel.Statement) error {
		step, size := plain.To-1, s.Variable.Size()
		if step < plain.From || len(p.present(s, step)) < size {
			return nil
		}
		weights := statement.NewVariable("weights", statement.Data, false, s.Variable.Indices...)
		p.variables[weights.Tensor] = weights
		for c := range size {
			p.model.Data[weights] = append(p.model.Data[weights], math.Cos(float64(c)))
		}
		for i, arg := range s.Args {
			err := p.compareGradient(graph.Sum(graph.Mul(weights.Tensor.Now(), arg), size), step, func() (total float64) {
				for c, weight := range p.model.Data[weights] {
					total += weight * plain.Args(p.plain.Values, step, c)[i]
				}
				return total
			})
			if err != nil {
				return fmt.Errorf("argument %d: %w", i, err)
			}
		}
		return nil
	})
}

func (p pair) compareGradient(root *graph.Node, step int, plain func() float64) error {
	loads := p.unknowns(root)
	gradient := p.evaluate(step, graph.Gradient(root, loads...)...)
	for i, load := range loads {
		values := p.source(load.Tensor, step+load.Lag)
		for c, value := range values {
			want := fd.Derivative(func(x float64) float64 { values[c] = x; return plain() }, value, &fd.Settings{Formula: fd.Central, Step: 1e-6})
			if values[c] = value; !near(gradient.At(i, c), want, 1e-6) {
				return fmt.Errorf("the slope by %s at lag %d, component %d is %g, want %g", load.Tensor.Name, load.Lag, c, gradient.At(i, c), want)
			}
		}
	}
	return nil
}

func TestRandomModelsUseEveryConstruct(t *testing.T) {
	var all strings.Builder
	for seed := range uint64(seeds) {
		all.WriteString(randommodel.New(seed).Text)
	}
	patterns := []string{
		`sum\(r, w\[s, r\]\*`, `sum\(x\d\[t-\d:t`, `\[1:3`, `x\d\[2.* ~ .*x\d\[1`, `y\d\[t-1`, `m_x\d\[t-1`, `s\+1`, `\n\t`, `\r\n`,
		`\nsqrt\(`, `in \(-inf`, `beta\(.* in \(`, `multinormal\(.*R\[s, r\]\)\s`, `multinormal\(.*C\[s, r\]\)\s`, `<=`, `>=`, `==`, `\*\*`,
	}
	for _, l := range law.All(^0) {
		patterns = append(patterns, `~ `+l.Name+`\(`)
	}
	for _, name := range formula.Functions() {
		patterns = append(patterns, `[ (]`+name+`\(`)
	}
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(all.String()) {
			t.Errorf("no model has %s", pattern)
		}
	}
}
