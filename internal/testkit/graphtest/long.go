package graphtest

import (
	"math"
	"math/rand/v2"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/graph"
)

// Regime gives a recursion's inputs at a share of the way along the path. Random inputs would be
// forgotten within a few steps, and so would hide a wrong state from far away.
type Regime func(share float64) (gain, scale, curvature float64)

func inGap(share float64) bool { return share > 0.15 && share < 0.9 }

// Slow remembers hundreds of steps.
func Slow(float64) (gain, scale, curvature float64) { return 0.998, 0.03, 0.003 }

// Noiseless has no noise for most of the path.
func Noiseless(share float64) (gain, scale, curvature float64) {
	if inGap(share) {
		return -0.995, 0, 0.01
	}
	return 0.9, 0.5, 1
}

// Sharp has a huge curvature now and then, and gains of zero.
func Sharp(share float64) (gain, scale, curvature float64) {
	switch int(share*200) % 40 {
	case 7:
		return 1, 1, 1e7
	case 20:
		return 0, 0.1, 0
	}
	return 1, 0.1, 0
}

// Explosive grows by the given gain through a long gap in the data.
func Explosive(by float64) Regime {
	return func(share float64) (gain, scale, curvature float64) {
		if inGap(share) {
			return by, 0.5, 0
		}
		return 0.8, 0.5, 1
	}
}

// Lagged is a block whose members read all of their own lags, and each other's last values. One member with one lag is a strand.
type Lagged struct {
	Members, Lags int
	Regime        Regime
}

// Long is a plan of recursions on a long path, with the inputs that are not to be random.
type Long struct {
	*batch.Plan
	random *rand.Rand
	inputs map[*graph.Tensor][]float32
}

// NewLong makes a program named whitening for the blocks, and one named scans. Those are slow but for their last three components.
func NewLong(steps int, blocks ...Lagged) *Long {
	sizes := graph.Sizes{Steps: steps, Particles: 2}
	for _, b := range blocks {
		sizes.Dim += b.Members
	}
	l := &Long{Plan: &batch.Plan{Sizes: sizes}, random: rand.New(rand.NewPCG(5, 6)), inputs: map[*graph.Tensor][]float32{}}
	l.Plan = NewPlan(sizes, IdleSweep(), &graph.Program{Name: "whitening", Steps: l.whitening(blocks)}, &graph.Program{Name: "scans", Steps: l.scans()})
	return l
}

// Give writes the inputs, alike for all chains.
func (l *Long) Give(w *Twins) {
	for tensor, values := range l.inputs {
		var all []float32
		for _, c := range w.chains {
			all, c.Values[tensor] = append(all, values...), widened(values)
		}
		w.Engine.Write(tensor, all)
	}
}

// Spoil makes an input NaN at one step.
func (l *Long) Spoil(path *graph.Tensor, t int) {
	width := len(l.inputs[path]) / l.Steps
	for d := range width {
		l.inputs[path][t*width+d] = float32(math.NaN())
	}
}

func (l *Long) about(size float64) float64 { return size * (2*l.random.Float64() - 1) }

type input func(share float64) float64

// path has an input for each component.
func (l *Long) path(components ...input) *graph.Tensor {
	return l.fill(&graph.Tensor{Shape: graph.Path, Width: len(components)}, components)
}

func (l *Long) fill(tensor *graph.Tensor, cells []input) *graph.Tensor {
	for t := range l.Steps {
		for _, value := range cells {
			l.inputs[tensor] = append(l.inputs[tensor], float32(value(float64(t)/float64(l.Steps))))
		}
	}
	return tensor
}

func (l *Long) near(centre, spread float64) input {
	return func(float64) float64 { return centre + l.about(spread) }
}

// mostly is a path of the usual input, but for its last components.
func (l *Long) mostly(usual input, last ...input) *graph.Tensor {
	all := make([]input, l.Dim)
	for d := range all {
		if all[d] = usual; l.Dim-d <= len(last) {
			all[d] = last[l.Dim-d-1]
		}
	}
	t := l.path(all...)
	t.Width = 0
	return t
}

func gapped(within float64, otherwise input) input {
	return func(share float64) float64 {
		if inGap(share) {
			return within
		}
		return otherwise(share)
	}
}

func (l *Long) scans() (steps []graph.Step) {
	out, zero := func() *graph.Tensor { return &graph.Tensor{Shape: graph.Path} }, l.near(0, 0)
	for _, backward := range []bool{false, true} {
		// A state of zero must outlast gains whose product overflows.
		offset := l.mostly(l.near(0, 0.1), gapped(0, zero), l.near(0, 1), l.near(0, 0.1))
		gain := l.mostly(l.near(0.998, 0.002), gapped(1e30, l.near(0, 1)), gapped(0, l.near(1, 0)), l.near(-1, 0))
		steps = append(steps, graph.Scan{Out: out(), Offset: offset, Gain: gain, Backward: backward})
		steps = append(steps, graph.Scan{Out: offset, Offset: offset, Gain: gain, Backward: !backward})
	}
	return append(steps, l.matrixScan(3, false), l.matrixScan(8, true), graph.Riccati{
		Out: out(),
		A:   l.mostly(l.near(2e-4, 1e-4), gapped(1e30, l.near(1, 0.5)), l.near(1, 0.5), gapped(math.Inf(1), l.near(1, 0.5))),
		B:   l.mostly(l.near(1, 1e-3), l.near(1, 0.5), gapped(0, l.near(0.1, 0.05)), l.near(1, 0.5)),
		C:   l.mostly(l.near(0.02, 0.01), l.near(1, 0.5), gapped(0, l.near(1, 0.5)), l.near(1, 0.5)),
	})
}

// matrixScan's gains nearly turn the components round, and so do not commute.
func (l *Long) matrixScan(width int, backward bool) graph.Scan {
	var entries, offsets []input
	for row := range width {
		for column := range width {
			if entries = append(entries, l.near(0, 0.01)); column == (row+1)%width {
				entries[len(entries)-1] = l.near(0.998, 0)
			}
		}
		offsets = append(offsets, l.near(0, 0.1))
	}
	gain := l.fill(&graph.Tensor{Shape: graph.PerStep, Matrix: true, Width: width}, entries)
	return graph.Scan{Out: &graph.Tensor{Shape: graph.Path, Width: width}, Offset: l.path(offsets...), Gain: gain, Backward: backward}
}

// laggedInputs holds the components of a whitening's inputs.
type laggedInputs struct{ factors, curvatures, slopes, scales []input }

func (l *Long) whitening(blocks []Lagged) []graph.Step {
	state := func() *graph.Tensor { return &graph.Tensor{Shape: graph.Path, Width: l.Dim} }
	like := func(inputs []input) *graph.Tensor { return &graph.Tensor{Shape: graph.Path, Width: len(inputs)} }
	w, in := &graph.Whitening{Shrinkage: state(), Work: &graph.Tensor{Name: workName, Shape: graph.PerComponent, Wide: true}}, &laggedInputs{}
	for i, b := range blocks {
		w.Blocks = append(w.Blocks, l.block(b, in))
		w.Work.Width += w.Blocks[i].WorkSize(l.Steps)
	}
	w.Values = graph.WhiteningTensors{
		Factor: l.path(in.factors...), Curvature: l.path(in.curvatures...), Slope: l.path(in.slopes...), Scale: l.path(in.scales...),
		Offset: state(), Normal: state(), Innovation: state(), Deviation: state(),
	}
	w.Adjoints = graph.WhiteningTensors{
		Factor: like(in.factors), Curvature: like(in.curvatures), Slope: like(in.slopes), Scale: state(),
		Offset: state(), Normal: state(), Innovation: state(), Deviation: state(),
	}
	v, run := w.Values, func(kind graph.RecursionKind) graph.Step { return graph.Recursion{Whitening: w, Kind: kind} }
	return []graph.Step{
		run(graph.Eliminate), run(graph.Colour), run(graph.PullNormals), run(graph.PullInputs),
		graph.Assign(state().Set(v.Innovation.Now()), state().Set(v.Deviation.Now())), graph.Assign(v.Deviation.Set(state().Now())), run(graph.Whiten),
	}
}

// block gives each member a place for each lag, and one for its present value. Each has a site, and another ties the first to the last.
func (l *Long) block(shape Lagged, in *laggedInputs) (b graph.Block) {
	place := func(member, back int) int { return member*(shape.Lags+1) + back%(shape.Lags+1) }
	gain := func(share float64) float64 { gain, _, _ := shape.Regime(share); return gain }
	scale := func(share float64) float64 { _, scale, _ := shape.Regime(share); return scale }
	curvature := func(share float64) float64 { _, _, curvature := shape.Regime(share); return curvature }
	add := func(to *[]input, value input) int { *to = append(*to, value); return len(*to) - 1 }
	for i := range shape.Members {
		member := graph.Member{Component: add(&in.scales, scale), Place: place(i, 0)}
		read := func(from int, factor input) {
			member.Factors = append(member.Factors, graph.Term{Row: add(&in.factors, factor), Place: from})
		}
		for back := range shape.Lags + 1 {
			b.Next, b.Last = append(b.Next, place(i, back+1)), append(b.Last, place(i, back+(l.Steps-1)*shape.Lags))
		}
		if shape.Lags > 2 {
			read(place(i, 1), l.near(0, 0.01))
			read(place(i, shape.Lags), gain)
		} else if shape.Lags == 2 { // the roots are the gain and 0.97
			read(place(i, 1), func(share float64) float64 { return gain(share) + 0.97 })
			read(place(i, 2), func(share float64) float64 { return -0.97 * gain(share) })
		} else {
			read(place(i, 1), gain)
		}
		if shape.Members > 1 {
			read(place((i+1)%shape.Members, 1), l.near(0, 0.01))
		}
		b.Members = append(b.Members, member)
		b.Curvatures = append(b.Curvatures, graph.Pair{Row: add(&in.curvatures, curvature), First: member.Place, Second: member.Place})
		b.Slopes = append(b.Slopes, graph.Term{Row: add(&in.slopes, func(share float64) float64 { return l.about(curvature(share)) }), Place: member.Place})
	}
	if shape.Members > 1 {
		half := func(share float64) float64 { return curvature(share) / 2 }
		b.Curvatures = append(b.Curvatures, graph.Pair{Row: add(&in.curvatures, half), First: place(0, 0), Second: place(shape.Members-1, 0)})
	}
	return b
}
