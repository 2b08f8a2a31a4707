package graph

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

func randomVector(table map[*Tensor][]float64, random *rand.Rand, count int) *Node {
	values := make([]float64, count)
	for i := range values {
		values[i] = 0.5 + random.Float64()
	}
	return vector(table, values...)
}

// checkSlopes holds the gradient of a weighted sum of sines of the value against central differences.
func checkSlopes(t *testing.T, table map[*Tensor][]float64, random *rand.Rand, value *Node, leaves ...*Node) {
	t.Helper()
	weighted := Mul(randomVector(table, random, value.Width), Apply(OpSin, value))
	for _, root := range []*Node{Sum(weighted, value.Width), Sum(value, value.Width)} {
		for i, gradient := range Gradient(root, leaves...) {
			got, cells := valuesOf(table, gradient), table[leaves[i].Tensor]
			for k, cell := range cells {
				const step = 1e-6
				at := func(x float64) float64 { cells[k] = x; return valuesOf(table, root)[0] }
				want := (at(cell+step) - at(cell-step)) / (2 * step)
				if cells[k] = cell; !(math.Abs(got[min(k, len(got)-1)]-want) < 1e-6*(1+math.Abs(want))) {
					t.Fatalf("the slope by cell %d of argument %d is in %v, want %g", k, i, got, want)
				}
			}
		}
	}
}

func TestGradientsOfProductsMatchDifferences(t *testing.T) {
	table, random := map[*Tensor][]float64{}, rand.New(rand.NewPCG(1, 2))
	number := &Tensor{}
	table[number] = []float64{0.7}
	for _, sizes := range [][3]int{{2, 3, 4}, {3, 3, 3}, {4, 2, 1}, {1, 3, 2}, {3, 1, 2}, {1, 1, 1}} {
		for turns := range 4 {
			f := Form{sizes[0], sizes[1], sizes[2], turns&1 != 0, turns&2 != 0}
			t.Run(fmt.Sprint(f), func(t *testing.T) {
				a, b := randomVector(table, random, f.Rows*f.Inner), randomVector(table, random, f.Inner*f.Columns)
				checkSlopes(t, table, random, f.Product(a, b), a, b)
				checkSlopes(t, table, random, f.Product(number.Now(), b), number.Now(), b)
				checkSlopes(t, table, random, f.Product(a, number.Now()), a, number.Now())
			})
		}
	}
}

func TestGradientOfAnInverseMatchesDifferences(t *testing.T) {
	table, random := map[*Tensor][]float64{}, rand.New(rand.NewPCG(1, 2))
	for side := 1; side <= 4; side++ {
		a := randomVector(table, random, side*side)
		checkSlopes(t, table, random, InvertLower(side, a), a)
	}
}

func TestADiscardedInverseHasNoSlope(t *testing.T) {
	table, never := map[*Tensor][]float64{}, &Tensor{}
	singular := vector(table, 0, 0, 1, 0)
	root := Keep(never.Now(), Sum(InvertLower(2, singular), 4))
	for _, slope := range valuesOf(table, Gradient(root, singular)[0]) {
		if slope != 0 {
			t.Errorf("a slope is %g", slope)
		}
	}
}
