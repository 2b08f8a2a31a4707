package study

import (
	"bytes"
	"fmt"
	"image/png"
	"maps"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/host"
)

// The posterior of a series has precision P = I + KᵀK/λ, for the differences K, and mean P⁻¹y.
// So with P = UᵀU, U(x − P⁻¹y) must be standard normal, and uncorrelated with y.
func TestStartsAreExactPosteriorDraws(t *testing.T) {
	const steps, dim, chains, lambda = 3, 2, 10000, 0.3
	settings := tinyScaling()
	p := must(gridPoint{steps: steps, dim: dim, lambda: lambda}.problem())
	job := must(exactStarts(&sampler{settings: &settings}, p, 0, chains))
	var precision mat.Cholesky
	precision.Factorize(mat.NewSymDense(steps, []float64{
		1 + 2/lambda, -1 / lambda, 0,
		-1 / lambda, 1 + 2/lambda, -1 / lambda,
		0, -1 / lambda, 1 + 1/lambda,
	}))
	var white, data [steps * dim][]float64
	for c, path := range job.Start {
		x, y := mat.NewDense(steps, dim, slices.Concat(path...)), mat.NewDense(steps, dim, slices.Concat(job.Problems[c].Observed()...))
		var mean, residual mat.Dense
		must(0, precision.SolveTo(&mean, y))
		x.Sub(x, &mean)
		residual.Mul(precision.RawU(), x)
		for i := range white {
			white[i], data[i] = append(white[i], residual.At(i/dim, i%dim)), append(data[i], y.At(i/dim, i%dim))
		}
	}
	tolerance := 5 / math.Sqrt(chains)
	for i := range white {
		checkNear(t, "a mean", stat.Mean(white[i], nil), 0, tolerance)
		checkNear(t, "a variance", stat.Variance(white[i], nil), 1, math.Sqrt2*tolerance)
		for j := range white {
			checkNear(t, "a correlation with the data", stat.Correlation(white[i], data[j], nil), 0, tolerance)
			if j < i {
				checkNear(t, "a correlation", stat.Correlation(white[i], white[j], nil), 0, tolerance)
			}
		}
	}
}

func measureAt(t *testing.T, g gridPoint, particles int) []float64 {
	settings := tinyScaling()
	settings.Particles = particles
	return must(g.measure(t.Context(), &sampler{settings: &settings}))[0].values
}

// With one proposal and T = D = 1, rwm is Metropolis with a step e ~ N(0, δ = 1) on a posterior
// of variance v = λ/(1 + λ). It accepts e with mean probability erfc(|e|/√(8v)).
func TestJumpOfMetropolis(t *testing.T) {
	const lambda, chains = 0.5, 20000
	moment := func(power float64) float64 {
		return quad.Fixed(func(e float64) float64 {
			return math.Pow(e, power) * math.Erfc(e/math.Sqrt(8*lambda/(1+lambda))) * math.Exp(-e*e/2) * math.Sqrt(2/math.Pi)
		}, 0, 10, 100, nil, 0)
	}
	got := measureAt(t, gridPoint{steps: 1, dim: 1, chains: chains, lambda: lambda, methods: []string{"rwm"}}, 2)
	standardError := math.Sqrt((moment(4) - moment(2)*moment(2)) / chains)
	checkNear(t, "the jump", got[0], moment(2), 5*standardError)
	checkNear(t, "its standard error", got[1], standardError, 0.15*standardError)
	checkNear(t, "the update rate", got[2], moment(0), 5*0.5/math.Sqrt(chains))
}

// As λ → 0 the data say nothing, so path-imh always takes a new path from the prior:
// E|x′_t − x_t|² = 2λtD, whose mean over t is λD(T + 1).
func TestJumpIsSummedOverComponentsAndAveragedOverTime(t *testing.T) {
	const steps, dim, lambda = 4, 7, 1e-8
	got := measureAt(t, gridPoint{steps: steps, dim: dim, chains: 3000, lambda: lambda, methods: []string{"path-imh"}}, 4)
	checkNear(t, "the jump", got[0], lambda*dim*(steps+1), 5*got[1])
	checkNear(t, "its relative error", got[1]/got[0], 0, 0.02)
}

func TestStepSizesAreThoseOfFigure1(t *testing.T) {
	g := gridPoint{steps: 27, dim: 8}
	for method, want := range map[string]float64{
		"rwm": 1. / 8, "mala": 1. / 2, "twisted-agrad": 1. / 2, "pcnl": 1. / 2, "path-rwm": 1. / 216, "path-amala": 1. / 6, "path-agrad": 1. / 6,
	} {
		checkNear(t, method, g.stepSize(method, false), want, 1e-12)
	}
	checkNear(t, "agrad without gradients", g.stepSize("agrad", true), 1./8, 1e-12)
}

func TestEveryMethodRunsAndIsPlotted(t *testing.T) {
	var plotted []string
	for _, p := range families {
		plotted = append(plotted, p.methods...)
	}
	if !slices.Equal(plotted, host.Methods()) {
		t.Errorf("the panels show %v, but the methods are %v", plotted, host.Methods())
	}
	scaling, volatility := tinyScaling(), tinyVolatility()
	// The volatility model has a multinormal law, which joint does not take.
	scaling.Methods, volatility.Methods = host.Methods(), append(host.PaperMethods(), host.Hybrid)
	scaling.Scaling, volatility.Volatility.Datasets = &Scaling{Steps: []int{1}, Chains: 200}, 1
	for i, values := range append(measured(t, scaling), measured(t, volatility)...) {
		if !(values["update_rate"] > 0 && values["jump"]+values["ess_median"] > 0) {
			t.Errorf("%s gives %v", plotted[i%len(plotted)], values)
		}
	}
}

// On this Gaussian model an untuned trajectory is exact, and turns the path by 2 radians or so.
// So it jumps further than between independent draws, which is twice the posterior variance.
func TestHybridJoinsAStudyWithoutChangingTheOthers(t *testing.T) {
	const dim, posteriorVariance = 100, 0.44 // It is 1/√5 away from the ends.
	paper := tinyScaling()
	paper.Methods, paper.Scaling = []string{"twisted-agrad"}, &Scaling{Dims: []int{dim}, Chains: 16}
	both := paper
	both.Methods = []string{host.Hybrid, "twisted-agrad"}
	got, alone := measured(t, both), measured(t, paper)[0]
	if got[0]["jump"] < 2*dim*posteriorVariance || !maps.Equal(got[1], alone) {
		t.Errorf("hybrid gives %v; beside it twisted-agrad gives %v, and alone %v", got[0], got[1], alone)
	}
}

func TestPresetsAreValid(t *testing.T) {
	for _, s := range []Settings{ScalingPreset(false), ScalingPreset(true), VolatilityPreset(false), VolatilityPreset(true)} {
		if err := s.check(); err != nil {
			t.Error(err)
		}
	}
}

func TestBudgetLimitsChains(t *testing.T) {
	var chains []int
	for _, g := range (scaling{Scaling: &Scaling{Dims: []int{1, 100, 10000}, Chains: 500, Budget: 250000}}).points() {
		chains = append(chains, g.chains)
	}
	if want := []int{500, 100, fewestChains}; !slices.Equal(chains, want) {
		t.Errorf("got %v chains, want %v", chains, want)
	}
}

func TestTrackedStatesAreDistinctAndSpread(t *testing.T) {
	for _, states := range []int{1, 5, 12, 31, 60, 1000} {
		places := (&Volatility{Steps: 12, Dim: 5, States: states}).trackedStates()
		times, components := map[int]bool{}, map[int]bool{}
		for _, place := range places {
			times[place/5], components[place%5] = true, true
		}
		if len(places) != min(states, 60) || distinct("", places) != nil || len(times) != min(states, 12) || len(components) != min(states, 5) {
			t.Errorf("%d states are at %v", states, places)
		}
	}
}

// An autoregression with coefficient φ has (1 − φ)/(1 + φ) effective draws for each.
func TestESSOfKnownChains(t *testing.T) {
	const draws = 20000
	random := rand.New(rand.NewPCG(1, 2))
	tr := trace{values: make([][][]float32, 2)}
	for c := range tr.values {
		moving, x := make([]float32, draws), 0.0
		for i := range moving {
			x = 0.5*x + random.NormFloat64()
			moving[i] = float32(x)
		}
		tr.values[c] = [][]float32{moving, slices.Repeat([]float32{float32(c)}, draws)}
	}
	ess, rhat := tr.diagnose()
	checkNear(t, "the ESS of the moving state", ess[1], 2*draws/3., 0.15*2*draws/3)
	if ess[0] != 0 || !math.IsInf(rhat[1], 1) {
		t.Errorf("a frozen state has ESS %g and R-hat %g", ess[0], rhat[1])
	}
}

// As τ → 0, path-imh draws independent paths, so anything that thins or reorders draws would show.
func TestIndependentDrawsGiveOneEffectiveDrawForEachSweep(t *testing.T) {
	s := tinyVolatility()
	s.Methods = []string{"path-imh"}
	s.Volatility = &Volatility{Taus: []float64{1e-8}, Steps: 6, Dim: 3, Datasets: 1, Chains: 3, Draws: 1500, States: 15}
	got := measured(t, s)[0]
	checkNear(t, "ESS per sweep", got["ess_per_sweep"], 1, 0.15)
	checkNear(t, "the update rate", got["update_rate"], 1, 0.01)
	checkNear(t, "ESS per second", got["ess_per_second"]*got["seconds"], got["ess_median"], 1e-6)
}

func TestVolatilityTableAveragesDatasets(t *testing.T) {
	dir := runIn(t, tinyVolatility(), alone)
	each, table := column(filepath.Join(dir, "volatility-datasets.csv"), "update_rate"), filepath.Join(dir, "volatility.csv")
	if len(each) != 6 || distinct("", each) != nil {
		t.Fatalf("the data sets' update rates are %v", each)
	}
	for i := range 2 {
		mean, deviation := stat.MeanStdDev(each[3*i:3*i+3], nil)
		checkNear(t, "the mean", column(table, "update_rate")[i], mean, 1e-12)
		checkNear(t, "its error", column(table, "update_rate_se")[i], deviation/math.Sqrt(3), 1e-12)
	}
}

func TestFiguresTakeAwkwardValues(t *testing.T) {
	for _, points := range [][]point{
		{{1, 0, 0}}, {{1, 2, math.NaN()}}, {{1, 1e-30, 1}, {1e9, 0, 0}, {2, math.Inf(1), 0}, {3, math.NaN(), 0}},
	} {
		t.Run(fmt.Sprint(points), func(t *testing.T) {
			c := curves{}
			for _, p := range points {
				c.add("mala", p)
			}
			if _, err := png.Decode(bytes.NewReader(figure{curves: c, panels: families}.png())); err != nil {
				t.Error(err)
			}
		})
	}
}
