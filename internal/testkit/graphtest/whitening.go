package graphtest

import (
	"math/rand/v2"
	"slices"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/graph"
)

// workName marks a tensor that each engine uses as it likes.
const workName = "work"

// blockShape is the size of a block's window, and its number of members.
type blockShape struct{ window, members int }

// whitening draws small blocks, which share out most of the components.
func (g *Grower) whitening() []graph.Step {
	var shapes []blockShape
	for left := g.Dim; left > 0 && len(shapes) < 6; left -= shapes[len(shapes)-1].members {
		shapes = append(shapes, blockShape{pick(g, 1, 2, 2, 3, 5, 9), min(left, pick(g, 1, 1, 2, 3))})
	}
	return runWhitening(g.Sizes, shapes, g.random)
}

// manyWindows has more narrow blocks than a GPU gives threads to a chain, and windows on both sides of each size at which engines change their way.
func manyWindows() *batch.Plan {
	shapes := slices.Concat(slices.Repeat([]blockShape{{2, 1}, {1, 1}, {3, 2}}, 30), []blockShape{{8, 5}, {9, 5}, {17, 3}, {32, 12}, {33, 12}, {70, 25}})
	sizes := graph.Sizes{Steps: 5, Particles: 2}
	for _, shape := range shapes {
		sizes.Dim += shape.members
	}
	return NewPlan(sizes, IdleSweep(), &graph.Program{Name: "whitening", Steps: runWhitening(sizes, shapes, rand.New(rand.NewPCG(3, 4)))})
}

// blockMaker numbers the rows of the blocks' terms.
type blockMaker struct {
	random                      *rand.Rand
	factors, curvatures, slopes int
	// Row rows[i] of the curvature adds the positive value weights[i].
	weights, rows []int32
}

func (m *blockMaker) somePlaces(window int) []int {
	return m.random.Perm(window)[:m.random.IntN(window+1)]
}

func (m *blockMaker) block(window int, components []int, steps int) graph.Block {
	b := graph.Block{Next: m.random.Perm(window), Last: make([]int, window)}
	for cell := range window {
		place := cell
		for range steps - 1 {
			place = b.Next[place]
		}
		b.Last[place] = cell
	}
	for _, d := range components {
		member := graph.Member{Component: d, Place: m.random.IntN(window)}
		for _, place := range m.somePlaces(window) {
			if place != member.Place {
				member.Factors, m.factors = append(member.Factors, graph.Term{Row: m.factors, Place: place}), m.factors+1
			}
		}
		b.Members = append(b.Members, member)
	}
	m.addSites(&b, m.somePlaces(window))
	return b
}

// addSites adds each entry of Λ to the diagonal of both its places too, so that Λ is positive definite.
func (m *blockMaker) addSites(b *graph.Block, places []int) {
	diagonal := map[int]int{}
	addPair := func(first, second int, alsoInto ...int) {
		b.Curvatures = append(b.Curvatures, graph.Pair{Row: m.curvatures, First: first, Second: second})
		for _, row := range append(alsoInto, m.curvatures) {
			m.weights, m.rows = append(m.weights, int32(m.curvatures)), append(m.rows, int32(row))
		}
		m.curvatures++
	}
	for i, place := range places {
		b.Slopes, m.slopes, diagonal[place] = append(b.Slopes, graph.Term{Row: m.slopes, Place: place}), m.slopes+1, m.curvatures
		addPair(place, place)
		for _, other := range places[max(i-2, 0):i] {
			addPair(place, other, diagonal[place], diagonal[other])
		}
	}
}

// runWhitening makes every kind of run on blocks of the given shapes.
func runWhitening(sizes graph.Sizes, shapes []blockShape, random *rand.Rand) []graph.Step {
	path := func(name string, width int) *graph.Tensor {
		return &graph.Tensor{Name: name, Shape: graph.Path, Width: max(width, 1)}
	}
	state := func() *graph.Tensor { return path("", sizes.Dim) }
	m, components := &blockMaker{random: random}, random.Perm(sizes.Dim)
	w := &graph.Whitening{Shrinkage: state(), Work: &graph.Tensor{Name: workName, Shape: graph.PerComponent, Wide: true}}
	for i, shape := range shapes {
		w.Blocks, components = append(w.Blocks, m.block(shape.window, components[:shape.members], sizes.Steps)), components[shape.members:]
		w.Work.Width += w.Blocks[i].WorkSize(sizes.Steps)
	}
	for _, own := range []*graph.WhiteningTensors{&w.Values, &w.Adjoints} {
		*own = graph.WhiteningTensors{
			Factor: path("small", m.factors), Curvature: path("positive", m.curvatures), Slope: path("", m.slopes),
			Scale: path("positive", sizes.Dim), Offset: state(), Normal: state(), Innovation: state(), Deviation: state(),
		}
	}
	v, run := &w.Values, func(kind graph.RecursionKind) graph.Step { return graph.Recursion{Whitening: w, Kind: kind} }
	var steps []graph.Step
	if m.curvatures > 0 {
		weights := graph.Gather(m.curvatures, m.weights).Apply(path("positive", m.curvatures).Now())
		steps = append(steps, graph.Assign(v.Curvature.Set(graph.Scatter(m.curvatures, m.rows).Apply(weights))))
	}
	// Whiten overwrites what Colour gave. A read past the last step must find 0.
	keep := graph.Assign(state().Set(v.Innovation.Now()), state().Set(v.Deviation.Now()), state().Set(w.Adjoints.Normal.At(1)))
	return append(steps, run(graph.Eliminate), run(graph.Colour), run(graph.PullNormals), run(graph.PullInputs),
		keep, graph.Assign(v.Deviation.Set(state().Now())), run(graph.Whiten))
}
