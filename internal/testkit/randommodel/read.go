package randommodel

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/gpmala/gpmala/model"
)

var (
	comment      = regexp.MustCompile(`#.*`)
	continuation = regexp.MustCompile(`\n[ \t]+`)
	token        = regexp.MustCompile(`[\w.]+|[<>=]=|\S`)
)

// reader takes a text one line at a time. It trusts the text, and may panic on one that is not valid.
type reader struct {
	*Model
	indices   map[string]index
	variables map[string]*variable
	tokens    []string
	// nearest and farthest are the ends of the last range of lags.
	nearest, farthest int
}

// Read gives a written text its plain reading. The text sizes its indices itself, as in "index s = 3".
// Data gives each cell of its data; of an observation, all that matters is whether it is NaN.
func Read(text string, steps int, data func(name string, cell int) float64) *Model {
	r := &reader{
		Model:   &Model{Text: text, Steps: steps, Data: map[string]model.Array{}, Values: Values{}},
		indices: map[string]index{}, variables: map[string]*variable{},
	}
	// A law may read a state that is declared after it, so all left sides come first.
	var rightSides []func()
	for line := range strings.Lines(continuation.ReplaceAllString(comment.ReplaceAllString(text, ""), " ")) {
		switch r.tokens = token.FindAllString(line, -1); {
		case len(r.tokens) == 0:
		case r.accept("index"):
			r.readIndex()
		case r.accept("data"):
			r.readData(data)
		default:
			rightSides = append(rightSides, r.readLeftSide())
		}
	}
	for _, read := range rightSides {
		if read(); len(r.tokens) > 0 {
			panic("randommodel: unread text: " + strings.Join(r.tokens, " "))
		}
	}
	return r.Model
}

func (r *reader) next() string {
	first := r.tokens[0]
	r.tokens = r.tokens[1:]
	return first
}

func (r *reader) accept(text string) bool {
	found := len(r.tokens) > 0 && r.tokens[0] == text
	if found {
		r.next()
	}
	return found
}

// whole takes a whole number, if one comes next.
func (r *reader) whole() (value int, ok bool) {
	value, err := strconv.Atoi(r.tokens[0])
	return value, err == nil && r.accept(r.tokens[0])
}

func (r *reader) readIndex() {
	name := r.next()
	r.accept("=")
	if size, ok := r.whole(); ok {
		r.indices[name] = index{name, &axis{size: size}}
	} else {
		r.indices[name] = index{name, r.indices[r.next()].axis}
	}
}

func (r *reader) readData(data func(name string, cell int) float64) {
	for more := true; more; more = r.accept(",") {
		v, _, _ := r.readVariable()
		v.data = true
		var shape []int
		if v.timed {
			shape = []int{r.Steps}
		}
		for _, i := range v.indices {
			shape = append(shape, i.size)
		}
		r.fill(v, func(cell int) float64 { return data(v.name, cell) })
		r.Data[v.name] = model.Array{Shape: shape, Values: r.Values[v.name]}
	}
}

// readVariable declares a variable if it is new, and returns the steps that its time stands for.
func (r *reader) readVariable() (v *variable, from, to int) {
	v, to = &variable{name: r.next()}, 1
	for more := r.accept("["); more; more = r.next() == "," {
		if first, ok := r.whole(); ok {
			if v.timed, from, to = true, first-1, first; r.accept(":") {
				to, _ = r.whole()
			}
		} else if r.accept("t") {
			v.timed, to = true, math.MaxInt
		} else {
			v.indices = append(v.indices, r.indices[r.next()])
		}
	}
	if r.variables[v.name] == nil {
		r.variables[v.name] = v
	}
	if v = r.variables[v.name]; to < math.MaxInt {
		v.opening = max(v.opening, to)
	}
	return v, from, to
}

// readLeftSide returns what reads the rest of the line.
func (r *reader) readLeftSide() func() {
	onRoot := r.accept("sqrt") && r.accept("(")
	v, from, to := r.readVariable()
	r.accept(")")
	rest := r.tokens
	return func() {
		if r.tokens = rest; r.next() == "=" {
			body := r.expression(comparing)
			v.body = &body
			return
		}
		if to == math.MaxInt {
			from = v.opening
		}
		r.readLaw(&Statement{Name: v.name, From: from, To: min(to, r.Steps), OnRoot: onRoot, variable: v})
	}
}

func (r *reader) readLaw(s *Statement) {
	s.Law = r.next()
	all := append([]*law{lkj, huangWand}, laws...)
	s.law = all[slices.IndexFunc(all, func(l *law) bool { return l.name == s.Law })]
	if s.args = r.arguments(); s.law == multinormal && strings.HasSuffix(s.args[2].text, "]") {
		s.Matrix, _, _ = strings.Cut(s.args[2].text, "[")
		s.args = s.args[:2]
	}
	if r.accept("in") {
		s.within = r.arguments()
	}
	if !s.variable.data {
		r.fill(s.variable, func(int) float64 { return 0 })
	}
	r.Statements = append(r.Statements, s)
}
