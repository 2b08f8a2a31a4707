package simd

import (
	"math"

	"github.com/gpmala/gpmala/internal/graph"
)

// StrandSaved is what a strand keeps of a group of steps for later runs.
type StrandSaved struct{ p, root, a, byY, y [Lanes]float64 }

// StrandCarry is what a strand passes to the next group, from 0: Ω or M, ω or l, and Y or its adjoint.
type StrandCarry struct{ quadratic, linear, held float64 }

// Strands is a group of steps of some strands, with an item of each slice for each.
type Strands struct {
	Span
	List    []graph.Strand
	Saved   []StrandSaved
	Carries []StrandCarry
}

// realLanes, from index 16 − n, is a mask of the first n lanes.
var realLanes = func() (mask [2 * Lanes]int32) {
	for i := range Lanes {
		mask[i] = -1
	}
	return mask
}()

type strandsRoutine func(span, list *int, saved, carries *float64, mask *int32, n int) (left int)

var (
	strandsTwins = [...]func(*Span, *graph.Strand, *StrandSaved, *StrandCarry){
		graph.Eliminate: eliminateStrand, graph.Colour: colourStrand, graph.Whiten: whitenStrand,
		graph.PullNormals: pullStrandNormals, graph.PullInputs: pullStrandInputs,
	}
	// Whiten runs once for a whole trajectory, and has no assembly.
	strandsRoutines = [AVX512 + 1][len(strandsTwins)]strandsRoutine{
		NEON:   {eliminateStrandsNEON, colourStrandsNEON, nil, pullStrandNormalsNEON, pullStrandInputsNEON},
		AVX2:   {eliminateStrandsAVX2, colourStrandsAVX2, nil, pullStrandNormalsAVX2, pullStrandInputsAVX2},
		AVX512: {eliminateStrandsAVX512, colourStrandsAVX512, nil, pullStrandNormalsAVX512, pullStrandInputsAVX512},
	}
)

// RunStrands takes a recursion through the group. The assembly's lanes run over steps, by prefix
// scans. It leaves a strand to the twin if a curvature is negative or the scan of Ω overflows.
func (l Level) RunStrands(kind graph.RecursionKind, s *Strands) {
	routine, n := strandsRoutines[l][kind], len(s.List)
	for i := 0; i < n; i++ {
		if routine != nil {
			i = n - routine(&s.At[0], &s.List[i].Component, &s.Saved[i].p[0], &s.Carries[i].quadratic, &realLanes[Lanes-s.Steps], n-i)
		}
		if i < n {
			strandsTwins[kind](&s.Span, &s.List[i], &s.Saved[i], &s.Carries[i])
		}
	}
}

// noTerm is never written.
var noTerm [Lanes]float32

func (s *Span) rowOr(tensor, row int, absent *[Lanes]float32) *[Lanes]float32 {
	if row == graph.Absent {
		return absent
	}
	return s.row(tensor, row)
}

func eliminateStrand(g *Span, at *graph.Strand, saved *StrandSaved, carry *StrandCarry) {
	factors, curvatures, slopes := g.rowOr(factor, at.Factor, &noTerm), g.rowOr(curvature, at.Curvature, &noTerm), g.rowOr(slope, at.Slope, &noTerm)
	scales, offsets, shrinkages := g.row(scale, at.Component), g.row(offset, at.Component), g.row(shrinkage, at.Component)
	quadratic, linear := carry.quadratic, carry.linear
	for t := min(g.Steps, Lanes) - 1; t >= 0; t-- {
		f, s, p := float64(factors[t]), float64(scales[t]), quadratic+float64(curvatures[t])
		if p < 0 {
			p = 0
		}
		k := 1 / (1 + s*s*p)
		a := k * (linear + float64(slopes[t]) - p*float64(offsets[t]))
		quadratic, linear = f*f*p*k, f*a
		saved.p[t], saved.root[t], saved.a[t], shrinkages[t] = p, math.Sqrt(k), a, float32(k)
	}
	carry.quadratic, carry.linear = quadratic, linear
}

func colourStrand(g *Span, at *graph.Strand, saved *StrandSaved, carry *StrandCarry) {
	factors, scales, offsets := g.rowOr(factor, at.Factor, &noTerm), g.row(scale, at.Component), g.row(offset, at.Component)
	normals, innovations, deviations := g.row(normal, at.Component), g.row(innovation, at.Component), g.row(deviation, at.Component)
	y := carry.held
	for t := range min(g.Steps, Lanes) {
		s, root := float64(scales[t]), saved.root[t]
		kept, free := root*root*float64(factors[t])*y, s*saved.a[t]+root*float64(normals[t])
		y = float64(offsets[t]) + s*free + kept
		saved.y[t], innovations[t], deviations[t] = y, float32(free-s*saved.p[t]*kept), float32(y)
	}
	carry.held = y
}

func whitenStrand(g *Span, at *graph.Strand, saved *StrandSaved, carry *StrandCarry) {
	factors, scales, offsets := g.rowOr(factor, at.Factor, &noTerm), g.row(scale, at.Component), g.row(offset, at.Component)
	normals, innovations, deviations := g.row(normal, at.Component), g.row(innovation, at.Component), g.row(deviation, at.Component)
	y := carry.held
	for t := range min(g.Steps, Lanes) {
		s, root, kept := float64(scales[t]), saved.root[t], float64(factors[t])*y
		y = float64(deviations[t])
		e, v := (y-float64(offsets[t])-kept)/s, saved.a[t]-root*root*saved.p[t]*kept
		saved.y[t], innovations[t], normals[t] = y, float32(e), float32((e-s*v)/root)
	}
	carry.held = y
}

func pullStrandNormals(g *Span, at *graph.Strand, saved *StrandSaved, carry *StrandCarry) {
	factors, scales := g.rowOr(factor, at.Factor, &noTerm), g.row(scale, at.Component)
	byNormals, byInnovations, byDeviations := g.row(byNormal, at.Component), g.row(byInnovation, at.Component), g.row(byDeviation, at.Component)
	held := carry.held
	for t := min(g.Steps, Lanes) - 1; t >= 0; t-- {
		s, root, direct, byY := float64(scales[t]), saved.root[t], float64(byInnovations[t]), held+float64(byDeviations[t])
		held = root * root * float64(factors[t]) * (byY - s*saved.p[t]*direct)
		saved.byY[t], byNormals[t] = byY, float32(root*(direct+s*byY))
	}
	carry.held = held
}

func pullStrandInputs(g *Span, at *graph.Strand, saved *StrandSaved, carry *StrandCarry) {
	var unused [Lanes]float32
	factors, scales, offsets := g.rowOr(factor, at.Factor, &noTerm), g.row(scale, at.Component), g.row(offset, at.Component)
	normals, byInnovations := g.row(normal, at.Component), g.row(byInnovation, at.Component)
	byFactors, byCurvatures, bySlopes := g.rowOr(byFactor, at.Factor, &unused), g.rowOr(byCurvature, at.Curvature, &unused), g.rowOr(bySlope, at.Slope, &unused)
	byScales, byOffsets := g.row(byScale, at.Component), g.row(byOffset, at.Component)
	quadratic, linear, held := carry.quadratic, carry.linear, carry.held
	for t := range min(g.Steps, Lanes) {
		p, root, a, byY, y := saved.p[t], saved.root[t], saved.a[t], saved.byY[t], saved.y[t]
		s, k, w := float64(scales[t]), root*root, root*float64(normals[t])
		gain, byE := k*float64(factors[t]), float64(byInnovations[t])+s*byY
		drag, byV := p*gain, s*k*byE
		v, byM, ahead := a-drag*held, byY-p*byV, drag*quadratic+a*linear
		byFactors[t], byOffsets[t] = float32(byM*held+drag*quadratic+ahead), float32(byM-drag*linear)
		byScales[t] = float32(byY*(s*v+w) + v*byE - s*(2*(drag*ahead+p*byV*v)+p*k*(w*byE+1)))
		quadratic = gain*gain*quadratic - ((float64(offsets[t])+s*s*a)*gain*linear + byV*(y-0.5*s*w) + 0.5*s*s*k)
		linear, held = byV+gain*linear, y
		byCurvatures[t], bySlopes[t] = float32(quadratic), float32(linear)
	}
	*carry = StrandCarry{quadratic, linear, held}
}
