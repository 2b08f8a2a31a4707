// Package law is the table of probability laws. One row serves priors, states,
// observations, simulation and prediction alike. Arguments are as in Stan.
package law

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/graph"
)

// Use is a set of the things that a law can be given to.
type Use int

// The uses.
const (
	ForParameters Use = 1 << iota
	ForStates
	ForObservations
	// ForMatrices marks the prior of a parameter with two indices of one size.
	ForMatrices
)

// Law is one row of the table.
type Law struct {
	Name string
	Args []Arg
	Uses Use
	// Lower and Upper end the open interval of the values. Where they are the arguments, it is the whole line.
	Lower, Upper float64
	// Concave names the arguments in whose link, taken alone, the log-density is concave.
	Concave []string
	// Distribution is the law at numeric arguments, before any cut to its support. Only priors have it.
	Distribution func(args []float64) Distribution
	// Draw is nil if values cannot be drawn one at a time.
	Draw func(args []float64, random *rand.Rand) float64

	folded bool
	// fromNormals makes a value of the law from the standard normals z and w, so that engines can draw it.
	fromNormals string
	// refuse gives the reason why an observation is impossible, if it is.
	refuse func(y, size float64) string
	// form picks the formulas for the arguments, and names their variables.
	form func(b *binding) *formulas
}

// Distribution is a continuous law on the line.
type Distribution interface {
	LogProb(x float64) float64
	CDF(x float64) float64
	Quantile(p float64) float64
}

// Domain is what an argument may be.
type Domain int

// The domains.
const (
	Any Domain = iota
	// Scale and Shape are positive. Quantiles cannot be found at the extremes of a Shape.
	Scale
	Shape
	// Rate is at least 0.
	Rate
	Probability
	// Count is a whole number from 0, and must be data.
	Count
)

// Arg is an argument of a law.
type Arg struct {
	Name   string
	Domain Domain
}

// Refuse says what a value would have to be, unless it is.
func (d Domain) Refuse(value float64) string {
	switch {
	case math.IsNaN(value) || math.IsInf(value, 0):
		return "a finite number"
	case (d == Scale || d == Shape) && value <= 0:
		return "positive"
	case d == Rate && value < 0:
		return "at least 0"
	case d == Probability && (value < 0 || value > 1):
		return "from 0 to 1"
	case d == Count && (value < 0 || value != math.Trunc(value)):
		return "a whole number from 0"
	}
	return ""
}

// ForCounts reports whether observations must be whole numbers.
func (l *Law) ForCounts() bool { return l.refuse != nil && l.refuse(0.5, 1) != "" }

// Find returns the law of the given name, or nil.
func Find(name string) *Law {
	if i := slices.IndexFunc(table, func(l *Law) bool { return l.Name == name }); i >= 0 {
		return table[i]
	}
	return nil
}

// All lists the laws that have one of the given uses, by name.
func All(uses Use) []*Law {
	laws := slices.DeleteFunc(slices.Clone(table), func(l *Law) bool { return l.Uses&uses == 0 })
	slices.SortFunc(laws, func(a, b *Law) int { return strings.Compare(a.Name, b.Name) })
	return laws
}

// Listing gives the signatures of the laws that have one of the given uses.
func Listing(uses Use) string {
	var signatures []string
	for _, l := range All(uses) {
		signatures = append(signatures, l.String())
	}
	return strings.Join(signatures, ", ")
}

// String is the law's signature, as in "normal(mean, sd)".
func (l *Law) String() string {
	names := make([]string, len(l.Args))
	for i, arg := range l.Args {
		names[i] = arg.Name
	}
	return l.Name + "(" + strings.Join(names, ", ") + ")"
}

// Refuse gives the reason why y cannot be observed, if it cannot. Size is that of the law's Form.
func (l *Law) Refuse(y, size float64) string {
	switch {
	case l.refuse != nil:
		return l.refuse(y, size)
	case y <= l.Lower || y >= l.Upper:
		return fmt.Sprintf("lies outside (%g, %g), where %s lives", l.Lower, l.Upper, l.Name)
	}
	return ""
}

// Form is the log-density of one value, element by element.
type Form struct {
	// Terms add up to the log-density. Engines evaluate in float32 those that read a state, so
	// these are arranged to be small near their peak, however large the value is.
	Terms []*graph.Node
	// Size is the exposure or the number of trials of a count, and otherwise nil.
	Size *graph.Node
	// Guess estimates Link from the value alone, with the variance GuessVariance. All three may be nil.
	Link, Guess, GuessVariance *graph.Node
}

// Bind writes the law of y at some arguments, of which varies tells the parts that read a state.
// It is not for the laws of vectors and matrices, whose values are not independent.
func (l *Law) Bind(y *graph.Node, args []*graph.Node, varies func(*graph.Node) bool) Form {
	b := &binding{values: l.named(args), varies: varies}
	b.values["y"] = y
	return l.form(b).at(b.values)
}

func (l *Law) named(args []*graph.Node) map[string]*graph.Node {
	values := map[string]*graph.Node{}
	for i, arg := range args {
		values[l.Args[i].Name] = arg
	}
	return values
}

// FromNormals is a draw of a state's law, made of two independent standard normals. It is nil for other laws.
func (l *Law) FromNormals(args []*graph.Node, z, w *graph.Node) *graph.Node {
	if l.fromNormals == "" {
		return nil
	}
	values := l.named(args)
	values["z"], values["w"] = z, w
	return graph.Substitute(parse(l.fromNormals), values)
}

// Location is the place of a state's mean among the law's arguments. Its scale follows it.
func (l *Law) Location() int {
	return slices.IndexFunc(l.Args, func(arg Arg) bool { return arg.Name == "mean" })
}
