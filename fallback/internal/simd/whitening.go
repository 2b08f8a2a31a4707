package simd

// The routines of Strands and Window make the recursions of graph.Whitening, whose comment has the
// notation, on one group of steps. They keep the law of each value given those before it:
//
//	A = k (c + p f),   B = k (f − s² c),   a = k (u − p r),   b = k (r + s² u) = r + s² a,
//	v = a − A·Y,   w = √k z,   e = s v + w,   y = b + B·Y + s w.
//
// Eliminate is then Ω += f Aᵀ + c Bᵀ and ω += u B − r A. A name that starts with "by" is an adjoint:
// byY and byE are the whole adjoints of y and e, and byV = s k byE. With M and l the adjoints of Ω and ω,
// PullInputs gives a value the row M B − ½ (byV Y + b l) of M, and the entry byV + l·B of l.

// The tensors of a whitening: the values and then the adjoints, each in the order of WhiteningTensors.List.
const (
	factor = iota
	curvature
	slope
	scale
	offset
	normal
	innovation
	deviation
	byFactor
	byCurvature
	bySlope
	byScale
	byOffset
	byNormal
	byInnovation
	byDeviation
	shrinkage
	// WhiteningTensors is their number.
	WhiteningTensors
)

// Span is up to 16 steps of a whitening's tensors. Lanes past the last step must be 0, and stay so.
type Span struct {
	// At is where the group of each tensor starts in Arena.
	At    [WhiteningTensors]int
	Arena []float32
	Steps int
}

func (s *Span) row(tensor, row int) *[Lanes]float32 { return vector(s.Arena, s.At[tensor]+row*Lanes) }

func (s *Span) get(tensor, row, t int) float64 { return float64(s.Arena[s.At[tensor]+row*Lanes+t]) }

func (s *Span) set(tensor, row, t int, x float64) { s.Arena[s.At[tensor]+row*Lanes+t] = float32(x) }
