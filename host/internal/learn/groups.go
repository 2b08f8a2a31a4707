package learn

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/prior"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// largestBlock bounds the coordinates of one random walk, unless they are all scalars or deviations.
const largestBlock = 10

// coordinate is one value of a parameter, mapped to the whole line. Those of a matrix are the
// log of a deviation, on the diagonal, and a correlation above it; each holds the others.
type coordinate struct {
	*problem.Parameter
	index int
}

// coordinatesOf leaves to its exact draw the correlations of a covariance that has one.
func coordinatesOf(p *problem.Problem, q *problem.Parameter) (all []coordinate) {
	_, scaled := q.Matrix.(prior.Covariance)
	for i := range q.Size {
		k := coordinate{q, i}
		if row, column := k.cell(); q.Matrix == nil || row == column && scaled || row < column && q != p.Dynamics.Cov {
			all = append(all, k)
		}
	}
	return all
}

// movesFor sorts the learned parameters that it takes into moves. The values of a vector
// that are independent of each other, as reachOf finds, are proposed at once and accepted apart.
func movesFor(p *problem.Problem, takes func(*problem.Parameter) bool, reachOf func(*problem.Parameter) problem.Reach) (moves []*Move) {
	var shared, loose []coordinate
	var grouped []*Move
	for _, q := range p.Learned() {
		if !takes(q) {
			continue
		}
		switch reach := reachOf(q); {
		case reach != nil && q.Size <= largestBlock*q.Indices[0].Size:
			grouped = addGrouped(grouped, q, reach)
		case len(q.Indices) == 0 || q == p.Dynamics.Cov:
			shared = append(shared, coordinatesOf(p, q)...)
		default:
			loose = append(loose, coordinatesOf(p, q)...)
		}
	}
	if len(shared)+len(loose) <= largestBlock {
		shared, loose = append(shared, loose...), nil
	}
	for _, block := range append([][]coordinate{shared}, slices.Collect(slices.Chunk(loose, largestBlock))...) {
		if len(block) > 0 {
			moves = append(moves, &Move{groups: [][]coordinate{block}})
		}
	}
	for _, m := range append(moves, grouped...) {
		m.listPriors()
	}
	return append(moves, grouped...)
}

func addGrouped(moves []*Move, q *problem.Parameter, reach problem.Reach) []*Move {
	count := q.Indices[0].Size
	at := slices.IndexFunc(moves, func(m *Move) bool {
		return len(m.groups) == count && len(m.groups[0])+q.Size/count <= largestBlock && m.reach.With(reach) != nil
	})
	if at < 0 {
		at, moves = len(moves), append(moves, &Move{groups: make([][]coordinate, count), reach: reach})
	}
	m := moves[at]
	m.reach = m.reach.With(reach)
	for i := range q.Size {
		m.groups[i/(q.Size/count)] = append(m.groups[i/(q.Size/count)], coordinate{q, i})
	}
	return moves
}

func (m *Move) listPriors() {
	for _, k := range m.groups[0] {
		for _, q := range append([]*problem.Parameter{k.Parameter}, k.Children...) {
			if !slices.Contains(m.priors, q) {
				m.priors = append(m.priors, q)
			}
		}
	}
}

func (k coordinate) cell() (row, column int) {
	if k.Matrix == nil {
		return 0, 0
	}
	return k.index / k.Indices[0].Size, k.index % k.Indices[0].Size
}

func (k coordinate) step(theta []float64, by float64) {
	values := k.Of(theta)
	if k.Matrix == nil {
		within := k.Priors[k.index].Range
		values[k.index] = within.Bind(within.Free(values[k.index]) + by)
		return
	}
	dim := k.Indices[0].Size
	if row, column := k.cell(); row != column {
		values[k.index] += by * math.Sqrt(values[row*(dim+1)]*values[column*(dim+1)])
		values[column*dim+row] = values[k.index]
		return
	}
	for j, factor, row := 0, math.Exp(by), k.index/dim; j < dim; j++ {
		values[row*dim+j] *= factor
		values[j*dim+row] *= factor
	}
}

func (k coordinate) restore(theta, saved []float64) {
	if k.Matrix != nil {
		copy(k.Of(theta), k.Of(saved))
	} else {
		theta[k.Offset+k.index] = saved[k.Offset+k.index]
	}
}

// logJacobian is that of C → A C A, |A|^{D+1}, for a deviation.
func (k coordinate) logJacobian(theta []float64) float64 {
	value := k.Of(theta)[k.index]
	if k.Matrix == nil {
		return k.Priors[k.index].LogJacobian(value)
	}
	if row, column := k.cell(); row != column {
		return 0
	}
	return float64(k.Indices[0].Size+1) / 2 * math.Log(value)
}
