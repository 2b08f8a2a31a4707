// Package syntax reads the text of a model file, or of one formula, into a tree.
// It knows no names: what they mean is for the packages check and formula to say.
//
// The parser is its own because Go's gives ^ the precedence of +.
package syntax

import "github.com/gpmala/gpmala/internal/modelling/source"

// The limits on a text.
const (
	// MaxLength is the size of a model file, in bytes.
	MaxLength = 100_000
	// MaxDepth is how far brackets, signs and powers may nest.
	MaxDepth = 50
)

// File is a parsed model file.
type File struct {
	Source     *source.File
	Statements []*Statement
}

// Form is what a statement does.
type Form int

// The forms. A line that declares several data or indices gives a statement for each.
const (
	Data       Form = iota // data Target
	Index                  // index Target = Value
	Definition             // Target = Value
	Law                    // Target ~ Value, where Value is a Call
)

// Statement is one declaration.
type Statement struct {
	Form  Form
	Place source.Place
	// Target is a Name, with or without subscripts.
	Target, Value *Expr
	// OnRoot marks sqrt(Target) ~ Value.
	OnRoot bool
	// Within holds the two ends of "in (a, b)".
	Within []*Expr
}

// Kind is what an expression is.
type Kind int

// The kinds.
const (
	Number   Kind = iota // Value
	Name                 // Text, with Args as its subscripts
	Call                 // Text(Args)
	Operator             // Text between two Args, or a minus before one; a power is "^"
	Range                // Args[0]:Args[1], as a subscript
	Fault                // where a formula stops making sense, for the reason Text, after the Args
)

// Expr is a node of an expression.
type Expr struct {
	Kind  Kind
	Text  string
	Value float64
	Args  []*Expr
	// Place is that of the number, name or operator, and Start where the whole expression begins.
	Place, Start source.Place
	// Bracket is where a name's subscripts open.
	Bracket source.Place
}

// IsWord reports whether e is a name without subscripts.
func (e *Expr) IsWord() bool { return e.Kind == Name && len(e.Args) == 0 }

// Inspect visits e, and then what is under it if visit returns true.
func (e *Expr) Inspect(visit func(*Expr) bool) {
	if visit(e) {
		for _, arg := range e.Args {
			arg.Inspect(visit)
		}
	}
}
