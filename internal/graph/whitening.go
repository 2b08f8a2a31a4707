package graph

// Whitening is a Gaussian law of some components of a path y, and a map to it from standard
// normals z. The law is that of the dynamics, one value at a time,
//
//	y = m + s e,   m = r + f·Y,   e ~ N(0, 1),
//
// times exp(λ·Y − ½ YᵀΛY) at the end of each step. Y is a window on the values that are still to be read.
//
// Eliminate runs backwards with exp(ω·Y − ½ YᵀΩY), the likelihood of all that follows. With p, c and u
// the diagonal entry, the rest of the row, and the entry of ω that belong to a value, and k = 1/(1 + s²p),
//
//	Ω += k (p ffᵀ + fcᵀ + cfᵀ − s² ccᵀ),   ω += k (u − p r) f − k (r + s² u) c.
//
// Colour runs forwards with e = s k (u − p m − c·Y) + √k z. Whatever its inputs, its Jacobian is ∏ s √k.
// Engines make these recursions in float64.
type Whitening struct {
	Blocks []Block
	// Values holds the inputs and results, and Adjoints the derivative of some function by each.
	Values, Adjoints WhiteningTensors
	// Shrinkage is k. Work is Wide, and has WorkSize components, which an engine uses as it likes.
	Shrinkage, Work *Tensor
	// FixedSites says that nothing reads the adjoints of Curvature and Slope, so an engine may leave them unset.
	FixedSites bool
}

// WhiteningTensors are paths. The last five have a component for each of the path's.
type WhiteningTensors struct {
	// Factor holds f, Curvature Λ and Slope λ.
	Factor, Curvature, Slope *Tensor
	// Scale is s, Offset r, Normal z, Innovation e and Deviation y.
	Scale, Offset, Normal, Innovation, Deviation *Tensor
}

// List gives the tensors in the order of their declaration.
func (w WhiteningTensors) List() []*Tensor {
	return []*Tensor{w.Factor, w.Curvature, w.Slope, w.Scale, w.Offset, w.Normal, w.Innovation, w.Deviation}
}

// Block is some components that are independent of all others.
type Block struct {
	// Members are in the order in which a step draws them.
	Members    []Member
	Curvatures []Pair
	Slopes     []Term
	// What a place in the window holds at the end of a step, the place Next holds at the start of the
	// next. Nothing is copied: place k is the cell k at the first step, and Last[k] at the last.
	Next, Last []int
}

// Member is a component of the path, the place that its value takes, and the terms of its f.
type Member struct {
	Component, Place int
	Factors          []Term
}

// Term ties a component of a tensor to a place in the window.
type Term struct{ Row, Place int }

// Pair ties a component of Curvature to two places, in both orders.
type Pair struct{ Row, First, Second int }

// Strand is a block of one member, whose mean reads only its last value and whose sites read only its
// present one. So c is 0, and Ω, ω and Y are scalars. The fields are rows, of which the last three may be Absent.
type Strand struct{ Component, Factor, Curvature, Slope int }

// Absent is the row of a term that a strand lacks.
const Absent = -1

// Strand reports whether the block is one.
func (b *Block) Strand() (s Strand, is bool) {
	if len(b.Members) != 1 || max(len(b.Members[0].Factors), len(b.Curvatures), len(b.Slopes)) > 1 {
		return s, false
	}
	member := b.Members[0]
	s, is = Strand{Component: member.Component, Factor: Absent, Curvature: Absent, Slope: Absent}, true
	for _, term := range member.Factors {
		s.Factor, is = term.Row, is && term.Place == b.Next[member.Place]
	}
	for _, pair := range b.Curvatures {
		s.Curvature, is = pair.Row, is && pair.First == member.Place && pair.Second == member.Place
	}
	for _, term := range b.Slopes {
		s.Slope, is = term.Row, is && term.Place == member.Place
	}
	return s, is
}

// SavedScalars is the number of values, besides c, that engines may keep for each member and step.
const SavedScalars = 5

// WindowVectors is the number of vectors of a window's size, besides Ω, that engines may use.
const WindowVectors = 6

// WorkSize is the room that a block may take in Work.
func (b *Block) WorkSize(steps int) int {
	window := len(b.Next)
	return steps*len(b.Members)*(window+SavedScalars) + window*(window+WindowVectors)
}

// Recursion is one run along the path, for each block of a whitening.
type Recursion struct {
	*Whitening
	Kind RecursionKind
}

// RecursionKind says what a Recursion reads and writes.
type RecursionKind int

// The kinds. Each needs an Eliminate of the same inputs before it, and the last two a Colour too.
const (
	// Eliminate sets Shrinkage.
	Eliminate RecursionKind = iota
	// Colour sets Innovation and Deviation from Normal.
	Colour
	// Whiten sets Innovation and Normal from Deviation.
	Whiten
	// PullNormals sets the adjoint of Normal from those of Innovation and Deviation.
	PullNormals
	// PullInputs follows PullNormals. It sets the adjoints of the five inputs, for the function plus ½ Σ log k.
	PullInputs
)

func (r Recursion) tensors() []*Tensor {
	return append(append(r.Values.List(), r.Adjoints.List()...), r.Shrinkage, r.Work)
}
