// This program stands for a user's own module. It fits a likelihood written in
// Go, y_t ~ N(x_t, 1), and holds the last state against the Kalman filter.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/model"
)

var y = []float64{0.4, 1.3, 0.8, 2.1, 2.9}

func likelihood(b *model.Block) {
	for n, x := range b.X {
		residual := y[b.Time] - x[0]
		b.Log[n], b.Grad[n][0] = -residual*residual/2, residual
	}
}

func filteredMean() (mean float64) {
	variance := 0.0
	for _, observed := range y {
		gain := (variance + 1) / (variance + 2)
		mean, variance = mean+gain*(observed-mean), gain
	}
	return mean
}

func main() {
	result, err := gpmala.Sample(context.Background(), model.Model{
		Dynamics: model.RandomWalk{}, Potential: model.Density{Log: likelihood},
		Steps: len(y), Dim: 1, Fixed: map[string][]float64{"mu": {0}, "tau": {1}},
	}, gpmala.Config{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	last, err := result.StateSummary(len(y)-1, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("last state %.3f ± %.3f, exactly %.3f\n", last.Mean, last.MCSEMean, filteredMean())
	if !(math.Abs(last.Mean-filteredMean()) < 5*last.MCSEMean && last.MCSEMean < 0.05) {
		log.Fatal("the fit is wrong")
	}
}
