package check

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// coverSteps holds the laws of each timed variable to cover every step once, and starts the one in t after the others.
func (c *checker) coverSteps() {
	for _, s := range c.symbolOrder {
		if s.timed && len(s.laws) > 0 && !s.broken && !c.cover(s) {
			s.broken = true
		}
	}
}

func (c *checker) cover(s *symbol) bool {
	var general *clause
	var openings []*clause
	for _, k := range s.laws {
		switch {
		case k.opening():
			openings = append(openings, k)
		case general != nil:
			return c.fail(k.Place, "%s already has a law in t, at %v; remove one of the two", s.name, general.Place)
		default:
			general = k
		}
	}
	if general == nil {
		return c.fail(openings[0].Place, "%s has a law only for its first steps; add %v ~ … for the rest, or use an index if it is a parameter", s.name, s)
	}
	slices.SortStableFunc(openings, func(a, b *clause) int { return a.from - b.from })
	for _, k := range openings {
		switch covered := general.from; {
		case k.from < covered:
			return c.fail(k.Place, "%s already has a law at step %d; let each step have one", s.name, k.from+1)
		case k.from > covered:
			return c.fail(k.Place, "%s has no law before this one, at step %d; add %s ~ …", s.name, k.from, s.at(stepRange(covered, k.from)))
		}
		general.from = k.to
	}
	return true
}

// stepRange writes from ≤ step < to as a subscript.
func stepRange(from, to int) string {
	if to == from+1 {
		return strconv.Itoa(to)
	}
	return fmt.Sprintf("%d:%d", from+1, to)
}

// requireOpening refuses a law that reads before the first step.
func (c *checker) requireOpening(k *clause) bool {
	far := k.reads.farthest()
	if far.back <= k.from {
		return true
	}
	fault := fmt.Sprintf("at step %d this reads before the first step", k.from+1)
	switch needed := k.symbol.at(stepRange(k.from, min(far.back, k.to))); {
	case k.opening():
		return c.fail(far.place, "%s; give %s a law that reads less far back", fault, needed)
	case k.symbol.role == statement.Data:
		return c.fail(far.place, "%s; add the opening statement %s ~ …, or %[2]s ~ logdensity(0) to condition on it", fault, needed)
	default:
		return c.fail(far.place, "%s; add the opening statement %s ~ …", fault, needed)
	}
}

// lawAfter finds a law of s that shares a step with k, and does not come before it.
func (s *symbol) lawAfter(k *clause) *clause {
	for _, other := range s.laws {
		if other.from < k.to && k.from < other.to && other.Place.Offset >= k.Place.Offset {
			return other
		}
	}
	return nil
}

// requireOrder refuses a law that reads, at its own step, what has no value yet.
func (c *checker) requireOrder(k *clause) bool {
	ok := true
	for _, r := range k.reads.inOrder() {
		if !r.now || r.symbol == nil || !r.timed() || k.mayReadNow(r.symbol) {
			continue
		}
		if later := r.symbol.lawAfter(k); later == k {
			ok = c.fail(r.nowPlace, "the law of %s reads %[1]s at the same step; read an earlier one, as in %s", r.symbol.name, r.symbol.at("t-1"))
		} else {
			ok = c.fail(r.nowPlace, "this reads %s at the same step, before its law at %v; move that up, or read %s", r.symbol.name, later.Place, r.symbol.at("t-1"))
		}
	}
	return ok
}

// mayReadNow reports whether s is known at the steps of a law. A log-density is a function of its own variable.
func (k *clause) mayReadNow(s *symbol) bool {
	return s.lawAfter(k) == nil || s == k.symbol && k.Value.Text == law.Own.Name
}
