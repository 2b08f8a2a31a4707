package fit

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/model"
)

// startFingerprint identifies starting paths, except where they depend on the chains.
func startFingerprint(paths [][][]float64) string {
	switch len(paths) {
	case 0:
		return ""
	case 1:
		data, _ := binary.Append(nil, binary.LittleEndian, slices.Concat(paths[0]...)) // numbers always encode
		return fmt.Sprintf("sha256:%x", sha256.Sum256(data))
	}
	return "one for each chain"
}

// customFingerprint identifies the parts of a model that have no words: their
// matrices, and what their functions return along one fixed path.
func (c Checked) customFingerprint() string {
	if !c.Named.IsCustom() {
		return ""
	}
	d := digest{sha256.New(), c.Problem.Steps, c.Problem.Dim}
	d.part(c.Model.Dynamics, true)
	d.part(c.Model.Potential, false)
	return fmt.Sprintf("sha256:%x", d.Sum(nil))
}

type digest struct {
	hash.Hash
	steps, dim int
}

func (d digest) part(part any, isDynamics bool) {
	switch part := part.(type) {
	case model.Linear:
		d.initial(part.Initial)
		d.rows(part.B...)
		for _, f := range part.F {
			d.matrix(f)
		}
		for _, c := range part.C {
			d.matrix(c)
		}
	case model.Nonlinear:
		d.initial(part.Initial)
		d.nonlinear(part)
	case model.LinearObservations:
		d.matrix(part.H)
		d.matrix(part.R)
		d.rows(part.Y...)
	case model.Density:
		d.density(part.Log, isDynamics || part.UsesPrev)
	}
}

func (d digest) initial(law model.Initial) {
	d.rows(law.Mean)
	d.matrix(law.Covariance)
}

func (d digest) nonlinear(m model.Nonlinear) {
	if m.CovarianceAt == nil {
		d.matrix(m.Covariance)
	}
	d.probe(1, func(t int) {
		mean := algebra.NewMatrix(1, d.dim)
		m.Mean(t, d.state(t-1), mean)
		if d.rows(mean...); m.CovarianceAt != nil {
			c := mat.NewSymDense(d.dim, nil)
			m.CovarianceAt(t, d.state(t - 1)[0], c)
			d.matrix(c)
		}
	})
}

func (d digest) density(log func(*model.Block), usesPrev bool) {
	d.probe(0, func(t int) {
		b := &model.Block{Time: t, X: d.state(t), Log: []float64{0}, Grad: algebra.NewMatrix(1, d.dim), GradPrev: algebra.NewMatrix(1, d.dim)}
		if usesPrev && t > 0 {
			b.Prev = d.state(t - 1)
		}
		log(b)
		d.rows(b.Log)
	})
}

// probe calls at for each step from the first. A function that panics off its own paths adds nothing there.
func (d digest) probe(first int, at func(t int)) {
	for t := first; t < d.steps; t++ {
		func() {
			defer problem.Recover(new(error))
			at(t)
		}()
	}
}

// state is one particle with unequal components in (0, 1), where most functions are defined.
func (d digest) state(t int) [][]float64 {
	x := algebra.NewMatrix(1, d.dim)
	for i := range x[0] {
		x[0][i] = float64(1+(7*t+11*i)%31) / 32
	}
	return x
}

func (d digest) matrix(m mat.Matrix) {
	count, _ := m.Dims()
	var row []float64
	for i := range count {
		row = mat.Row(row, i, m)
		d.rows(row)
	}
}

// rows rounds to float32, as the engines do, so that the last bits of another machine's arithmetic do not count.
func (d digest) rows(rows ...[]float64) {
	for _, row := range rows {
		data := binary.LittleEndian.AppendUint32(nil, uint32(len(row)))
		for _, v := range row {
			bits := math.Float32bits(float32(v))
			if math.IsNaN(v) {
				bits = math.MaxUint32
			}
			data = binary.LittleEndian.AppendUint32(data, bits)
		}
		d.Write(data)
	}
}
