package runner

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/diag"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
	"github.com/gpmala/gpmala/model"
)

// readNumbers reads a file of testdata without its header, with NaN for any cell that is no number.
func readNumbers(t *testing.T, name string) (rows [][]float64) {
	file, err := os.Open(filepath.Join("..", "..", "..", "testdata", name))
	check(t, err)
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	check(t, err)
	for _, record := range records[1:] {
		row := make([]float64, len(record))
		for i, text := range record {
			if row[i], err = strconv.ParseFloat(text, 64); err != nil {
				row[i] = math.NaN()
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// answer is the posterior of one state, and the Monte Carlo error of its mean.
type answer struct{ mean, sd, mcse float64 }

func readAnswers(t *testing.T, name string) (answers []answer) {
	for _, row := range readNumbers(t, name+".answer.csv") {
		answers = append(answers, answer{row[3], row[4], row[5]})
	}
	return answers
}

func equicorrelatedJob(t *testing.T, family string, y [][]float64, fixed map[string]float64, settings spec.Settings) spec.Job {
	m := model.Model{Dynamics: model.Equicorrelated{}, Potential: model.Observations{Family: family, Y: y}, Fixed: map[string][]float64{}}
	for name, value := range fixed {
		m.Fixed[name] = []float64{value}
	}
	p, err := problem.New(m)
	check(t, err)
	settings.Seed = statcheck.Seed()
	return spec.Job{Problems: []*problem.Problem{p}, Settings: settings}
}

func volatilityJob(t *testing.T, tau string, settings spec.Settings) spec.Job {
	value, err := strconv.ParseFloat(tau, 64)
	check(t, err)
	return equicorrelatedJob(t, "sv", readNumbers(t, "sv-tau"+tau+".csv"), map[string]float64{"mu": 0, "phi": 0.9, "rho": 0.25, "tau": value}, settings)
}

// agrees judges means in combined Monte Carlo errors, and deviations by their
// median ratio. A run that is too short to tell fails.
func (h history) agrees(t *testing.T, answers []answer) {
	var zs, ratios, noises []float64
	var workspace diag.Workspace
	for i, want := range answers {
		got := workspace.Summarize(h.cell(i))
		zs = append(zs, (got.Mean-want.mean)/math.Hypot(got.MCSEMean, want.mcse))
		ratios, noises = append(ratios, got.SD/want.sd), append(noises, got.MCSEMean/want.sd)
	}
	rms, worst := floats.Norm(zs, 2)/math.Sqrt(float64(len(zs))), floats.Norm(zs, math.Inf(1))
	rmsLimit, ratioLimit, report := 2.0, 0.1, t.Logf
	if len(zs) >= 500 {
		rmsLimit, ratioLimit = 1.25, 0.02
	}
	if !(rms <= rmsLimit && worst <= 6 && math.Abs(median(ratios)-1) <= ratioLimit && median(noises) <= 0.15) {
		report = t.Errorf
	}
	report("rms z %.2f, largest %.1f, sd ratio %.3f, mcse/sd %.3f", rms, worst, median(ratios), median(noises))
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func TestEveryMethodFindsTheGaussianAnswer(t *testing.T) {
	methods, draws := slices.DeleteFunc(host.Methods(), func(name string) bool { return name == "path-imh" || name == host.Joint }), statcheck.Scaled(2000)
	if plainGo() {
		methods, draws = []string{"csmc", "mala", "mgrad", "twisted-agrad", host.Hybrid}, draws/2
	}
	for _, name := range methods {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			settings := spec.Settings{Method: name, Warmup: 400, Draws: draws, Threads: 1}
			if name == "path-rwm" {
				settings.Warmup, settings.Draws, settings.Thin = 4000, 10*draws, 10
			}
			fixed := map[string]float64{"mu": 2, "phi": 0.8, "tau": 0.5, "rho": 0.3, "sigma": 0.9}
			sample(t, equicorrelatedJob(t, "gaussian", readNumbers(t, "gaussian-gaps.csv"), fixed, settings)).agrees(t, readAnswers(t, "gaussian-gaps"))
		})
	}
}

// Proposals from the prior cannot mix in the sixty dimensions of the case above, and joint does not take its correlation.
func TestOtherMethodsFindASmallAnswer(t *testing.T) {
	t.Parallel()
	for name, dynamics := range map[string]string{"path-imh": "equicorrelated", host.Joint: "independent"} {
		one := zoo.Case{Dynamics: dynamics, Potential: "gaussian", Steps: 4, Dim: 3}.Instance(0)
		exact := one.Posterior()
		answers := make([]answer, len(exact.Mean))
		for i, mean := range exact.Mean {
			answers[i] = answer{mean, math.Sqrt(exact.Covariance.At(i, i)), 0}
		}
		settings := spec.Settings{Method: name, Warmup: 100, Draws: statcheck.Scaled(4000), Seed: statcheck.Seed()}
		t.Run(name, func(t *testing.T) { sample(t, one.Job(settings)).agrees(t, answers) })
	}
}

func TestDefaultMethodFindsTheVolatilityAnswers(t *testing.T) {
	for _, tau := range []string{"0.1", "1", "2"} {
		t.Run(tau, func(t *testing.T) {
			if tau != "0.1" {
				statcheck.Long(t)
			}
			t.Parallel()
			settings := spec.Settings{Warmup: 500, Draws: statcheck.Scaled(1500), Thin: statcheck.Scaled(3), Threads: 1}
			if plainGo() {
				if settings.Warmup, settings.Draws = 150, settings.Draws/4; tau != "0.1" {
					t.Skip("too slow in plain Go")
				}
			}
			sample(t, volatilityJob(t, tau, settings)).agrees(t, readAnswers(t, "sv-tau"+tau))
		})
	}
}

// At such counts the posterior is N(log y, 1/y) to a thousandth of its deviation, and rounding in the weights would widen it.
func TestLargeCountsKeepTheirPrecision(t *testing.T) {
	t.Parallel()
	y := algebra.NewMatrix(50, 10)
	var answers []answer
	for _, row := range y {
		for d := range row {
			row[d] = math.Round(1e7 * math.Exp(math.Sin(float64(len(answers)))))
			answers = append(answers, answer{math.Log(row[d]), 1 / math.Sqrt(row[d]), 0})
		}
	}
	fixed := map[string]float64{"mu": 15, "phi": 0.5, "tau": 1, "rho": 0.2}
	sample(t, equicorrelatedJob(t, "poisson", y, fixed, spec.Settings{Warmup: 200, Draws: statcheck.Scaled(400)})).agrees(t, answers)
}
