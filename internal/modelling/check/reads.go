package check

import (
	"cmp"
	"maps"
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/source"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// subject is something that can be read.
type subject struct {
	// symbol is nil for t itself, and for the time at which a definition is read.
	symbol *symbol
	// fixed marks timed data at a fixed time.
	fixed bool
}

func (s subject) timed() bool { return s.symbol == nil || s.symbol.timed && !s.fixed }

func (s subject) untimed() bool { return !s.timed() }

func (s subject) data() bool { return s.symbol == nil || s.symbol.role == statement.Data }

func (s subject) untimedData() bool { return s.data() && s.untimed() }

func (s subject) declaredAt() int {
	if s.symbol == nil {
		return -1
	}
	return s.symbol.place.Offset
}

// read sums up how an expression reads one subject, also through definitions.
type read struct {
	subject
	// back is the longest lag, which is read at place.
	back  int
	place source.Place
	// now says that it is read without a lag, at nowPlace.
	now      bool
	nowPlace source.Place
}

func readAt(s *symbol, place source.Place, back int) read {
	return read{subject: subject{symbol: s}, back: back, place: place, now: back == 0, nowPlace: place}
}

type reads map[subject]read

func (rs reads) add(r read) {
	known, ok := rs[r.subject]
	if !ok {
		known = r
	}
	if r.back > known.back {
		known.back, known.place = r.back, r.place
	}
	if r.now && !known.now {
		known.now, known.nowPlace = true, r.nowPlace
	}
	rs[r.subject] = known
}

// addThrough adds the reads of a definition that is itself read some steps back.
func (rs reads) addThrough(definition reads, place source.Place, back int) {
	for _, r := range definition {
		if r.timed() {
			r.back, r.now = r.back+back, r.now && back == 0
		}
		r.place, r.nowPlace = place, place
		rs.add(r)
	}
}

// inOrder follows the text, so that a model always gives the same errors.
func (rs reads) inOrder() []read {
	return slices.SortedFunc(maps.Values(rs), func(a, b read) int {
		return cmp.Or(a.place.Offset-b.place.Offset, a.declaredAt()-b.declaredAt())
	})
}

func (rs reads) farthest() (far read) {
	for _, r := range rs.inOrder() {
		if r.back > far.back {
			far = r
		}
	}
	return far
}
