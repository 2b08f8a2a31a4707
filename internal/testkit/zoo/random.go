package zoo

import (
	"github.com/gpmala/gpmala/internal/testkit/randommodel"
	"github.com/gpmala/gpmala/model"
)

// Random is the random text of a seed. In turn, it learns all its parameters, every other one, or none.
func Random(seed uint64) (*randommodel.Model, model.Model) {
	plain, fixed := randommodel.New(seed), map[string][]float64{}
	for i, s := range plain.Statements {
		if turn := seed % 3; s.IsPrior() && (turn == 2 || turn == 1 && i%2 == 0) {
			fixed[s.Name] = plain.Values[s.Name]
		}
	}
	return plain, model.Model{File: &model.File{Name: "random", Text: plain.Text, Data: plain.Data}, Fixed: fixed}
}

// LogPosterior is the plain log-density of a model's data, states and learned parameters.
// Only the prior of a matrix lacks its constant.
func LogPosterior(plain *randommodel.Model, m model.Model, values randommodel.Values) (total float64) {
	for _, s := range plain.Statements {
		if m.Fixed[s.Name] == nil {
			total += s.LogDensity(values)
		}
	}
	return total
}
