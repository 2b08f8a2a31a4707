package simd

import "github.com/gpmala/gpmala/internal/graph"

// Window is a group of steps of any block. Its vectors, and the rows of its matrix, are padded with
// zeros to whole registers, or pairs of them for NEON. On amd64 the assembly stores only whole registers there,
// since a load that overlaps a narrower store would wait for it.
type Window struct {
	Span
	members    []graph.Member
	curvatures []graph.Pair
	slopes     []graph.Term
	// Cells says, for each step, where the window holds each place.
	Cells []int32
	// Saved has SavedSize values for each step: for each member, its scalars, A and B.
	Saved []float64
	// held is Y or its adjoint, linear ω or l, and matrix Ω or M. The other two are for one member's use.
	held, linear, first, second, matrix []float64
	// From index −q, unit is 1 at q alone, and others is a mask of all but q.
	unit         []float64
	others       []int64
	size, stride int
	level        Level
}

// The scalars of a member.
const (
	savedP = iota
	savedK
	savedRoot
	savedA
	savedB
	savedV
	savedY
	savedByY
	savedScalars
)

const windowVectors = 4

// NewWindow prepares a block, to run on this level or a lower one.
func (l Level) NewWindow(b *graph.Block) *Window {
	const narrow = 4
	size := len(b.Next)
	if size <= narrow {
		l = min(l, AVX2)
	}
	width := [...]int{None: 1, NEON: narrow, AVX2: narrow, AVX512: 2 * narrow}[l]
	stride := (size + width - 1) / width * width
	unit, others := make([]float64, 2*stride), make([]int64, 2*stride)
	for i := range others {
		others[i] = -1
	}
	unit[stride], others[stride] = 1, 0
	return &Window{
		members: b.Members, curvatures: b.Curvatures, slopes: b.Slopes,
		unit: unit[stride:], others: others[stride:], size: size, stride: stride, level: l,
	}
}

// SavedSize is what a step keeps for later runs.
func (w *Window) SavedSize() int { return len(w.members) * (savedScalars + 2*w.stride) }

// StateSize is what a run passes from group to group.
func (w *Window) StateSize() int { return (windowVectors + w.size) * w.stride }

// Begin starts a run, whose state takes the first StateSize values of room.
func (w *Window) Begin(room []float64) {
	n := w.stride
	w.held, w.linear, w.first, w.second, w.matrix = room[:n], room[n:2*n], room[2*n:3*n], room[3*n:4*n], room[4*n:w.StateSize()]
	clear(room[:w.StateSize()])
}

var (
	windowTwins = [...]func(*Window){
		graph.Eliminate: (*Window).eliminate, graph.Colour: (*Window).colour, graph.Whiten: (*Window).whiten,
		graph.PullNormals: (*Window).pullNormals, graph.PullInputs: (*Window).pullInputs,
	}
	// Whiten runs once for a whole trajectory, and has no assembly.
	windowRoutines = [AVX512 + 1][len(windowTwins)]func(window *int){
		NEON:   {eliminateWindowNEON, colourWindowNEON, nil, pullWindowNormalsNEON, pullWindowInputsNEON},
		AVX2:   {eliminateWindowAVX2, colourWindowAVX2, nil, pullWindowNormalsAVX2, pullWindowInputsAVX2},
		AVX512: {eliminateWindowAVX512, colourWindowAVX512, nil, pullWindowNormalsAVX512, pullWindowInputsAVX512},
	}
)

// Run takes a recursion through the group.
func (w *Window) Run(kind graph.RecursionKind) {
	if routine := windowRoutines[w.level][kind]; routine != nil {
		routine(&w.At[0])
	} else {
		windowTwins[kind](w)
	}
}
