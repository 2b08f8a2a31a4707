package fallback

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
)

// paths holds tensors over time, step after step.
type paths map[*graph.Tensor][]float64

// denseLaw is a block's Gaussian over all its values, in the order in which they are drawn.
type denseLaw struct {
	// cells has each value's index in a path. The dynamics are residual × y = offsets + e.
	cells               []int
	residual, precision *mat.Dense
	offsets, linear     *mat.VecDense
}

func newDenseLaw(v graph.WhiteningTensors, b *graph.Block, steps int, in paths) *denseLaw {
	n := steps * len(b.Members)
	law := &denseLaw{
		residual: mat.NewDense(n, n, nil), precision: mat.NewDense(n, n, nil), offsets: mat.NewVecDense(n, nil), linear: mat.NewVecDense(n, nil),
	}
	add := func(m *mat.Dense, i, j int, x float64) {
		if i >= 0 && j >= 0 {
			m.Set(i, j, m.At(i, j)+x)
		}
	}
	// holds says which value each place has, or −1.
	holds := slices.Repeat([]int{-1}, len(b.Next))
	for t := range steps {
		at := func(tensor *graph.Tensor, row int) float64 { return in[tensor][t*tensor.Width+row] }
		for _, member := range b.Members {
			i, s := len(law.cells), at(v.Scale, member.Component)
			add(law.residual, i, i, 1/s)
			for _, term := range member.Factors {
				add(law.residual, i, holds[term.Place], -at(v.Factor, term.Row)/s)
			}
			law.offsets.SetVec(i, at(v.Offset, member.Component)/s)
			law.cells, holds[member.Place] = append(law.cells, t*v.Scale.Width+member.Component), i
		}
		for _, pair := range b.Curvatures {
			i, j := holds[pair.First], holds[pair.Second]
			if add(law.precision, i, j, at(v.Curvature, pair.Row)); i != j {
				add(law.precision, j, i, at(v.Curvature, pair.Row))
			}
		}
		for _, term := range b.Slopes {
			if i := holds[term.Place]; i >= 0 {
				law.linear.SetVec(i, law.linear.AtVec(i)+at(v.Slope, term.Row))
			}
		}
		for k, i := range slices.Clone(holds) {
			holds[b.Next[k]] = i
		}
	}
	var prior mat.Dense
	prior.Mul(law.residual.T(), law.residual)
	law.precision.Add(law.precision, &prior)
	var pull mat.VecDense
	pull.MulVec(law.residual.T(), law.offsets)
	law.linear.AddVec(law.linear, &pull)
	return law
}

// colourDensely gives y = mean + L z, where L is the lower Cholesky factor of the covariance,
// the e of that y, and k = (L's diagonal / s)².
func colourDensely(w *graph.Whitening, steps int, in paths) paths {
	v, out := w.Values, paths{}
	for _, t := range []*graph.Tensor{v.Deviation, v.Innovation, w.Shrinkage} {
		out[t] = make([]float64, steps*t.Width)
	}
	for i := range w.Blocks {
		law := newDenseLaw(v, &w.Blocks[i], steps, in)
		n := len(law.cells)
		var ofPrecision, ofCovariance mat.Cholesky
		var covariance mat.SymDense
		if !ofPrecision.Factorize(mat.NewSymDense(n, law.precision.RawMatrix().Data)) ||
			ofPrecision.InverseTo(&covariance) != nil || !ofCovariance.Factorize(&covariance) {
			panic("the law is not proper")
		}
		var lower mat.TriDense
		ofCovariance.LTo(&lower)
		z := mat.NewVecDense(n, nil)
		for j, cell := range law.cells {
			z.SetVec(j, in[v.Normal][cell])
		}
		var mean, y, e mat.VecDense
		mean.MulVec(&covariance, law.linear)
		y.MulVec(&lower, z)
		y.AddVec(&y, &mean)
		e.MulVec(law.residual, &y)
		e.SubVec(&e, law.offsets)
		for j, cell := range law.cells {
			root := lower.At(j, j) / in[v.Scale][cell]
			out[v.Deviation][cell], out[v.Innovation][cell], out[w.Shrinkage][cell] = y.AtVec(j), e.AtVec(j), root*root
		}
	}
	return out
}

// denseObjective is the linear function of y and e that has the given adjoints, plus ½ Σ log k.
func denseObjective(w *graph.Whitening, steps int, in paths) (sum float64) {
	out := colourDensely(w, steps, in)
	for i, k := range out[w.Shrinkage] {
		sum += in[w.Adjoints.Deviation][i]*out[w.Values.Deviation][i] + in[w.Adjoints.Innovation][i]*out[w.Values.Innovation][i] + 0.5*math.Log(k)
	}
	return sum
}
