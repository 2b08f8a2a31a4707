package graph

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// cells gives an argument its full length.
func (s *evaluation) cells(arg, count int) []float64 {
	if values := s.args[arg].values; len(values) == count {
		return values
	}
	return slices.Repeat(s.args[arg].values, count)
}

func (s *evaluation) product() {
	f := s.Form
	a, b := s.cells(0, f.Rows*f.Inner), s.cells(1, f.Inner*f.Columns)
	alongRow, alongInner := f.Inner, 1
	if f.TurnA {
		alongRow, alongInner = 1, f.Rows
	}
	clear(s.values)
	for i := range f.Rows {
		for k := range f.Inner {
			factor := a[i*alongRow+k*alongInner]
			for j := range f.Columns {
				s.values[i*f.Columns+j] += factor * b[int(choose(f.TurnB, float64(j*f.Inner+k), float64(k*f.Columns+j)))]
			}
		}
	}
}

func (s *evaluation) invertLower() {
	side := s.Form.Rows
	a := s.cells(0, side*side)
	clear(s.values)
	for i := range side {
		row := s.values[i*side:][:i+1]
		row[i] = 1
		for k := range i {
			floats.AddScaled(row[:k+1], -a[i*side+k], s.values[k*side:][:k+1])
		}
		floats.Scale(1/a[i*side+i], row)
	}
}

func (s *evaluation) eigen() {
	side := s.Form.Rows
	a := s.cells(0, side*side)
	var factors mat.EigenSym
	if !(floats.Norm(a, 1) < math.Inf(1)) || !factors.Factorize(mat.NewSymDense(side, a), true) {
		for i := range s.values {
			s.values[i] = math.NaN()
		}
		return
	}
	axes := mat.NewDense(side, side, s.values[:side*side])
	factors.VectorsTo(axes)
	factors.Values(s.values[side*side:])
	for j := range side {
		largest := 0.0
		for i := range side {
			largest = choose(math.Abs(axes.At(i, j)) > math.Abs(largest), axes.At(i, j), largest)
		}
		for i := range side {
			if math.Abs(axes.At(i, j)) >= LeadingShare*math.Abs(largest) {
				largest = axes.At(i, j)
				break
			}
		}
		for i := range side {
			axes.Set(i, j, axes.At(i, j)*math.Copysign(1, largest))
		}
	}
}
