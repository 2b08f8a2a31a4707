// Lorenz96 recovers a chaotic path from noisy observations, half of which are missing.
// It shows Gaussian dynamics with a nonlinear mean, in Go and in CUDA C.
//
//	go run ./examples/lorenz96 -steps 100 -dim 20
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/model"
)

const sigma = 1 // the deviation of an observation

func main() {
	var config gpmala.Config
	steps, dim := flag.Int("steps", 100, "time steps"), flag.Int("dim", 20, "components, at least 4")
	flag.StringVar(&config.Engine, "engine", "auto", "auto, cpu or cuda")
	flag.StringVar(&config.Method, "method", "", "the sampler (default: the best for the model)")
	flag.IntVar(&config.Chains, "chains", 2, "chains")
	flag.IntVar(&config.Warmup, "warmup", 500, "sweeps that tune the sampler")
	flag.IntVar(&config.Draws, "draws", 1000, "sweeps after warm-up")
	flag.Uint64Var(&config.Seed, "seed", 1, "selects the data and the draws")
	flag.Parse()
	log.SetFlags(0)

	truth, result, err := fit(*steps, *dim, config)
	if err != nil {
		log.Fatal(err)
	}
	for _, notice := range result.Notices {
		log.Print(notice)
	}
	rmse, coverage := score(truth, result)
	fmt.Printf("%s on %s\n", result.Config.Method, result.Config.Engine)
	fmt.Printf("error of the posterior mean: %.3f (of an observation: %d)\n", rmse, sigma)
	fmt.Printf("true states within two posterior deviations: %.1f%%\n", 100*coverage)
}

// fit simulates a path and its observations, and samples the path given every other one.
func fit(steps, dim int, config gpmala.Config) (truth [][]float64, result *gpmala.Result, err error) {
	if dim < 4 {
		return nil, nil, errors.New("the ring needs at least 4 components")
	}
	m := model.Model{
		Dynamics:  lorenz96(dim),
		Potential: model.Observations{Family: "gaussian"},
		Steps:     steps, Dim: dim,
		Fixed: map[string][]float64{"sigma": {sigma}},
	}
	data, err := gpmala.Simulate(m, config.Seed)
	if err != nil {
		return nil, nil, err
	}
	for t, row := range data.Y {
		for d := t % 2; d < dim; d += 2 {
			row[d] = math.NaN()
		}
	}
	m.Potential = model.Observations{Family: "gaussian", Y: data.Y}
	result, err = gpmala.Sample(context.Background(), m, config)
	return data.X, result, err
}

// score holds each chain's posterior means and deviations against the true path.
func score(truth [][]float64, result *gpmala.Result) (rmse, coverage float64) {
	var squares, covered, cells float64
	for _, chain := range result.Chains {
		for t, row := range truth {
			for d, x := range row {
				miss := x - chain.Mean[t][d]
				squares, cells = squares+miss*miss, cells+1
				if miss*miss < 4*chain.Variance[t][d] {
					covered++
				}
			}
		}
	}
	return math.Sqrt(squares / cells), covered / cells
}
