package randommodel

import "slices"

const depth = 3

func (w *writer) writeStep(v *variable, l *law, from, to int, time string) {
	s := w.statement(v, l, scope{writer: w, indices: v.indices, timed: true, back: from, single: to == from+1})
	s.From, s.To = from, min(to, w.Steps)
	if l == multinormal && v.indices[0] == w.s && len(w.matrices) > 0 && w.chance(0.8) {
		s.Matrix = pick(w, w.matrices...).name
	} else if l == multinormal {
		// With at most 4 components, any correlation above −1/3 will do.
		s.args = append(s.args, operate(number(0.3), "*", scope{writer: w}.bounded(1)))
	}
	w.write(s, time)
}

func (w *writer) statement(v *variable, l *law, in scope) *Statement {
	s := &Statement{Name: v.name, Law: l.name, To: 1, variable: v, law: l}
	for _, letter := range l.args {
		s.args = append(s.args, w.argument(letter, s, in))
	}
	return s
}

func (w *writer) argument(letter rune, s *Statement, in scope) expr {
	if w.linear && slices.Contains(w.states, s.variable) {
		if letter == 'r' {
			return in.affine(s.variable)
		}
		in = in.coefficient()
	}
	switch letter {
	case '+':
		return in.positive(depth - 2)
	case '1': // positive, and the same for all components
		in.indices = nil
		return in.positive(0)
	case '<': // below all values
		return operate(negated(number(2.5)), " + ", in.bounded(1))
	case '>':
		return operate(number(2.5), " + ", in.bounded(1))
	case 'p':
		return call("sigmoid", operate(number(2), "*", in.bounded(depth-1)))
	case 'n':
		return own(w.trials[s.variable])
	case 'y': // a log-density
		return negated(operate(operate(own(s.variable), " - ", in.real(depth-1)), "^", number(2)))
	}
	return in.real(depth)
}

func (w *writer) write(s *Statement, time string) {
	left, args, within := s.variable.left(time), slices.Clone(s.args), ""
	if s.OnRoot {
		left = "sqrt(" + left + ")"
	}
	if s.Matrix != "" {
		args = append(args, expr{text: s.Matrix + "[s, r]"})
	}
	if s.within != nil {
		within = " in (" + commas(s.within) + ")"
	}
	w.line("%s ~ %s(%s)%s", left, s.Law, commas(args), within)
	w.Statements = append(w.Statements, s)
}
