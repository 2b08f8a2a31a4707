package check

import (
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/source"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// read sums up how an expression reads one variable, also through definitions.
type read struct {
	// symbol is nil for t itself, and for the time at which a definition is read.
	symbol *symbol
	// fixed marks timed data read at a fixed time.
	fixed bool
	// back is the longest lag, which is read at place.
	back  int
	place source.Place
	// now says that it is read without a lag, at nowPlace.
	now      bool
	nowPlace source.Place
}

type reads []read

func readAt(s *symbol, place source.Place, back int) read {
	return read{symbol: s, back: back, place: place, now: back == 0, nowPlace: place}
}

func (rs *reads) add(r read) {
	i := slices.IndexFunc(*rs, func(known read) bool { return known.symbol == r.symbol && known.fixed == r.fixed })
	if i < 0 {
		*rs = append(*rs, r)
		return
	}
	known := &(*rs)[i]
	if r.back > known.back {
		known.back, known.place = r.back, r.place
	}
	if r.now && !known.now {
		known.now, known.nowPlace = true, r.nowPlace
	}
}

// addThrough adds the reads of a definition that is itself read some steps back.
func (rs *reads) addThrough(definition reads, place source.Place, back int) {
	for _, r := range definition {
		if r.timed() {
			r.back, r.now = r.back+back, r.now && back == 0
		}
		r.place, r.nowPlace = place, place
		rs.add(r)
	}
}

func (r read) timed() bool { return r.symbol == nil || r.symbol.timed && !r.fixed }

func (r read) data() bool { return r.symbol == nil || r.symbol.role == statement.Data }

func (r read) untimedData() bool { return r.data() && !r.timed() }

func (rs reads) farthest() (far read) {
	for _, r := range rs {
		if r.back > far.back {
			far = r
		}
	}
	return far
}
