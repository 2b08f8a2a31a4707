package check

import (
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/source"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
)

// Declaration is a name that a file declares as data.
type Declaration struct {
	Name  string
	Timed bool
	// Indices are the names of the indices besides t, and Roots their first names.
	Indices, Roots []string
	// Sizes holds that of each index if the text gives it, and otherwise 0.
	Sizes []int
	// Observed says that it has a law, and Read that an expression reads it.
	Observed, Read bool
	// Counts says that its law is one for whole numbers.
	Counts bool
	Place  source.Place
}

// Declarations lists a file's data, in order. It leaves errors to [Model].
func Declarations(file *syntax.File) (declarations []Declaration) {
	c := newChecker(file, Options{})
	c.declare()
	read := namesRead(file)
	for _, s := range c.symbolOrder {
		if s.role == statement.Data {
			d := Declaration{Name: s.name, Timed: s.timed, Observed: len(s.laws) > 0, Read: read[s.name], Place: s.place}
			if d.Observed {
				found := law.Find(s.laws[0].Value.Text)
				d.Counts = found != nil && found.ForCounts()
			}
			for _, i := range s.indices {
				d.Indices, d.Roots = append(d.Indices, i.Name), append(d.Roots, i.root().Name)
				d.Sizes = append(d.Sizes, i.root().Size)
			}
			declarations = append(declarations, d)
		}
	}
	return declarations
}

func namesRead(file *syntax.File) map[string]bool {
	read := map[string]bool{}
	note := func(e *syntax.Expr) bool {
		read[e.Text] = read[e.Text] || e.Kind == syntax.Name
		return true
	}
	for _, s := range file.Statements {
		if s.Value != nil {
			s.Value.Inspect(note)
		}
		for _, end := range s.Within {
			end.Inspect(note)
		}
	}
	return read
}
