package law

import (
	"sync"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/formula"
)

// formulas is a log-density as text, in y, the law's arguments, and x and size if it has a link.
type formulas struct {
	// names are short for formulas, in those that follow.
	names                [][2]string
	terms                []string
	guess, guessVariance string
}

// binding holds the values of the variables of some formulas.
type binding struct {
	values map[string]*graph.Node
	varies func(*graph.Node) bool
}

// parsed remembers the table's formulas by their text.
var parsed sync.Map

func parse(text string) *graph.Node {
	if root, ok := parsed.Load(text); ok {
		return root.(*graph.Node)
	}
	root, err := formula.Parse(text, formula.Rules{})
	if err != nil {
		panic(err) // the table's own text, all of which the tests read
	}
	parsed.Store(text, root)
	return root
}

func (f *formulas) at(values map[string]*graph.Node) Form {
	expand := func(text string) *graph.Node { return graph.Substitute(parse(text), values) }
	for _, name := range f.names {
		values[name[0]] = expand(name[1])
	}
	form := Form{Size: values["size"]}
	for _, term := range f.terms {
		form.Terms = append(form.Terms, expand(term))
	}
	if f.guess != "" {
		form.Link, form.Guess, form.GuessVariance = values["x"], expand(f.guess), expand(f.guessVariance)
	}
	return form
}

func plain(terms ...string) func(*binding) *formulas {
	f := &formulas{terms: terms}
	return func(*binding) *formulas { return f }
}

// byScale takes inLogs for a scale of the form unit × exp(x/2), where x reads a state. Otherwise x is the mean.
func byScale(scale string, natural, inLogs *formulas) func(*binding) *formulas {
	return func(b *binding) *formulas {
		unit, exponent := splitExp(b.values[scale])
		if !b.varies(exponent) {
			b.values["x"] = b.values["mean"]
			return natural
		}
		miss := graph.Sub(b.values["y"], b.values["mean"])
		square := graph.Square(graph.Div(miss, unit))
		if !b.varies(square) {
			// The likelihood of a true zero, exp(−x/2), would draw a run of them down until exp(−x) overflows.
			square = graph.Add(square, graph.Scale(1e-30, graph.Sub(graph.Const(1), graph.Positive(graph.Sub(square, graph.Const(1e-38))))))
		}
		b.values["x"], b.values["unit"], b.values["square"] = twice(exponent), unit, square
		return inLogs
	}
}

// byLog writes the mean of a count as size × exp(x).
func byLog(f *formulas) func(*binding) *formulas {
	return func(b *binding) *formulas {
		size, exponent := splitExp(b.values["mean"])
		if b.varies(size) || exponent.Is(0) {
			size, exponent = graph.Const(1), graph.Add(flooredLog(size), exponent)
		}
		b.values["size"], b.values["x"] = size, exponent
		return f
	}
}

// byLogit writes a probability as sigmoid(x).
func byLogit(f *formulas) func(*binding) *formulas {
	return func(b *binding) *formulas {
		if b.values["size"] = b.values["n"]; b.values["n"] == nil {
			b.values["size"] = graph.Const(1)
		}
		b.values["x"] = logit(b.values["p"])
		return f
	}
}

// withLog names the logarithm of an argument, which an exp in it gives exactly.
func withLog(arg string, terms ...string) func(*binding) *formulas {
	f := &formulas{terms: terms}
	return func(b *binding) *formulas {
		factor, exponent := splitExp(b.values[arg])
		b.values["log_"+arg] = graph.Add(graph.Log(factor), exponent)
		return f
	}
}
