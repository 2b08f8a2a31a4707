package randommodel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/model"
)

type writer struct {
	*Model
	random *rand.Rand

	clock      *axis
	s, r, j, k index
	allIndices []index
	// variables may be read from here on. The sparse ones are mostly zero, and the matrices suit multinormal over s.
	variables, sparse, matrices []*variable
	// trials holds the number of trials of each binomial observation.
	trials map[*variable]*variable
	states []*variable
	// linear makes the dynamics linear-Gaussian, as chance would seldom do, and diagonal makes them that too.
	linear, diagonal bool
}

// New writes the model of a seed.
func New(seed uint64) *Model {
	w := &writer{Model: &Model{Data: map[string]model.Array{}, Values: Values{}}, random: rand.New(rand.NewPCG(seed, 1)), trials: map[*variable]*variable{}}
	w.Steps = 2 + w.random.IntN(5)
	w.linear, w.diagonal = w.chance(0.5), w.chance(0.3)
	w.declareIndices()
	w.declareCovariates()
	var observe []func()
	for n := range 1 + w.random.IntN(2) {
		observe = append(observe, w.declareObservation(fmt.Sprint("y", n)))
	}
	w.writeParameters()
	w.writeStates()
	for _, write := range observe {
		write()
	}
	return w.Model
}

func pick[T any](w *writer, choices ...T) T { return choices[w.random.IntN(len(choices))] }

func (w *writer) chance(p float64) bool { return w.random.Float64() < p }

func (w *writer) line(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if w.chance(0.1) {
		text = strings.Replace(text, ", ", ", # and so on\n\t", 1)
	}
	w.Text += text + pick(w, "\n", "\n", "\n", "\r\n", "\n\n")
}

func (w *writer) declareIndices() {
	w.clock = w.newAxis("t", w.Steps)
	w.s = index{"s", w.newAxis("s", 2+w.random.IntN(3))}
	w.r = index{"r", w.s.axis}
	w.j = index{"j", w.newAxis("j", 1+w.random.IntN(3))}
	w.k = index{"k", &axis{size: 1 + w.random.IntN(3)}}
	w.allIndices = []index{w.s, w.r, w.j, w.k}
	w.line("index k = %d", w.k.size)
}

func (w *writer) someIndices() []index {
	return pick(w, nil, nil, []index{w.s}, []index{w.s}, []index{w.s}, []index{w.k}, []index{w.j, w.s}, []index{w.s, w.r}, []index{w.k, w.s, w.j})
}

func (w *writer) covariate(name string, timed bool, zeros float64, indices ...index) string {
	v := &variable{name: name, timed: timed, indices: indices, data: true, known: true}
	w.fill(v, func(int) float64 { return truth(!w.chance(zeros)) * pick(w, 1, 2, w.between(-1.5, 1.5)) })
	if w.variables = append(w.variables, v); zeros > 0 {
		w.sparse = append(w.sparse, v)
	}
	return w.give(v)
}

func (w *writer) declareCovariates() {
	w.line("data %s, %s, %s", w.covariate("a", false, 0), w.covariate("c", false, 0, w.s), w.covariate("z", true, 0, w.j))
	w.line("index r = s")
	w.line("data %s, %s", w.covariate("w", false, 0.7, w.s, w.r), w.covariate("area", false, 0.6, w.k, w.s))
	if w.chance(0.3) {
		v := &variable{name: "C", indices: []index{w.s, w.r}, data: true}
		w.fillMatrix(v, 1)
		w.line("data %s", w.give(v))
		w.variables, w.matrices = append(w.variables, v), append(w.matrices, v)
	}
}

// declareObservation returns what writes its laws. One with missing cells is read by no other law.
func (w *writer) declareObservation(name string) (write func()) {
	v := &variable{name: name, timed: true, indices: w.someIndices(), data: true, opening: w.random.IntN(3)}
	l := w.lawFor("O", v)
	if w.fillFor(v, l); w.chance(0.5) {
		w.fill(v, func(cell int) float64 { return w.Values[name][cell] + pick(w, 0, 0, 0, math.NaN()) })
	} else {
		w.variables = append(w.variables, v)
	}
	w.line("data %s", w.give(v))
	if l.name == "binomial" {
		n := &variable{name: "n_" + name, timed: true, indices: v.indices, data: true}
		w.fill(n, func(cell int) float64 { return w.Values[name][cell]*0 + leastTrials + pick(w, 0., 1, 4) }) // missing with y
		w.line("data %s", w.give(n))
		w.trials[v] = n
	}
	return func() {
		w.maybeDefine("m_"+name, true)
		w.writeSteps(v, func() *law { return pick(w, l, l, logDensity) }, l)
	}
}

func (w *writer) lawFor(use string, v *variable) *law {
	return pick(w, slices.DeleteFunc(slices.Clone(laws), func(l *law) bool { return !l.suits(use, v) })...)
}

// The names of laws and the words of statements are free for other uses.
var parameterNames = []string{"beta", "data", "in", "index", "mu", "sigma"}

func (w *writer) writeParameters() {
	if w.chance(0.4) {
		w.writeMatrix()
	}
	for _, n := range w.random.Perm(len(parameterNames))[:1+w.random.IntN(4)] {
		v := &variable{name: parameterNames[n], indices: w.someIndices()}
		l := w.lawFor("P", v)
		s := w.statement(v, l, scope{writer: w, indices: v.indices})
		w.fillFor(v, l)
		w.varyPrior(s)
		w.write(s, "")
		w.variables = append(w.variables, v)
		w.maybeDefine("of_"+v.name, false)
	}
}

func (w *writer) writeMatrix() {
	v := &variable{name: "R", indices: []index{w.s, w.r}}
	l := pick(w, lkj, huangWand)
	w.fillMatrix(v, map[*law]float64{lkj: 1, huangWand: 0.5}[l])
	w.write(w.statement(v, l, scope{writer: w, indices: v.indices[:1], dataOnly: true}), "")
	w.variables, w.matrices = append(w.variables, v), append(w.matrices, v)
}

// varyPrior may cut a prior to a range that holds the values, or put it on the root.
func (w *writer) varyPrior(s *Statement) {
	fixed := scope{writer: w, indices: s.variable.indices, dataOnly: true}
	switch inf := named("inf", math.Inf(1)); {
	case w.chance(0.4):
	case s.Law == "beta":
		s.within = []expr{negated(fixed.positive(0)), number(1)}
	case s.law.lower > 0:
		s.OnRoot = true
	case s.law == normal:
		s.args[0] = scope{writer: w, indices: fixed.indices}.bounded(1) // so that the range has some mass
		s.within = []expr{pick(w, negated(inf), w.argument('<', s, fixed)), pick(w, inf, w.argument('>', s, fixed))}
	}
}

func (w *writer) maybeDefine(name string, timed bool) {
	if w.chance(0.5) {
		return
	}
	v := &variable{name: name, timed: timed, indices: w.someIndices(), known: true, back: w.random.IntN(2)}
	body := scope{writer: w, indices: v.indices, timed: timed, back: v.back}.real(2)
	v.body = &body
	w.line("%s = %s", v.left("t"), body.text)
	w.variables = append(w.variables, v)
}

func (w *writer) writeStates() {
	for n := range 1 + w.random.IntN(3) {
		v := &variable{name: fmt.Sprint("x", n), timed: true, indices: w.someIndices(), opening: pick(w, 0, 1, 1, 1, 2, 3)}
		w.fillFor(v, normal)
		w.states = append(w.states, v)
	}
	w.variables = append(w.variables, w.states...)
	for _, v := range w.states {
		w.maybeDefine("m_"+v.name, true)
		someLaw := func() *law {
			if l := w.lawFor("S", v); l == multinormal || !w.linear && w.chance(0.5) {
				return l
			}
			return normal
		}
		w.writeSteps(v, someLaw, someLaw())
	}
}

// writeSteps writes the opening statements of a variable and the one in t, in any order.
func (w *writer) writeSteps(v *variable, opening func() *law, general *law) {
	writes := []func(){func() { w.writeStep(v, general, v.opening, math.MaxInt, "t") }}
	for covered := 0; covered < v.opening; {
		from, to := covered, covered+1+w.random.IntN(v.opening-covered)
		time := fmt.Sprintf("%d:%d", from+1, to)
		if to == from+1 {
			time = fmt.Sprint(to)
		}
		writes, covered = append(writes, func() { w.writeStep(v, opening(), from, to, time) }), to
	}
	for _, i := range w.random.Perm(len(writes)) {
		writes[i]()
	}
	v.known = true
}
