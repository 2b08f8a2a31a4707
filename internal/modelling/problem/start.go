package problem

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/model"
)

// StartTheta scatters the learned parameters around their typical values, and mu around the data.
func (p *Problem) StartTheta(random *rand.Rand) []float64 {
	theta := slices.Clone(p.Typical)
	for _, q := range p.Learned() {
		values := q.Of(theta)
		if q.Extent == Matrix {
			floats.Scale(math.Exp(random.Float64()-0.5), values)
		}
		for i, prior := range q.Priors {
			width := min(1, prior.FreeWidth())
			if moved := prior.Bind(prior.Free(values[i]) + width*(random.Float64()-0.5)); prior.Contains(moved) {
				values[i] = moved
			}
		}
	}
	if mu := p.Dynamics.Mu; mu != nil && mu.Learned && p.Guess != nil {
		// Only a stationary series stays near mu after its first step.
		rows := 1 + keepIf(p.Dynamics.Phi != nil, p.Steps-1)
		for d := range p.Dim {
			mu.Of(theta)[d] = math.Sqrt(p.Guess.Variance[0][d]) * random.NormFloat64()
			for _, row := range p.Guess.Mean[:rows] {
				mu.Of(theta)[d] += row[d] / float64(rows)
			}
		}
	}
	return theta
}

// StartPath draws a path near the data. It runs a bootstrap filter if asked
// to, or if the data give no guess.
func (p *Problem) StartPath(chain int, theta []float64, bootstrap bool, random *rand.Rand) (path [][]float64, err error) {
	defer Recover(&err)
	stepper := p.NewStepper(random)
	stepper.SetTheta(theta)
	if p.CanDraw() && (bootstrap || p.Guess == nil) {
		return p.filterPath(chain, stepper), nil
	}
	path, target := NewMatrix(p.Steps, p.Dim), make([]float64, p.Dim)
	offsets := make([]float64, p.Dim)
	for d := range offsets {
		offsets[d] = random.NormFloat64()
	}
	for t := range path {
		variance := 0.01
		if p.Guess != nil {
			for d := range target {
				target[d] = p.Guess.Mean[t][d] + offsets[d]*math.Sqrt(p.Guess.Variance[t][d])
			}
			variance = stat.HarmonicMean(p.Guess.Variance[t], nil)
		}
		if p.Dynamics.Grade > AnyDensity {
			stepper.drawNear(t, path[max(t-1, 0)], path[t], target, variance)
			continue
		}
		for d := range target {
			path[t][d] = target[d] + math.Sqrt(variance)*random.NormFloat64()
		}
	}
	p.moveIntoDomain(path, theta)
	return path, nil
}

// moveIntoDomain mends the states at which a formula is not finite. Singular dynamics leave no such freedom.
func (p *Problem) moveIntoDomain(path [][]float64, theta []float64) {
	g := &p.Potential
	if g.Kernel == nil || g.family != nil || p.typicalLaw.Singular() {
		return
	}
	kernel := p.newCellFunction(g.Kernel)
	for t, row := range path {
		for d, x := range row {
			at := func(x float64) float64 { return kernel.at(x, path[max(t-1, 0)][d], g.cellAt(t, d), theta) }
			if !g.Observed(t, d) || isFinite(at(x)) {
				continue
			}
			if x = p.Guess.Mean[t][d]; !isFinite(at(x)) {
				x = findInside(g.cellAt(t, d), at)
			}
			if !math.IsNaN(x) {
				row[d] = x
			}
		}
	}
}

const filterParticles = 32

// filterPath traces one particle back through a bootstrap filter. It keeps
// only each particle's parent and seed, and draws the chosen line again.
func (p *Problem) filterPath(chain int, stepper *Stepper) [][]float64 {
	type origin struct {
		parent int
		seed   uint64
	}
	random, generator := stepper.random, rand.NewPCG(0, 0)
	stepper.random = rand.New(generator)
	origins := make([][filterParticles]origin, p.Steps)
	block := newBlock(filterParticles, p.Dim)
	block.Chain = chain
	parents, weigh := NewMatrix(filterParticles, p.Dim), p.weigher(stepper.theta)
	for t := range origins {
		for n := range parents {
			origins[t][n] = origin{pickIndex(block.Log, random), random.Uint64()}
			copy(parents[n], block.X[origins[t][n].parent])
		}
		for n := range parents {
			generator.Seed(origins[t][n].seed, 0)
			stepper.Draw(t, parents[n], block.X[n])
		}
		block.Time, block.Prev = t, parents
		weigh(block)
	}
	seeds := make([]uint64, p.Steps)
	for t, n := p.Steps-1, pickIndex(block.Log, random); t >= 0; t-- {
		seeds[t], n = origins[t][n].seed, origins[t][n].parent
	}
	path := NewMatrix(p.Steps, p.Dim)
	for t, seed := range seeds {
		generator.Seed(seed, 0)
		stepper.Draw(t, path[max(t-1, 0)], path[t])
	}
	return path
}

// pickIndex draws in proportion to exp(logWeights), by the largest after Gumbel noise.
func pickIndex(logWeights []float64, random *rand.Rand) int {
	best, chosen := math.Inf(-1), 0
	for n, logWeight := range logWeights {
		if score := logWeight - math.Log(random.ExpFloat64()); score > best {
			best, chosen = score, n
		}
	}
	return chosen
}

// weigher returns a function that sets a block's Log to log G, up to a constant.
func (p *Problem) weigher(theta []float64) func(*model.Block) {
	g := &p.Potential
	if g.Density != nil {
		return func(b *model.Block) { evaluate(g.Density, b) }
	}
	if g.Linear != nil {
		fitted := make([]float64, p.Dim)
		return func(b *model.Block) {
			for n, x := range b.X {
				multiply(fitted, g.Linear.Design.At(b.Time), x)
				b.Log[n] = -math.Pow(floats.Distance(fitted, g.Linear.Target[b.Time], 2), 2) / 2
			}
		}
	}
	kernel := p.newCellFunction(g.Kernel)
	return func(b *model.Block) {
		clear(b.Log)
		for n, x := range b.X {
			for d := range x {
				if g.Observed(b.Time, d) {
					b.Log[n] += kernel.at(x[d], b.Prev[n][d], g.cellAt(b.Time, d), theta)
				}
			}
		}
	}
}
