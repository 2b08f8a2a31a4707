package diag_test

import (
	"fmt"
	"math/rand/v2"

	"github.com/gpmala/gpmala/diag"
)

func ExampleSummarize() {
	rng := rand.New(rand.NewPCG(1, 2))
	chains := make([][]float64, 4)
	for c := range chains {
		for range 1000 {
			chains[c] = append(chains[c], 10+rng.NormFloat64())
		}
	}
	s := diag.Summarize(chains)
	fmt.Printf("mean %.1f, sd %.1f, R-hat %.2f\n", s.Mean, s.SD, s.RHat)

	// One chain that explores somewhere else shows in R-hat and the ESS.
	for i := range chains[0] {
		chains[0][i] += 2
	}
	s = diag.Summarize(chains)
	fmt.Println("converged:", s.RHat < 1.01 && s.ESSBulk > 400)
	// Output:
	// mean 10.0, sd 1.0, R-hat 1.00
	// converged: false
}
