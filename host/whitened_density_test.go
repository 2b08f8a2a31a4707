package host

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/modeltest"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

// target is a posterior in plain float64, with some points where it has a density.
type target struct {
	*problem.Problem
	truth  func(theta []float64, path [][]float64) float64
	thetas [][]float64
	paths  [][][]float64
}

// targetOf has the point that made the data, and those of other chains that the data allow.
func targetOf(c zoo.Case, points int) target {
	all := c.Simulate(statcheck.Seed(), 0, points)
	g := target{Problem: all.Problems[0], truth: func(theta []float64, path [][]float64) float64 {
		logM, logG := all.Factors(0, path, theta)
		return all.Problems[0].At(theta).LogPrior() + floats.Sum(logM) + floats.Sum(logG)
	}}
	for i, path := range all.X {
		if algebra.IsFinite(g.truth(all.Thetas[i], path)) {
			g.thetas, g.paths = append(g.thetas, all.Thetas[i]), append(g.paths, path)
		}
	}
	return g
}

// fault holds the trajectory's density to the truth times the Jacobian, up to one constant, and its gradient to that density.
func (g target) fault(t *testing.T, v variant) error {
	const warmup = 12
	v.Start = g.paths[:1]
	job := spec.Job{Problems: []*problem.Problem{g.Problem}, Settings: v.Settings, StartTheta: g.thetas[:1]}
	b, random := newProbe(t, job, v, warmup), modeltest.Seeded(statcheck.Seed())
	var constant, size float64
	for i, path := range g.paths {
		position := b.position(g.thetas[i], path)
		if back := slices.Concat(b.path(position)...); !floats.EqualApprox(back, slices.Concat(path...), 1e-3) {
			return fmt.Errorf("the path %v comes back as %v", path, back)
		}
		nearby := tabulate(len(position), func(k int) float64 { return position[k] + 0.1*random.NormFloat64() })
		for k, at := range [][]float64{position, nearby} {
			got, want := b.density(at), g.truth(b.theta(at), b.path(at))
			if !algebra.IsFinite(want) && !algebra.IsFinite(got) {
				continue
			}
			if want += b.logJacobian(at); i+k == 0 {
				constant = got - want
			}
			if size = max(size, math.Abs(want)); !(math.Abs(got-want-constant) < 1e-4*(10+size)) {
				return fmt.Errorf("the density at point %d.%d is %g, want %g + %g", i, k, got, want, constant)
			}
		}
	}
	position := b.position(g.thetas[0], g.paths[0])
	return cmp.Or(b.gradientFault(position), b.memoryFault(position))
}

func moved(position []float64, i int, by float64) []float64 {
	position = slices.Clone(position)
	position[i] += by
	return position
}

// logJacobian takes differences. A layer is linear in its own z, so long steps are exact in the blocks that count.
func (b *probe) logJacobian(position []float64) (total float64) {
	const short, long = 1e-5, 0.25
	if b.learned > 0 {
		jacobian := mat.NewDense(b.learned, b.learned, nil)
		for i := range b.learned {
			row := floats.SubTo(jacobian.RawRowView(i), b.distinct(moved(position, i, short)), b.distinct(moved(position, i, -short)))
			floats.Scale(1/(2*short), row)
		}
		total, _ = mat.LogDet(jacobian)
	}
	size, here := len(position)-b.learned, slices.Concat(b.path(position)...)
	jacobian := mat.NewDense(size, size, nil)
	for i := range size {
		row := floats.SubTo(jacobian.RawRowView(i), slices.Concat(b.path(moved(position, b.learned+i, long))...), here)
		for k, change := range row {
			row[k] = algebra.KeepIf(algebra.IsFinite(change), change/long) // an inner layer may leave its domain
		}
	}
	logDet, _ := mat.LogDet(jacobian)
	return total + logDet
}

// distinct lists the learned values at a position, without the cells of a matrix that the others determine.
func (b *probe) distinct(position []float64) (values []float64) {
	theta := b.theta(position)
	for _, q := range b.chain.Problem.Learned() {
		for k, value := range q.Of(theta) {
			if isDistinct(q, k) {
				values = append(values, value)
			}
		}
	}
	return values
}

func isDistinct(q *problem.Parameter, k int) bool {
	if q.Matrix == nil {
		return true
	}
	row, column := k/q.Indices[0].Size, k%q.Indices[0].Size
	return column < row || column == row && q.Statement.Law == law.HuangWand
}

// gradientFault wants each slope between the differences on its two sides, which also suits a kink.
// Where the density is flat, a short step would show only its rounding. A long one there is also the stricter.
func (b *probe) gradientFault(position []float64, flat ...int) error {
	here, rough := b.density(position), roughSlopes(b.chain.Problem)
	for i, got := range b.gradient(position) {
		step := 1.0 / 256
		if slices.Contains(flat, i) {
			step = 1.0 / 8
		}
		ahead, behind := (b.density(moved(position, i, step))-here)/step, (here-b.density(moved(position, i, -step)))/step
		slack := 2e-3*(1+math.Abs(got)) + 0x1p-21*math.Abs(here)/step
		if i < b.learned && rough[i] || !algebra.IsFinite(ahead-behind) {
			continue
		}
		if !(got > min(ahead, behind)-slack && got < max(ahead, behind)+slack) {
			return fmt.Errorf("slope %d, after %d parameters, is %g, but the differences are %g and %g", i, b.learned, got, behind, ahead)
		}
	}
	return nil
}

// roughSlopes marks the free values on which the mass of a cut prior depends. Their gradient leaves that out.
func roughSlopes(p *problem.Problem) (rough []bool) {
	for _, q := range p.Learned() {
		cuts := slices.ContainsFunc(q.Children, func(child *problem.Parameter) bool {
			s := child.Statement
			return len(s.Within) > 0 || s.OnRoot && s.Law.Lower < 0
		})
		for k := range q.Size {
			if isDistinct(q, k) {
				rough = append(rough, cuts)
			}
		}
	}
	return rough
}

// memoryFault wants the same bits at a position, whatever the chain's path is and wherever the last leap went.
func (b *probe) memoryFault(position []float64) error {
	read := func() []float64 { return append(b.gradient(position), b.density(position)) }
	first, path := read(), b.path(position)
	for _, row := range path {
		floats.AddConst(0.5, row)
	}
	b.position(b.theta(position), path)
	b.gradient(append(slices.Clone(position[:b.learned]), slices.Repeat([]float64{math.NaN()}, len(position)-b.learned)...))
	if again := read(); !floats.Same(first, again) {
		return fmt.Errorf("one position gives %v, and then %v", first, again)
	}
	return nil
}

// whitenedCases are all that joint takes of the files, and of the built-in dynamics with each potential.
func whitenedCases(steps int) (cases []zoo.Case) {
	for _, name := range slices.Concat(zoo.FileNames(), zoo.WhitenedNames()) {
		cases = append(cases, zoo.Case{File: name, Steps: steps, Learn: true})
	}
	for i, potential := range zoo.PotentialNames() {
		dynamics := []string{"independent", "independent-formula", "random-walk"}[i%3]
		cases = append(cases, zoo.Case{Dynamics: dynamics, Potential: potential, Steps: steps, Dim: 2, Learn: true})
	}
	for i, dynamics := range zoo.DynamicsNames() {
		potential := []string{"sv", "gaussian", "linear"}[i%3]
		cases = append(cases, zoo.Case{Dynamics: dynamics, Potential: potential, Steps: steps, Dim: 3, Learn: true})
	}
	return slices.DeleteFunc(cases, func(c zoo.Case) bool {
		return !slices.Contains(MethodsFor(c.Instance(0).Problem, spec.Settings{}), Joint)
	})
}

// With 18 steps, lags reach across the engine's groups of 16.
func TestWhitenedDensityAndGradient(t *testing.T) {
	for _, steps := range []int{1, 5, 18} {
		for _, c := range whitenedCases(steps) {
			if c.Instance(0).Problem.Dim*steps > 300 {
				continue
			}
			t.Run(c.String(), func(t *testing.T) {
				if steps > 5 {
					statcheck.Long(t)
				}
				t.Parallel()
				for _, c.Learn = range []bool{true, false} {
					if err := targetOf(c, 3).fault(t, plain(Joint)); err != nil {
						t.Errorf("learning %t: %v", c.Learn, err)
					}
				}
			})
		}
	}
}

// The anchor is one path, and may lie where a theta that the posterior allows gives no density.
func TestWhitenedDensityReachesBeyondTheAnchorsDomain(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"moving-domain", "signed-scale", "domain"} {
		for seed := range uint64(8) {
			v := plain(Joint)
			v.Seed = seed
			if err := targetOf(zoo.Case{File: name, Steps: 5, Learn: true}, 40).fault(t, v); err != nil {
				t.Errorf("%s, seed %d: %v", name, seed, err)
			}
		}
	}
}

func TestWhitenedDensityOfRandomTexts(t *testing.T) {
	t.Parallel()
	for seed, taken := uint64(0), 0; taken < statcheck.Scaled(50); seed++ {
		reading, m := zoo.Random(seed)
		p, err := problem.New(m)
		if check(t, err); !slices.Contains(MethodsFor(p, spec.Settings{}), Joint) {
			continue
		}
		theta, x, y := zoo.Stacked(p, reading.Values)
		g := target{p, func(theta []float64, x [][]float64) float64 {
			return zoo.LogPosterior(reading, m, zoo.Named(reading, p, theta, x, y))
		}, [][]float64{theta}, [][][]float64{x}}
		if taken++; !t.Run(fmt.Sprint(seed), func(t *testing.T) { check(t, g.fault(t, plain(Joint))) }) {
			t.Logf("with %d steps:\n%s", reading.Steps, reading.Text)
		}
	}
}

func TestFilesHaveTheirLayersAndBlocks(t *testing.T) {
	for name, want := range map[string][][2]int{ // for each layer, the number of blocks and the largest
		"layers": {{1, 1}, {1, 1}, {2, 1}}, "wide-ring": {{50, 1}}, "wide-shared": {{1, 1}, {50, 1}}, "seasons": {{1, 3}}, "map": {{1, 4}},
	} {
		var got [][2]int
		v := plain(Joint)
		v.Chains = 1
		for _, w := range whitenings(v.start(t, zoo.Case{File: name, Steps: 5, Learn: true}.Instance(0).Job(v.Settings)).design) {
			layer := [2]int{len(w.Blocks)}
			for _, block := range w.Blocks {
				layer[1] = max(layer[1], len(block.Members))
			}
			got = append(got, layer)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s has %v, want %v", name, got, want)
		}
	}
}
