package simd

import "math"

// savedAt gives a member's scalars, its A as drag, and its B as gain.
func (w *Window) savedAt(t, member int) (scalars *[savedScalars]float64, drag, gain []float64) {
	all := w.Saved[(t*len(w.members)+member)*(savedScalars+2*w.stride):]
	return (*[savedScalars]float64)(all), all[savedScalars:][:w.size], all[savedScalars+w.stride:][:w.size]
}

func (w *Window) matrixRow(j int) []float64 { return w.matrix[j*w.stride:][:w.size] }

func (w *Window) eliminate() {
	f, c, linear := w.first[:w.size], w.second[:w.size], w.linear[:w.size]
	for t := w.Steps - 1; t >= 0; t-- {
		cells := w.Cells[t*w.size:]
		w.addSites(t, cells)
		for i := len(w.members) - 1; i >= 0; i-- {
			member := &w.members[i]
			q, d := int(cells[member.Place]), member.Component
			own := w.matrixRow(q)
			p, u, s, r := max(own[q], 0), linear[q], w.get(scale, d, t), w.get(offset, d, t)
			k := 1 / (1 + s*s*p)
			own[q], linear[q] = 0, 0
			for _, term := range member.Factors {
				f[cells[term.Place]] += w.get(factor, term.Row, t)
			}
			saved, drag, gain := w.savedAt(t, i)
			for j, x := range own {
				c[j], own[j], drag[j], gain[j] = x, 0, k*(x+p*f[j]), k*(f[j]-s*s*x)
				linear[j] += u*gain[j] - r*drag[j]
			}
			for j := range c {
				row := w.matrixRow(j)
				row[q] = 0
				addScaled(row, c[j], gain)
				addScaled(row, f[j], drag)
				f[j] = 0
			}
			saved[savedP], saved[savedK], saved[savedRoot], saved[savedA], saved[savedB] = p, k, math.Sqrt(k), k*(u-p*r), k*(r+s*s*u)
			w.set(shrinkage, d, t, k)
		}
	}
}

func (w *Window) addSites(t int, cells []int32) {
	for _, pair := range w.curvatures {
		a, b, value := int(cells[pair.First]), int(cells[pair.Second]), w.get(curvature, pair.Row, t)
		if w.matrix[a*w.stride+b] += value; a != b {
			w.matrix[b*w.stride+a] += value
		}
	}
	for _, term := range w.slopes {
		w.linear[cells[term.Place]] += w.get(slope, term.Row, t)
	}
}

func (w *Window) colour() { w.forwards(false) }
func (w *Window) whiten() { w.forwards(true) }

func (w *Window) forwards(whiten bool) {
	for t := range w.Steps {
		for i := range w.members {
			member := &w.members[i]
			saved, drag, gain := w.savedAt(t, i)
			d, v, y := member.Component, saved[savedA], saved[savedB]
			for j, x := range w.held[:len(drag)] {
				v, y = v-drag[j]*x, y+gain[j]*x
			}
			s := w.get(scale, d, t)
			var noise float64
			if whiten {
				given := w.get(deviation, d, t)
				noise, y = (given-y)/s, given
				w.set(normal, d, t, noise/saved[savedRoot])
			} else {
				noise = saved[savedRoot] * w.get(normal, d, t)
				y += s * noise
				w.set(deviation, d, t, y)
			}
			w.set(innovation, d, t, s*v+noise)
			saved[savedV], saved[savedY], w.held[w.Cells[t*w.size+member.Place]] = v, y, y
		}
	}
}

func (w *Window) pullNormals() {
	held := w.held[:w.size]
	for t := w.Steps - 1; t >= 0; t-- {
		for i := len(w.members) - 1; i >= 0; i-- {
			member := &w.members[i]
			saved, drag, gain := w.savedAt(t, i)
			q, d := w.Cells[t*w.size+member.Place], member.Component
			s, direct, byY := w.get(scale, d, t), w.get(byInnovation, d, t), held[q]+w.get(byDeviation, d, t)
			held[q], saved[savedByY] = 0, byY
			for j := range held {
				held[j] += byY*gain[j] - s*direct*drag[j]
			}
			w.set(byNormal, d, t, saved[savedRoot]*(direct+s*byY))
		}
	}
}

func (w *Window) pullInputs() {
	held, linear, timesDrag, timesGain := w.held[:w.size], w.linear[:w.size], w.first[:w.size], w.second[:w.size]
	for t := range w.Steps {
		cells := w.Cells[t*w.size:]
		for i := range w.members {
			member := &w.members[i]
			saved, drag, gain := w.savedAt(t, i)
			q, d := int(cells[member.Place]), member.Component
			p, k, a, b, v, y, byY := saved[savedP], saved[savedK], saved[savedA], saved[savedB], saved[savedV], saved[savedY], saved[savedByY]
			s, noise := w.get(scale, d, t), saved[savedRoot]*w.get(normal, d, t)
			byE := w.get(byInnovation, d, t) + s*byY
			byV := s * k * byE
			byM := byY - p*byV
			// M A and M B come from M f, where f is sparse, and M c, where c = A − p B.
			clear(timesDrag)
			for _, term := range member.Factors {
				addScaled(timesDrag, w.get(factor, term.Row, t), w.matrixRow(int(cells[term.Place])))
			}
			clear(timesGain)
			for j := range drag {
				addScaled(timesGain, drag[j]-p*gain[j], w.matrixRow(j))
			}
			var dragSquare, gainSquare, linearDrag, linearGain float64
			for j, l := range linear {
				timesF, timesC := timesDrag[j], timesGain[j]
				timesDrag[j], timesGain[j] = k*(timesC+p*timesF), k*(timesF-s*s*timesC)
				dragSquare, gainSquare = dragSquare+drag[j]*timesDrag[j], gainSquare+gain[j]*timesGain[j]
				linearDrag, linearGain = linearDrag+l*drag[j], linearGain+l*gain[j]
			}
			for _, term := range member.Factors {
				j := cells[term.Place]
				w.set(byFactor, term.Row, t, byM*held[j]+2*timesDrag[j]+a*linear[j])
			}
			w.set(byOffset, d, t, byM-linearDrag)
			w.set(byScale, d, t, byY*(s*v+noise)+v*byE-s*(2*(dragSquare+a*linearDrag+p*byV*v)+p*k*(noise*byE+1)))
			own := w.matrixRow(q)
			for j := range own {
				own[j] = timesGain[j] - 0.5*(byV*held[j]+b*linear[j])
				w.matrix[j*w.stride+q] = own[j]
			}
			own[q], linear[q], held[q] = gainSquare-b*linearGain-byV*(y-0.5*s*noise)-0.5*s*s*k, byV+linearGain, y
		}
		w.pullSites(t, cells)
	}
}

func (w *Window) pullSites(t int, cells []int32) {
	for _, pair := range w.curvatures {
		a, b := int(cells[pair.First]), int(cells[pair.Second])
		value := w.matrix[a*w.stride+b]
		if a != b {
			value *= 2
		}
		w.set(byCurvature, pair.Row, t, value)
	}
	for _, term := range w.slopes {
		w.set(bySlope, term.Row, t, w.linear[cells[term.Place]])
	}
}

func addScaled(dst []float64, weight float64, x []float64) {
	if weight != 0 {
		for i, value := range x[:len(dst)] {
			dst[i] += weight * value
		}
	}
}
