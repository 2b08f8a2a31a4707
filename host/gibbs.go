package host

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// levelDraw draws mu given the path. Raising mu by Δ lowers the residual e_t by
// k_t Δ, with k_1 = 1 and later k_t = 1 − phi, or 0 under a formula. In the
// eigenbasis of C the log-likelihood is Δ Σ k e/c − ½ Δ² Σ k²/c.
type levelDraw struct {
	score, shift    *graph.Tensor
	measure, rebase *graph.Program
	shifts          []float32
	natural, turned []float64
}

func newLevelDraw(d *design, score *graph.Tensor) *levelDraw {
	s := d.sampler
	l := &levelDraw{
		score: score, shift: &graph.Tensor{Name: "level shift", Shape: graph.PerComponent},
		natural: make([]float64, s.sizes.Dim), turned: make([]float64, s.sizes.Dim),
	}
	prev, x, _ := s.around()
	law, later := s.transition(0, prev), zero
	if s.factor != nil {
		later = graph.Sub(one, s.factor(0))
	}
	term := graph.Mul(graph.Select(s.first.Now(), one, later), graph.Div(law.residual(x.z), law.variance))
	l.measure = d.program("level_score", graph.Pass{Totals: []graph.Assignment{score.Set(term)}})
	l.rebase = d.program("shift_level", graph.Assign(s.path.Set(graph.Sub(s.path.Now(), l.shift.Now()))))
	return l
}

func (l *levelDraw) update(d *Driver, scores []float64) error {
	d.engine.Run(l.measure, d.sweep)
	d.engine.FetchWide(l.score, scores)
	if err := d.engine.Wait(); err != nil {
		return err
	}
	l.shifts = resize(l.shifts, len(scores))
	for i, c := range d.chains {
		narrow(part(d, l.shifts, i), l.draw(c, part(d, scores, i)))
	}
	d.engine.Write(l.shift, l.shifts)
	d.engine.Run(l.rebase, d.sweep)
	d.upload(newTheta)
	return nil
}

// draw moves mu and returns Δ. Where the axes mix series, their priors have one deviation.
func (l *levelDraw) draw(c *chain, score []float64) []float64 {
	parameter, law := c.problem.Dynamics.Mu, c.law
	mu := parameter.Of(c.theta)
	for d := range mu {
		l.natural[d] = parameter.Priors[d].Args[0] - mu[d]
	}
	law.NoiseAxes().Into(l.turned, l.natural)
	for d, priorMean := range l.turned {
		deviation := parameter.Priors[d].Args[1]
		precision := 1/(deviation*deviation) + 1/law.Variance[0][d]
		if law.Factor != nil {
			k := 1 - law.Factor[0][d]
			precision += float64(c.problem.Steps-1) * k * k / law.Variance[1][d]
		}
		l.turned[d] = (score[d]+priorMean/(deviation*deviation))/precision + c.random.NormFloat64()/math.Sqrt(precision)
	}
	law.NoiseAxes().OutOf(l.natural, l.turned)
	if sum := floats.Sum(l.natural); math.IsNaN(sum) || math.IsInf(sum, 0) {
		clear(l.natural)
	}
	floats.Add(mu, l.natural)
	c.problem.SetLaw(law, c.theta)
	return l.natural
}

// covarianceDraw draws cov given the path, from the residuals' outer products.
type covarianceDraw struct {
	scatter   *graph.Tensor
	measure   *graph.Program
	scatters  []float64
	lastDrawn []float64
}

func newCovarianceDraw(d *design) *covarianceDraw {
	s := d.sampler
	prev, x, _ := s.around()
	residual, scaled := pathTensor("residual"), graph.Sub(x.z, s.mean(0, prev))
	if s.factor != nil {
		// The first state has covariance cov/(1 − phi²).
		scaled = graph.Mul(graph.Select(s.first.Now(), s.stationaryShare(), one), scaled)
	}
	scatter := &graph.Tensor{Name: "scatter", Matrix: true, Wide: true}
	return &covarianceDraw{scatter: scatter, measure: d.program("scatter",
		graph.Assign(residual.Set(s.working.outOf(scaled))), graph.Products{Out: scatter, X: residual})}
}

// stationaryShare is √(1 − phi²), found in float64.
func (s *sampler) stationaryShare() expr {
	return s.values("stationary share", graph.Scalar, source{when: newTheta}, func(c *chain, _, _ int) float64 {
		return math.Sqrt(c.law.Variance[1][0] / c.law.Variance[0][0])
	}).Now()
}

func (v *covarianceDraw) update(d *Driver) error {
	dim := d.plan.Dim
	v.scatters = resize(v.scatters, len(d.chains)*dim*dim)
	d.engine.Run(v.measure, d.sweep)
	d.engine.FetchWide(v.scatter, v.scatters)
	if err := d.engine.Wait(); err != nil {
		return err
	}
	for i, c := range d.chains {
		v.draw(c, c.problem.Dynamics.Cov, mat.NewSymDense(dim, part(d, v.scatters, i)))
	}
	d.upload(newTheta)
	return nil
}

func (v *covarianceDraw) draw(c *chain, cov *problem.Parameter, scatter *mat.SymDense) {
	v.lastDrawn = append(v.lastDrawn[:0], c.theta...)
	cov.Covariance.Update(cov.Sym(c.theta), scatter, c.problem.Steps, c.random)
	cov.Mirror(c.theta)
	c.settle(v.lastDrawn)
}

// settle updates the law, or goes back to the fallback if float32 cannot hold it.
func (c *chain) settle(fallback []float64) bool {
	ok := c.problem.SetLaw(c.law, c.theta)
	if !ok {
		copy(c.theta, fallback)
		c.problem.SetLaw(c.law, c.theta)
	}
	return ok
}
