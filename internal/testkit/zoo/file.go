package zoo

import (
	"embed"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/testkit/randommodel"
	"github.com/gpmala/gpmala/model"
)

//go:embed files/*.ssm whitened/*.ssm
var files embed.FS

// FileNames lists the model files, which between them use every construct and law.
func FileNames() []string { return namesIn("files") }

// WhitenedNames lists more files, for the ways in which the method joint whitens a path.
func WhitenedNames() []string { return namesIn("whitened") }

func namesIn(folder string) (names []string) {
	for _, entry := range must(files.ReadDir(folder)) {
		names = append(names, strings.TrimSuffix(entry.Name(), ".ssm"))
	}
	return names
}

// file is the twin of a model file. Its fixed parameters are one draw from their priors.
type file struct {
	plain   *randommodel.Model
	fixed   randommodel.Values
	name    string
	problem *problem.Problem
}

func newFile(c Case) *file {
	folder := "files/"
	if slices.Contains(WhitenedNames(), c.File) {
		folder = "whitened/"
	}
	text := string(must(files.ReadFile(folder + c.File + ".ssm")))
	f := &file{plain: randommodel.Read(text, c.Steps, c.datum), fixed: randommodel.Values{}, name: c.File + ".ssm"}
	pilot := f.plain.Draw(c.Fixed, rand.New(rand.NewPCG(0, 0)))
	for _, s := range f.plain.Statements {
		if s.IsPrior() && (!c.Learn || c.Fixed[s.Name] != nil) {
			f.fixed[s.Name] = pilot[s.Name]
		}
	}
	f.problem = must(problem.New(f.model(pilot)))
	return f
}

// datum makes up the data of the files, by their names. Observations have gaps if those start with y.
func (c Case) datum(name string, cell int) float64 {
	switch {
	case name[0] == 'y' && !c.Complete && cell%5 == 3:
		return math.NaN()
	case name == "trials":
		return float64((2 + 3*cell) % 7)
	case name == "border": // of four places
		return []float64{0, 1, 0, 0, 1, 0, 0, 2, 0, 0, 0, 1, 0.5, 0, 0, 0}[cell]
	case name == "given": // a covariance of two
		return []float64{1.2, -0.6, -0.6, 0.7}[cell]
	}
	return wave(cell + len(name))
}

func (f *file) model(values randommodel.Values) model.Model {
	data := maps.Clone(f.plain.Data)
	for name, array := range data {
		data[name] = model.Array{Shape: array.Shape, Values: values[name]}
	}
	return model.Model{File: &model.File{Name: f.name, Text: f.plain.Text, Data: data}, Fixed: f.fixed, Priors: map[string]string{}}
}

func (f *file) base() *problem.Problem { return f.problem }

func (f *file) modelOf(y [][]float64) model.Model {
	return f.model(Named(f.plain, f.problem, f.problem.Typical, nil, y))
}

func (f *file) draw(random *rand.Rand) (theta []float64, x, y [][]float64) {
	return Stacked(f.problem, f.plain.Draw(f.fixed, random))
}

func (f *file) factors(theta []float64, x, y [][]float64) (logM, logG []float64) {
	values := Named(f.plain, f.problem, theta, x, y)
	logM, logG = make([]float64, len(x)), make([]float64, len(x))
	for t := range x {
		logM[t], logG[t] = f.plain.Factors(values, t)
	}
	return logM, logG
}

func observed(p *problem.Problem) (variables []*statement.Variable) {
	for _, o := range p.Potential.Observations {
		variables = append(variables, o.Variable)
	}
	return variables
}

// Stacked lays out the values of a plain reading as its problem does.
func Stacked(p *problem.Problem, values randommodel.Values) (theta []float64, x, y [][]float64) {
	stack := func(variables []*statement.Variable) [][]float64 {
		rows := make([][]float64, p.Steps)
		for t := range rows {
			for _, v := range variables {
				rows[t] = append(rows[t], values[v.Name][t*v.Size():][:v.Size()]...)
			}
		}
		return rows
	}
	for _, q := range p.Parameters {
		theta = append(theta, values[q.Name]...)
	}
	return theta, stack(p.States), stack(observed(p))
}

// Named undoes Stacked, and adds the other data of the plain reading.
func Named(plain *randommodel.Model, p *problem.Problem, theta []float64, x, y [][]float64) randommodel.Values {
	values := maps.Clone(plain.Values)
	split := func(variables []*statement.Variable, rows [][]float64) {
		offset := 0
		for _, v := range variables {
			cells := make([]float64, 0, len(rows)*v.Size())
			for _, row := range rows {
				cells = append(cells, row[offset:][:v.Size()]...)
			}
			values[v.Name], offset = cells, offset+v.Size()
		}
	}
	for _, q := range p.Parameters {
		values[q.Name] = slices.Clone(q.Of(theta))
	}
	split(p.States, x)
	split(observed(p), y)
	return values
}
