package hamilton

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// mostNoted bounds the points of one trajectory from which the metric learns.
const mostNoted = 4

// statistics are the sums over a stretch of warm-up from which the parameters' coordinates are fitted. The engine keeps them.
type statistics struct {
	size int
	// noting says that a leap's point is to be noted, and keeping that the trajectory's points are to be added up.
	noting, keeping *graph.Tensor
	// noted counts the rows of points and forces, the latest first. The points are taken from an origin, so that their squares lose nothing.
	noted, origin  *graph.Tensor
	count          *graph.Tensor
	points, forces sums
	pool           poolSums
	// recent holds, for the knees, the white values and forces at the end of the last trajectories, the latest first.
	recent, recentCount *graph.Tensor
}

// sums are those of some vectors, and of their products, which are laid out as the metric is.
type sums struct{ rows, sum, products *graph.Tensor }

func newStatistics(g *Target) statistics {
	size := g.White.Width
	newSums := func(of string) sums {
		return sums{problem.WideVector("noted "+of, mostNoted*size), g.vector("sum of " + of), problem.WideVector("products of "+of, metricCells(size))}
	}
	return statistics{
		size: size, noting: number("noting"), keeping: number("keeping"), noted: wide("noted"), origin: g.vector("origin"), count: wide("points"),
		points: newSums("points"), forces: newSums("forces"), pool: newPoolSums(len(g.Free.Pool.Places)),
		recent: problem.WideVector("recent points", min(len(g.Free.Kneeable), 1)*2*size*keptPoints), recentCount: wide("recent count"),
	}
}

// ofStretch lists the sums that each stretch starts afresh.
func (s *statistics) ofStretch() []*graph.Tensor {
	return append([]*graph.Tensor{s.count, s.points.sum, s.points.products, s.forces.sum, s.forces.products}, s.pool.tensors()...)
}

func (s *statistics) setOff(m *Move) []graph.Assignment {
	opens := graph.Not(graph.Sub(m.cues.count.Now(), symbols.One))
	return []graph.Assignment{
		s.noted.Set(symbols.Zero), s.points.rows.Set(symbols.Zero), s.forces.rows.Set(symbols.Zero),
		s.origin.Set(graph.Select(opens, m.heldWhite.Now(), s.origin.Now())),
	}
}

// notes is 1 at the last leap, and at even gaps before it.
func (m *Move) notes() symbols.Expr {
	gap, after := graph.Ceil(graph.Scale(1.0/mostNoted, graph.Add(m.leaps.Now(), symbols.One))), graph.Sub(m.left.Now(), symbols.One)
	return graph.Keep(m.cues.tunes.Now(), graph.Not(graph.Sub(after, graph.Mul(gap, graph.Ceil(graph.Div(after, gap))))))
}

// pushed puts a row in front of the others, and drops the last.
func pushed(rows *graph.Tensor, row symbols.Expr, size int) graph.Assignment {
	rest := rows.Width - size
	return rows.Set(graph.Add(graph.Placed(row, 0, size, rows.Width), graph.Placed(graph.Span(rows.Width, 0, rest).Apply(rows.Now()), size, rest, rows.Width)))
}

func added(t *graph.Tensor, value symbols.Expr) graph.Assignment {
	return t.Set(graph.Add(t.Now(), value))
}

func (s *statistics) note(white, force symbols.Expr) graph.Step {
	return graph.Precisely(added(s.noted, symbols.One), pushed(s.points.rows, graph.Sub(white, s.origin.Now()), s.size), pushed(s.forces.rows, force, s.size))
}

func (s sums) latest() symbols.Expr {
	return graph.Span(s.rows.Width, 0, s.sum.Width).Apply(s.rows.Now())
}

func (s sums) keep() []graph.Assignment {
	size, rows := s.sum.Width, s.rows.Now()
	overRows := func(a symbols.Expr) symbols.Expr {
		return graph.Form{Rows: 1, Inner: mostNoted, Columns: size}.Product(graph.Tabulate(mostNoted, func(int) float64 { return 1 }), a)
	}
	products := overRows(graph.Square(rows))
	if s.products.Width > size {
		products = graph.Form{Rows: size, Inner: mostNoted, Columns: size, TurnA: true}.Product(rows, rows)
	}
	return []graph.Assignment{added(s.sum, overRows(rows)), added(s.products, products)}
}

// tune follows a trajectory of warm-up.
func (m *Move) tune() []graph.Step {
	s := &m.statistics
	white, force := graph.Add(s.points.latest(), s.origin.Now()), s.forces.latest()
	keep := slices.Concat(s.points.keep(), s.forces.keep(), m.keepPool(white, force), []graph.Assignment{added(s.count, s.noted.Now())})
	if len(m.Free.Kneeable) > 0 {
		both := graph.Add(graph.Placed(white, 0, s.size, 2*s.size), graph.Placed(force, s.size, s.size, 2*s.size))
		keep = append(keep, pushed(s.recent, both, 2*s.size), added(s.recentCount, symbols.One))
	}
	for _, shear := range m.Free.Shears {
		for i, term := range shear.Terms() {
			keep = append(keep, added(shear.Sums[i], m.Precise(term)))
		}
	}
	return []graph.Step{
		graph.Precisely(slices.Concat(m.pace.observe(m.Gain.Now(), &m.cues), m.jumps.observe(m.atWhite(m.point.FreeValues()), m.cues.count.Now()),
			[]graph.Assignment{s.keeping.Set(graph.Mul(m.cues.tunes.Now(), m.Accepted.Now()))})...),
		graph.Repeat{Count: s.keeping, Steps: []graph.Step{graph.Precisely(keep...)}},
	}
}

// rescale ends a stretch that is too short for the host's refit. Those come first, while the metric is diagonal.
func (m *Move) rescale() graph.Step {
	s, diagonal := &m.statistics, make([]int32, m.statistics.size)
	for i := range diagonal {
		diagonal[i] = int32(metricDiagonal(s.size, i))
	}
	pick, count := graph.Gather(m.root.Width, diagonal), s.count.Now()
	spread := func(of sums) symbols.Expr {
		return graph.Max(graph.Sub(pick.Apply(of.products.Now()), graph.Div(graph.Square(of.sum.Now()), count)), symbols.Zero)
	}
	now := pick.Apply(m.root.Now())
	scale := graph.Div(graph.Sqrt(graph.Sqrt(graph.Div(spread(s.points), spread(s.forces)))), now)
	known := graph.Mul(graph.Less(graph.Const(fewestPoints-1), count), graph.Less(graph.Const(-1), scale))
	all := []graph.Assignment{m.root.Set(pick.Transposed().Apply(graph.Select(known, graph.Mul(now, graph.Within(scale, 1.0/mostRescaling, mostRescaling)), now)))}
	for _, t := range s.ofStretch() {
		all = append(all, t.Set(symbols.Zero))
	}
	return graph.Precisely(all...)
}
