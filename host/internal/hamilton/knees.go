package hamilton

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// Knees are chosen from the last keptPoints, at O(P⁴) a stretch.
const keptPoints = 128

// knees chooses a chain's problem.Knee for each value that may have one.
type knees struct {
	knees  []float64
	places []int
	// points is a ring of those kept, of which there were count in all. Each has the free values and their gradients, in pairs.
	points []float64
	count  int64
}

func newKnees(f *problem.Free, fit problem.Fit) *knees {
	if len(f.Kneeable) == 0 {
		return &knees{}
	}
	return &knees{knees: fit(f.Knees), places: f.Kneeable, points: make([]float64, 2*len(f.Widths)*keptPoints)}
}

func (k *knees) point(number int) []float64 { return k.points[number%keptPoints*2*len(k.knees):] }

func (k *knees) add(white, force []float64) {
	point := k.point(int(k.count))
	for i, knee := range k.knees {
		u := problem.Knee(knee).Curl(white[i])
		_, slope, bend := problem.Knee(knee).Straighten(u)
		point[2*i], point[2*i+1] = u, (force[i]-bend)/slope
	}
	k.count++
}

// cloud has a row for each of the last points: its values under some knees, and their gradients.
type cloud struct{ values, forces *mat.Dense }

// straighten sets a column, and returns its deviation.
func (k *knees) straighten(c cloud, i int, knee float64) float64 {
	for row := range c.values.RawMatrix().Rows {
		pair := k.point(int(k.count) - 1 - row)[2*i:]
		v, slope, bend := problem.Knee(knee).Straighten(pair[0])
		c.values.Set(row, i, v)
		c.forces.Set(row, i, pair[1]*slope+bend)
	}
	return stat.StdDev(mat.Col(nil, i, c.values), nil)
}

// roughness is tr √(C G), for the covariances of the values and the gradients. Under the best metric
// that is the mean square of the gradient, which is least for a normal law.
func (c cloud) roughness() (total float64) {
	var values, forces mat.SymDense
	stat.CovarianceMatrix(&values, c.values, nil)
	stat.CovarianceMatrix(&forces, c.forces, nil)
	r := cholesky(mat.DenseCopyOf(&forces))
	if r == nil {
		return math.Inf(1)
	}
	_, squares, err := algebra.Decompose(mat.NewSymDense(values.SymmetricDim(), algebra.Product(r.T(), &values, r).RawMatrix().Data))
	if err != nil {
		return math.Inf(1)
	}
	for _, square := range squares {
		total += math.Sqrt(square)
	}
	return total
}

// refit ends a stretch. It tries each knee in turn at some multiples of its value's mean distance from the bound.
func (k *knees) refit(m metric, length int) {
	const fewest = 30
	rows := min(int(k.count), keptPoints, 2*length)
	if rows < max(fewest, 4*len(k.knees)) || len(k.places) == 0 {
		return
	}
	c := cloud{mat.NewDense(rows, len(k.knees), nil), mat.NewDense(rows, len(k.knees), nil)}
	for i, knee := range k.knees {
		k.straighten(c, i, knee)
	}
	for _, i := range k.places {
		before := k.straighten(c, i, k.knees[i])
		k.straighten(c, i, 0)
		mean, least := 0.0, math.Inf(1)
		for row := range rows {
			mean += math.Exp(c.values.At(row, i)) / float64(rows)
		}
		for _, multiple := range []float64{0, 2, 1, 0.5, 0.25} {
			k.straighten(c, i, multiple*mean)
			if roughness := c.roughness(); roughness < least {
				k.knees[i], least = multiple*mean, roughness
			}
		}
		if ratio := k.straighten(c, i, k.knees[i]) / before; ratio > 0 && algebra.IsFinite(ratio) {
			m.rescale(i, ratio)
		}
	}
}
