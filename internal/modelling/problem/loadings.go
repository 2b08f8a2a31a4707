package problem

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/prior"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

type jacobians []graph.Jacobian

func (all jacobians) values() (roots []*graph.Node) {
	for _, j := range all {
		roots = append(roots, j.Values)
	}
	return roots
}

func siteJacobian(site *Site, by *graph.Tensor) graph.Jacobian {
	return graph.NewJacobian(site.Value, site.Width, 4*MostTiedCheaply*site.Width, func(t *graph.Tensor) bool { return t == by })
}

// loaded lists the states that an observation's site reads through learned loadings, which are the same at every step.
func (p *Problem) loaded(site *Site) (states []*statement.Variable, slopes jacobians) {
	room := min(MostTiedCheaply, site.Width-1)
	for _, v := range p.StatesIn(site.Value) {
		if site.seen == nil || v.Size() > room {
			continue
		}
		if j := siteJacobian(site, v.Tensor); len(j.Entries) > 0 && !j.Partial && !j.Values.Shape.Has(graph.PerStep) && p.readsLearned()(j.Values) {
			states, slopes, room = append(states, v), append(slopes, j), room-v.Size()
		}
	}
	return states, slopes
}

func (q *Parameter) unbounded() bool {
	return q.Matrix == nil && !slices.ContainsFunc(q.Priors, func(each prior.Prior) bool { return !math.IsInf(each.Lower, -1) || !math.IsInf(each.Upper, 1) })
}

// FollowingLoadings lists the loadings that may take either sign, where others that may not fix the signs of the factors.
func (p *Problem) FollowingLoadings() (following []*Parameter) {
	bounded := func(q *Parameter) bool { return !q.unbounded() }
	if !slices.ContainsFunc(p.Learned(), (*Parameter).unbounded) || p.Potential.Cells != nil || p.Opaque() != "" {
		return nil
	}
	for _, site := range p.Sites() {
		_, slopes := p.loaded(site)
		read := graph.Reads(slopes.values()...)
		if all := slices.DeleteFunc(p.Learned(), func(q *Parameter) bool { return !slices.Contains(read, q.Tensor) }); slices.ContainsFunc(all, bounded) {
			following = append(following, slices.DeleteFunc(all, bounded)...)
		}
	}
	return following
}
