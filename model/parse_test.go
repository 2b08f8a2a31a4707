package model_test

import (
	"fmt"

	"github.com/gpmala/gpmala/model"
)

func ExampleParse() {
	const text = `
		data y[t]
		sigma ~ halfnormal(1)
		level[1] ~ normal(0, 10)
		level[t] ~ normal(level[t-1], sigma)
		y[t] ~ poisson(exp(level[t]))`
	m, err := model.Parse(text, map[string]model.Array{"y": {Values: []float64{3, 0, 2, 5}}})
	fmt.Println(m.File.Data["y"].Values, err)

	_, err = model.Parse("data y[t]\nx[t] ~ normal(x[t-1], 1)", m.File.Data)
	fmt.Println(err)
	// Output:
	// [3 0 2 5] <nil>
	// model:2:15: at step 1 this reads before the first step; add the opening statement x[1] ~ …
	//   x[t] ~ normal(x[t-1], 1)
	//                 ^
}
