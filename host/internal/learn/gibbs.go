package learn

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/prior"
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

func newLevelDraw(s *symbols.Symbols, score *graph.Tensor) *levelDraw {
	l := &levelDraw{
		score: score, shift: &graph.Tensor{Name: "level shift", Shape: graph.PerComponent},
		natural: make([]float64, s.Sizes.Dim), turned: make([]float64, s.Sizes.Dim),
	}
	x, law, later := s.Along(0), s.Transition(0, s.Along), symbols.Zero
	if s.Factor != nil {
		later = graph.Sub(symbols.One, s.Factor(0))
	}
	term := graph.Mul(graph.Select(s.First.Now(), symbols.One, later), graph.Div(law.Residual(x.Z), law.Variance))
	l.measure = s.Program("level_score", graph.Pass{Totals: []graph.Assignment{score.Set(term)}})
	l.rebase = s.Program("shift_level", graph.Assign(s.Path.Set(graph.Sub(s.Path.Now(), l.shift.Now()))))
	return l
}

func (l *levelDraw) update(d *shard.Shard, scores []float64) error {
	d.Engine.Run(l.measure, d.Sweep)
	d.Engine.FetchWide(l.score, scores)
	if err := d.Engine.Wait(); err != nil {
		return err
	}
	l.shifts = shard.Resize(l.shifts, len(scores))
	for i, c := range d.Chains {
		shard.Narrow(shard.Part(d, l.shifts, i), l.draw(c, shard.Part(d, scores, i)))
	}
	d.Engine.Write(l.shift, l.shifts)
	d.Engine.Run(l.rebase, d.Sweep)
	d.Upload(shard.OnTheta)
	return nil
}

// draw moves mu and returns Δ. Where the axes mix series, their priors have one deviation.
func (l *levelDraw) draw(c *shard.Chain, score []float64) []float64 {
	parameter, law := c.Problem.Dynamics.Level, c.Law
	mu, priors := parameter.Of(c.Theta), c.Values.PriorsOf(parameter)
	for d := range mu {
		l.natural[d] = priors[d].Args[0] - mu[d]
	}
	law.NoiseAxes().Into(l.turned, l.natural)
	for d, priorMean := range l.turned {
		deviation := priors[d].Args[1]
		precision := 1/(deviation*deviation) + 1/law.Variance[0][d]
		if law.Factor != nil {
			k := 1 - law.Factor[0][d]
			precision += float64(c.Problem.Steps-1) * k * k / law.Variance.At(1)[d]
		}
		l.turned[d] = (score[d]+priorMean/(deviation*deviation))/precision + c.Random.NormFloat64()/math.Sqrt(precision)
	}
	law.NoiseAxes().OutOf(l.natural, l.turned)
	if sum := floats.Sum(l.natural); math.IsNaN(sum) || math.IsInf(sum, 0) {
		clear(l.natural)
	}
	floats.Add(mu, l.natural)
	c.Problem.SetLaw(law, c.Theta)
	return l.natural
}

// covarianceDraw draws cov given the path, from the outer products of the residuals over their scales.
type covarianceDraw struct {
	scatter   *graph.Tensor
	measure   *graph.Program
	scatters  []float64
	lastDrawn []float64
}

func newCovarianceDraw(s *symbols.Symbols) *covarianceDraw {
	residual := shard.PathTensor("residual")
	scaled := graph.Div(graph.Sub(s.Along(0).Z, s.Mean(0, s.Along)), s.Write(s.Problem.Dynamics.Scale, s.Along))
	scatter := &graph.Tensor{Name: "scatter", Matrix: true, Wide: true}
	return &covarianceDraw{scatter: scatter, measure: s.Program("scatter",
		graph.Assign(residual.Set(s.Working.OutOf(scaled))), graph.Products{Out: scatter, X: residual})}
}

func (v *covarianceDraw) update(d *shard.Shard) error {
	dim := d.Plan.Dim
	v.scatters = shard.Resize(v.scatters, len(d.Chains)*dim*dim)
	d.Engine.Run(v.measure, d.Sweep)
	d.Engine.FetchWide(v.scatter, v.scatters)
	if err := d.Engine.Wait(); err != nil {
		return err
	}
	for i, c := range d.Chains {
		v.draw(c, c.Problem.Dynamics.Cov, mat.NewSymDense(dim, shard.Part(d, v.scatters, i)))
	}
	d.Upload(shard.OnTheta)
	return nil
}

func (v *covarianceDraw) draw(c *shard.Chain, cov *problem.Parameter, scatter *mat.SymDense) {
	v.lastDrawn = append(v.lastDrawn[:0], c.Theta...)
	cov.Matrix.(prior.Covariance).Update(cov.Sym(c.Theta), scatter, c.Problem.Steps, c.Random)
	cov.Mirror(c.Theta)
	c.Settle(v.lastDrawn)
}
