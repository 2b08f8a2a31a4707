package fallback

import (
	"math"

	"github.com/gpmala/gpmala/internal/graph"
)

// track locates a tensor over time in an arena.
type track struct{ offset, groupSize int }

// at is the tensor at a step: its component d lies at d × lanes.
func (k track) at(arena []float32, t int) []float32 { return arena[k.offset+position(t, k.groupSize):] }

type whiteningTracks struct{ factor, curvature, slope, scale, offset, normal, innovation, deviation track }

func (m *machine) trackOf(t *graph.Tensor) track { return track{m.offsets[t], m.groupSize(t)} }

func (m *machine) tracksOf(w graph.WhiteningTensors) whiteningTracks {
	of := m.trackOf
	return whiteningTracks{of(w.Factor), of(w.Curvature), of(w.Slope), of(w.Scale), of(w.Offset), of(w.Normal), of(w.Innovation), of(w.Deviation)}
}

// recursion makes the runs of graph.Whitening, whose comment has the formulas, on one block at a time.
type recursion struct {
	values, adjoints whiteningTracks
	shrinkage        track
	steps            int
	arena            []float32

	*graph.Block
	// saved has c, and then the scalars, for each step and member. The rest of the block's work is cleared for each run.
	saved, matrix []float64
	vectors       [graph.WindowVectors][]float64
	// cell[k] is where the window holds place k at the present step.
	cell, spare []int
}

// The scalars that follow c: p, u, k, √k, and the whole adjoint of y.
const (
	savedPrecision = iota
	savedPull
	savedShrinkage
	savedRoot
	savedAdjoint
)

func (m *machine) compileRecursion(s graph.Recursion) stage {
	r := &recursion{values: m.tracksOf(s.Values), adjoints: m.tracksOf(s.Adjoints), shrinkage: m.trackOf(s.Shrinkage), steps: m.Steps}
	run := [...]func(){r.eliminate, r.colour, r.whiten, r.pullNormals, r.pullInputs}[s.Kind]
	return func(m *machine) {
		work := m.wide(s.Work, m.chain)
		for i := range s.Blocks {
			r.arena, r.Block = m.arena, &s.Blocks[i]
			work = r.divide(work)
			run()
		}
	}
}

// divide takes the block's share of the work, and returns the rest.
func (r *recursion) divide(work []float64) []float64 {
	window, size := len(r.Next), r.WorkSize(r.steps)
	own := work[size-window*(window+graph.WindowVectors) : size]
	clear(own)
	r.saved, r.matrix = work, own[:window*window]
	for i := range r.vectors {
		r.vectors[i] = own[window*(window+i):][:window]
	}
	r.spare = append(r.spare[:0], r.Next...)
	r.cell = append(r.cell[:0], r.Last...)
	return work[size:]
}

func (r *recursion) rewind() {
	for k := range r.cell {
		r.cell[k] = k
	}
}

func (r *recursion) advance() {
	for k, next := range r.Next {
		r.spare[next] = r.cell[k]
	}
	r.cell, r.spare = r.spare, r.cell
}

func (r *recursion) retreat() {
	for k, next := range r.Next {
		r.spare[k] = r.cell[next]
	}
	r.cell, r.spare = r.spare, r.cell
}

func (r *recursion) savedAt(t, member int) (c []float64, scalars *[graph.SavedScalars]float64) {
	window := len(r.Next)
	all := r.saved[(t*len(r.Members)+member)*(window+graph.SavedScalars):]
	return all[:window], (*[graph.SavedScalars]float64)(all[window:])
}

func (r *recursion) eliminate() {
	window, matrix, linear, v := len(r.Next), r.matrix, r.vectors[0], &r.values
	for t := r.steps - 1; t >= 0; t-- {
		r.addSites(t)
		factors, scales, offsets, shrinkages := v.factor.at(r.arena, t), v.scale.at(r.arena, t), v.offset.at(r.arena, t), r.shrinkage.at(r.arena, t)
		for i := len(r.Members) - 1; i >= 0; i-- {
			member := &r.Members[i]
			q, d := r.cell[member.Place], member.Component*lanes
			c, scalars := r.savedAt(t, i)
			for j := range c {
				c[j], matrix[q*window+j], matrix[j*window+q] = matrix[q*window+j], 0, 0
			}
			p, u, s, offset := max(c[q], 0), linear[q], float64(scales[d]), float64(offsets[d])
			k := 1 / (1 + s*s*p)
			c[q], linear[q], shrinkages[d] = 0, 0, float32(k)
			scalars[savedPrecision], scalars[savedPull], scalars[savedShrinkage], scalars[savedRoot] = p, u, k, math.Sqrt(k)
			addOuter(matrix, -s*s*k, c)
			addScaled(linear, -k*(offset+s*s*u), c)
			for _, term := range member.Factors {
				a, kf := r.cell[term.Place], k*float64(factors[term.Row*lanes])
				row := matrix[a*window:][:window]
				for j, value := range c {
					row[j] += kf * value
					matrix[j*window+a] += kf * value
				}
				for _, other := range member.Factors {
					row[r.cell[other.Place]] += kf * p * float64(factors[other.Row*lanes])
				}
				linear[a] += kf * (u - p*offset)
			}
		}
		r.retreat()
	}
}

func (r *recursion) addSites(t int) {
	window, curvatures, slopes := len(r.Next), r.values.curvature.at(r.arena, t), r.values.slope.at(r.arena, t)
	for _, pair := range r.Curvatures {
		a, b, value := r.cell[pair.First], r.cell[pair.Second], float64(curvatures[pair.Row*lanes])
		if r.matrix[a*window+b] += value; a != b {
			r.matrix[b*window+a] += value
		}
	}
	for _, term := range r.Slopes {
		r.vectors[0][r.cell[term.Place]] += float64(slopes[term.Row*lanes])
	}
}

// mean is m, for the values in a window.
func (r *recursion) mean(member *graph.Member, offsets, factors []float32, held []float64) float64 {
	m := float64(offsets[member.Component*lanes])
	for _, term := range member.Factors {
		m += float64(factors[term.Row*lanes]) * held[r.cell[term.Place]]
	}
	return m
}

func (r *recursion) colour() { r.forwards(false) }
func (r *recursion) whiten() { r.forwards(true) }

func (r *recursion) forwards(whiten bool) {
	held, v := r.vectors[0], &r.values
	r.rewind()
	for t := range r.steps {
		factors, scales, offsets := v.factor.at(r.arena, t), v.scale.at(r.arena, t), v.offset.at(r.arena, t)
		normals, innovations, deviations := v.normal.at(r.arena, t), v.innovation.at(r.arena, t), v.deviation.at(r.arena, t)
		for i := range r.Members {
			member := &r.Members[i]
			c, scalars := r.savedAt(t, i)
			d, m := member.Component*lanes, r.mean(member, offsets, factors, held)
			s := float64(scales[d])
			e, y := s*scalars[savedShrinkage]*(scalars[savedPull]-scalars[savedPrecision]*m-dot(c, held)), float64(deviations[d])
			if whiten {
				normals[d], e = float32(((y-m)/s-e)/scalars[savedRoot]), (y-m)/s
			} else {
				e += scalars[savedRoot] * float64(normals[d])
				y = m + s*e
			}
			innovations[d], deviations[d], held[r.cell[member.Place]] = float32(e), float32(y), y
		}
		r.advance()
	}
}

func (r *recursion) pullNormals() {
	held, a := r.vectors[0], &r.adjoints
	for t := r.steps - 1; t >= 0; t-- {
		factors, scales := r.values.factor.at(r.arena, t), r.values.scale.at(r.arena, t)
		normals, innovations, deviations := a.normal.at(r.arena, t), a.innovation.at(r.arena, t), a.deviation.at(r.arena, t)
		for i := len(r.Members) - 1; i >= 0; i-- {
			member := &r.Members[i]
			c, scalars := r.savedAt(t, i)
			q, d := r.cell[member.Place], member.Component*lanes
			s, byY := float64(scales[d]), held[q]+float64(deviations[d])
			byE := float64(innovations[d]) + s*byY
			byV := s * scalars[savedShrinkage] * byE
			held[q], scalars[savedAdjoint], normals[d] = 0, byY, float32(scalars[savedRoot]*byE)
			addScaled(held, -byV, c)
			for _, term := range member.Factors {
				held[r.cell[term.Place]] += (byY - scalars[savedPrecision]*byV) * float64(factors[term.Row*lanes])
			}
		}
		r.retreat()
	}
}

// pullInputs colours again, and undoes eliminate: matrix and linear are the adjoints of Ω and ω, and v is u − p m − c·Y.
func (r *recursion) pullInputs() {
	window, matrix, v, a := len(r.Next), r.matrix, &r.values, &r.adjoints
	held, linear, timesF, timesC := r.vectors[0], r.vectors[1], r.vectors[2], r.vectors[3]
	r.rewind()
	for t := range r.steps {
		factors, scales, offsets, normals := v.factor.at(r.arena, t), v.scale.at(r.arena, t), v.offset.at(r.arena, t), v.normal.at(r.arena, t)
		byFactors, byScales, byOffsets, byInnovations := a.factor.at(r.arena, t), a.scale.at(r.arena, t), a.offset.at(r.arena, t), a.innovation.at(r.arena, t)
		for i := range r.Members {
			member := &r.Members[i]
			c, scalars := r.savedAt(t, i)
			q, d, m := r.cell[member.Place], member.Component*lanes, r.mean(member, offsets, factors, held)
			p, u, k, root, byY := scalars[savedPrecision], scalars[savedPull], scalars[savedShrinkage], scalars[savedRoot], scalars[savedAdjoint]
			s, offset, z, pull := float64(scales[d]), float64(offsets[d]), float64(normals[d]), u-p*m-dot(c, held)
			e, byE := s*k*pull+root*z, float64(byInnovations[d])+s*byY
			byV := s * k * byE
			byM := byY - p*byV

			combine(timesC, matrix, c)
			clear(timesF)
			for _, term := range member.Factors {
				addScaled(timesF, float64(factors[term.Row*lanes]), matrix[r.cell[term.Place]*window:][:window])
			}
			var ff, fc, lf float64
			for _, term := range member.Factors {
				j, f := r.cell[term.Place], float64(factors[term.Row*lanes])
				ff, fc, lf = ff+f*timesF[j], fc+f*timesC[j], lf+f*linear[j]
				byFactors[term.Row*lanes] = float32(byM*held[j] + k*(2*(p*timesF[j]+timesC[j])+(u-p*offset)*linear[j]))
			}
			cc, lc := dot(c, timesC), dot(c, linear)
			// This is k² times the adjoint of k.
			byK := k * (k*(s*pull*byE+p*ff+2*fc-s*s*cc+(u-p*offset)*lf-(offset+s*s*u)*lc) + 0.5*(root*z*byE+1))
			byScales[d] = float32(byY*e + k*pull*byE - 2*s*(k*(cc+u*lc)+p*byK))
			byOffsets[d] = float32(byM - k*(p*lf+lc))
			for j := range c {
				half := k*(timesF[j]-s*s*timesC[j]) - 0.5*(byV*held[j]+k*(offset+s*s*u)*linear[j])
				matrix[q*window+j], matrix[j*window+q] = half, half
			}
			matrix[q*window+q] = k*(ff-offset*lf) - m*byV - s*s*byK
			linear[q], held[q] = byV+k*(lf-s*s*lc), m+s*e
		}
		r.pullSites(t)
		r.advance()
	}
}

func (r *recursion) pullSites(t int) {
	window, curvatures, slopes := len(r.Next), r.adjoints.curvature.at(r.arena, t), r.adjoints.slope.at(r.arena, t)
	for _, pair := range r.Curvatures {
		a, b := r.cell[pair.First], r.cell[pair.Second]
		if curvatures[pair.Row*lanes] = float32(r.matrix[a*window+b]); a != b {
			curvatures[pair.Row*lanes] *= 2
		}
	}
	for _, term := range r.Slopes {
		slopes[term.Row*lanes] = float32(r.vectors[1][r.cell[term.Place]])
	}
}

func dot(a, b []float64) (sum float64) {
	for i, value := range a {
		sum += value * b[i]
	}
	return sum
}

func addScaled(dst []float64, scale float64, a []float64) {
	for i, value := range a {
		dst[i] += scale * value
	}
}

// addOuter adds scale × ccᵀ.
func addOuter(matrix []float64, scale float64, c []float64) {
	for i, value := range c {
		if value != 0 {
			addScaled(matrix[i*len(c):], scale*value, c)
		}
	}
}

// combine sets dst to a symmetric matrix times c.
func combine(dst, matrix, c []float64) {
	clear(dst)
	for i, value := range c {
		if value != 0 {
			addScaled(dst, value, matrix[i*len(c):][:len(c)])
		}
	}
}
