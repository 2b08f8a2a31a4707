package problem

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/law"
)

// Pooled is Free, but with the values that a hierarchy pools whitened, which removes its funnel. A free
// value v whose prior is N(m, s²), for a learned m or s, and whose likelihood is like exp(h v − ½ w v²), is
//
//	v = k (m + s² h) + s √k ζ,   k = 1/(1 + s² w).
//
// That is the non-centred form for w = 0, and the centred one for a large w. It is not safe for concurrent use.
type Pooled struct {
	*Free
	pools  []*pool
	shears []*shear
	free   []float64
}

// Likeness holds w and h for each free value, though only the pooled ones have a use for them.
type Likeness struct {
	Curvature, Intercept []float64
	// Knees is empty, or has one for each free value, which is 0 unless that is Kneeable.
	Knees []Knee
	// Shears is empty, or from NewShears.
	Shears []*Shear
}

// pool is a parameter with such a prior.
type pool struct {
	*Parameter
	first int
	// arguments gives m and s. parents gives the gradient, in each learned parameter, of those times their adjoints.
	arguments, parents *graph.Evaluator
	adjoints           map[*graph.Tensor][]float64
	byMean, byScale    []float64
}

// NewPooled takes what NewFree does.
func (p *Problem) NewPooled(value *graph.Node) *Pooled {
	f := &Pooled{Free: p.NewFree(value)}
	f.free = make([]float64, len(f.Widths))
	var leaves []*graph.Node
	for _, q := range f.learned {
		leaves = append(leaves, q.Tensor.Now())
	}
	for _, q := range f.learned {
		if s := q.Statement; q.Hierarchical && (s.Law == law.Normal || s.Law == law.LogNormal) && s.Within == nil && !s.OnRoot {
			byMean, byScale := *q.Tensor, *q.Tensor
			total := graph.Sum(graph.Add(graph.Mul(byMean.Now(), s.Args[0]), graph.Mul(byScale.Now(), s.Args[1])), q.Size)
			each := &pool{
				Parameter: q, first: f.places[q], arguments: p.Evaluator(s.Args...), parents: p.Evaluator(graph.Gradient(total, leaves...)...),
				byMean: make([]float64, q.Size), byScale: make([]float64, q.Size),
			}
			each.adjoints = map[*graph.Tensor][]float64{&byMean: each.byMean, &byScale: each.byScale}
			f.pools = append(f.pools, each)
		}
	}
	f.shears = p.findShears(leaves)
	return f
}

// Member is a pooled value at some theta.
type Member struct {
	// Index is its place among the free values.
	Index       int
	Mean, Scale float64
	// Shrinkage is k, Centre the value at ζ = 0, and Width s √k.
	Shrinkage, Centre, Width float64
}

func (f *Pooled) member(each *pool, k int, like Likeness) Member {
	m := Member{Index: each.first + k, Mean: each.arguments.At(0, k), Scale: each.arguments.At(1, k)}
	m.Shrinkage = 1 / (1 + m.Scale*m.Scale*like.Curvature[m.Index])
	m.Centre, m.Width = m.Shrinkage*(m.Mean+m.Scale*m.Scale*like.Intercept[m.Index]), m.Scale*math.Sqrt(m.Shrinkage)
	return m
}

// Members visits each pooled value, parents first. Bind sets it in theta.
func (f *Pooled) Members(theta []float64, like Likeness, visit func(m Member, bind func(free float64))) {
	f.values.Theta = theta
	for _, each := range f.pools {
		each.arguments.Run(0, f.values.Source)
		for k := range each.Size {
			visit(f.member(each, k, like), func(free float64) { each.Of(theta)[k] = each.Priors[k].Bind(free) })
		}
	}
}

// Whiten sets the free values of a theta, with ζ in place of the pooled ones.
func (f *Pooled) Whiten(white, theta []float64, like Likeness) {
	f.From(white, theta)
	for i, fit := range like.Shears {
		f.shears[i].shift(f.values, theta, fit, white[f.places[f.shears[i].Parameter]:], -1)
	}
	for i, knee := range like.Knees {
		white[i], _, _ = knee.Straighten(white[i])
	}
	f.Members(theta, like, func(m Member, _ func(float64)) { white[m.Index] = (white[m.Index] - m.Centre) / m.Width })
}

// Colour undoes Whiten.
func (f *Pooled) Colour(theta, white []float64, like Likeness) {
	f.curl(white, like)
	f.Into(theta, f.free)
	f.Members(theta, like, func(m Member, bind func(float64)) { bind(m.Centre + m.Width*white[m.Index]) })
	for i, fit := range like.Shears {
		f.shears[i].shift(f.values, theta, fit, f.shears[i].Of(theta), 1)
	}
}

func (f *Pooled) curl(white []float64, like Likeness) {
	copy(f.free, white)
	for i, knee := range like.Knees {
		f.free[i] = knee.Curl(white[i])
	}
}

// WhiteLogPrior is the density of the values of Whiten, up to a constant.
func (f *Pooled) WhiteLogPrior(theta []float64, like Likeness) float64 {
	total := f.LogPrior(theta)
	if len(like.Knees) > 0 {
		f.From(f.free, theta)
	}
	for i, knee := range like.Knees {
		_, slope, _ := knee.Straighten(f.free[i])
		total += math.Log(slope)
	}
	f.Members(theta, like, func(m Member, _ func(float64)) { total += math.Log(m.Width) })
	return total
}

// WhiteGradient is Gradient in those values.
func (f *Pooled) WhiteGradient(dst, white, theta []float64, like Likeness, own func(*graph.Tensor) []float64) {
	f.curl(white, like)
	f.Members(theta, like, func(m Member, _ func(float64)) { f.free[m.Index] = m.Centre + m.Width*white[m.Index] })
	for i, fit := range like.Shears {
		f.shears[i].shift(f.values, theta, fit, f.free[f.places[f.shears[i].Parameter]:], 1)
	}
	f.Gradient(dst, f.free, theta, own)
	for i, fit := range like.Shears {
		f.pullShear(dst, theta, f.shears[i], fit)
	}
	for _, each := range slices.Backward(f.pools) {
		for k := range each.Size {
			m := f.member(each, k, like)
			i, shrinkage := m.Index, m.Shrinkage
			byScale := shrinkage * (2*m.Scale*shrinkage*(like.Intercept[i]-like.Curvature[i]*m.Mean) + math.Sqrt(shrinkage)*white[i])
			each.byMean[k], each.byScale[k] = dst[i]*shrinkage, dst[i]*byScale+shrinkage/m.Scale
			dst[i] *= m.Width
		}
		f.addSlopes(dst, theta, each.parents, each.adjoints, func(q *Parameter) bool { return slices.Contains(q.Children, each.Parameter) })
	}
	for i, knee := range like.Knees {
		_, slope, bend := knee.Straighten(f.free[i])
		dst[i] = dst[i]*slope + bend
	}
}

// addSlopes runs an evaluator that reads adjoints and has a root for each learned parameter, and adds some of them to a gradient.
func (f *Pooled) addSlopes(dst, theta []float64, slopes *graph.Evaluator, adjoints map[*graph.Tensor][]float64, wanted func(*Parameter) bool) {
	slopes.Run(0, func(t *graph.Tensor, step int) []float64 {
		if values := adjoints[t]; values != nil {
			return values
		}
		return f.values.Source(t, step)
	})
	for n, q := range f.learned {
		if wanted(q) {
			f.pullBack(dst, theta, q, func(k int) float64 { return slopes.At(n, k) })
		}
	}
}
