package naive

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
)

// draw is one value of a block at one step. The draws of a block are numbered in their order.
type draw struct {
	t, component int
	// f and c are by earlier draw, and c is this draw's row of Ω up to the diagonal.
	f, c             row
	p, u, s, r, k, z number
}

// row is a sparse vector over draws, which keeps its order so that sums are repeatable.
type row struct {
	draws  []int
	values map[int]number
}

func (r *row) add(t *tape, draw int, value number) {
	if r.values == nil {
		r.values = map[int]number{}
	}
	if r.values[draw] == 0 {
		r.draws = append(r.draws, draw)
	}
	r.values[draw] = t.add(r.values[draw], value)
}

func (r *row) dot(t *tape, y []number) (total number) {
	for _, j := range r.draws {
		total = t.add(total, t.mul(r.values[j], y[j]))
	}
	return total
}

// cell is one value of a path.
type cell struct {
	tensor *graph.Tensor
	index  int
}

// unrolled is a block as one Gaussian law over all its draws, without a window. Its derivatives come from a tape.
type unrolled struct {
	*Chain
	*graph.Whitening
	tape
	draws  []draw
	inputs map[cell]number
}

// recursion starts from the inputs for every kind, and so leaves Work alone.
func (c *Chain) recursion(r graph.Recursion) {
	for i := range r.Blocks {
		b := &unrolled{Chain: c, Whitening: r.Whitening, tape: tape{{}}, inputs: map[cell]number{}}
		b.unroll(&r.Blocks[i])
		b.eliminate()
		switch r.Kind {
		case graph.Eliminate:
			for _, d := range b.draws {
				b.set(r.Shrinkage, d, b.value(d.k))
			}
		case graph.Colour, graph.Whiten:
			b.forwards(r.Kind)
		case graph.PullNormals:
			b.pull(r.Values.Normal)
		case graph.PullInputs:
			b.pull(r.Values.Factor, r.Values.Curvature, r.Values.Slope, r.Values.Scale, r.Values.Offset)
		}
	}
}

func (b *unrolled) read(tensor *graph.Tensor, t, d int) number {
	n := b.input(b.At(tensor, t, 0, d))
	b.inputs[cell{tensor, b.index(tensor, t, 0, d)}] = n
	return n
}

func (b *unrolled) set(tensor *graph.Tensor, d draw, value float64) {
	b.Chain.Values[tensor][b.index(tensor, d.t, 0, d.component)] = value
}

// unroll follows which draw each place holds. At first they hold zeros, whose terms drop out.
func (b *unrolled) unroll(block *graph.Block) {
	const none = -1
	v, held := b.Whitening.Values, slices.Repeat([]int{none}, len(block.Next))
	for t := range b.Steps {
		for _, m := range block.Members {
			d := draw{t: t, component: m.Component, s: b.read(v.Scale, t, m.Component), r: b.read(v.Offset, t, m.Component), z: b.read(v.Normal, t, m.Component)}
			for _, term := range m.Factors {
				if f := b.read(v.Factor, t, term.Row); held[term.Place] != none {
					d.f.add(&b.tape, held[term.Place], f)
				}
			}
			held[m.Place], b.draws = len(b.draws), append(b.draws, d)
		}
		for _, pair := range block.Curvatures {
			if value, i, j := b.read(v.Curvature, t, pair.Row), held[pair.First], held[pair.Second]; min(i, j) != none {
				b.addCurvature(i, j, value)
			}
		}
		for _, term := range block.Slopes {
			if value, i := b.read(v.Slope, t, term.Row), held[term.Place]; i != none {
				b.draws[i].u = b.add(b.draws[i].u, value)
			}
		}
		before := slices.Clone(held)
		for k, next := range block.Next {
			held[next] = before[k]
		}
	}
}

func (b *unrolled) addCurvature(i, j int, value number) {
	if later := &b.draws[max(i, j)]; i == j {
		later.p = b.add(later.p, value)
	} else {
		later.c.add(&b.tape, min(i, j), value)
	}
}

func (b *unrolled) eliminate() {
	for n := len(b.draws) - 1; n >= 0; n-- {
		d := &b.draws[n]
		variance := b.mul(d.s, d.s)
		product := b.mul(variance, d.p)
		k := 1 / (1 + b.value(product))
		d.k = b.apply(product, k, -k*k)
		earlier := slices.Compact(slices.Sorted(slices.Values(slices.Concat(d.f.draws, d.c.draws))))
		for at, i := range earlier {
			f, c := d.f.values[i], d.c.values[i]
			timesF, timesC := b.mul(d.k, b.add(b.mul(d.p, f), c)), b.mul(d.k, b.sub(f, b.mul(variance, c)))
			for _, j := range earlier[:at+1] {
				b.addCurvature(i, j, b.add(b.mul(timesF, d.f.values[j]), b.mul(timesC, d.c.values[j])))
			}
			b.draws[i].u = b.add(b.draws[i].u, b.sub(b.mul(timesC, d.u), b.mul(timesF, d.r)))
		}
	}
}

// conditional gives m, and the mean and the deviation of e, after the earlier values y.
func (b *unrolled) conditional(d draw, y []number) (m, centre, spread number) {
	m, root := b.add(d.r, d.f.dot(&b.tape, y)), math.Sqrt(b.value(d.k))
	return m, b.mul(b.mul(d.s, d.k), b.sub(b.sub(d.u, b.mul(d.p, m)), d.c.dot(&b.tape, y))), b.apply(d.k, root, 0.5/root)
}

func (b *unrolled) colour() (e, y []number) {
	for i, d := range b.draws {
		m, centre, spread := b.conditional(d, y)
		e = append(e, b.add(centre, b.mul(spread, d.z)))
		y = append(y, b.add(m, b.mul(d.s, e[i])))
	}
	return e, y
}

func (b *unrolled) forwards(kind graph.RecursionKind) {
	v := b.Whitening.Values
	if kind == graph.Colour {
		e, y := b.colour()
		for i, d := range b.draws {
			b.set(v.Innovation, d, b.value(e[i]))
			b.set(v.Deviation, d, b.value(y[i]))
		}
		return
	}
	var y []number
	for i, d := range b.draws {
		m, centre, spread := b.conditional(d, y)
		y = append(y, b.read(v.Deviation, d.t, d.component))
		e := (b.value(y[i]) - b.value(m)) / b.value(d.s)
		b.set(v.Innovation, d, e)
		b.set(v.Normal, d, (e-b.value(centre))/b.value(spread))
	}
}

// pull sets the adjoints of some inputs.
func (b *unrolled) pull(inputs ...*graph.Tensor) {
	var total number
	e, y := b.colour()
	for i, d := range b.draws {
		byE, byY := b.read(b.Adjoints.Innovation, d.t, d.component), b.read(b.Adjoints.Deviation, d.t, d.component)
		halfLog := b.apply(d.k, math.Log(b.value(d.k))/2, 0.5/b.value(d.k))
		total = b.add(b.add(total, halfLog), b.add(b.mul(byE, e[i]), b.mul(byY, y[i])))
	}
	gradient, values, adjoints := b.gradient(total), b.Whitening.Values.List(), b.Adjoints.List()
	for at, n := range b.inputs {
		if slices.Contains(inputs, at.tensor) {
			b.Chain.Values[adjoints[slices.Index(values, at.tensor)]][at.index] = gradient[n]
		}
	}
}
