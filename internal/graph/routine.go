package graph

import "github.com/gpmala/gpmala/internal/stream"

// Routine is a function of whole state vectors that is written in Go and,
// perhaps, in CUDA C. Each of its inputs is a vector for each particle.
type Routine struct {
	// Name says what the routine is, for messages: "the potential".
	Name    string
	Outputs []Output
	// Random says that the routine reads the stream.Model variates of its particles.
	Random bool
	// Go fills the outputs, which arrive as zeros. It may panic.
	Go func(*Call)

	// Pullback gives the adjoint of each input of a call, nil where there is none, from that of its output.
	Pullback func(call, adjoint *Node) []*Node
	// Source defines, for each output that is used,
	//
	//	__device__ float Entry(int t, int d, const float* data, const float* input0, ...)
	//
	// with a last parameter `const Random& random` if the routine is Random.
	// The function returns component d of a vector output, or the d-th of D
	// terms whose sum is a scalar output. Source may use the constants DIM and
	// STEPS. Routines with the same Source share its definitions. A routine
	// without Source runs only on the CPU.
	Source string
	// Data is what the CUDA functions find, as float32, at data.
	Data []float64
}

// Output describes one result of a routine.
type Output struct {
	Entry  string
	Vector bool
}

// Call is one invocation of a routine on a block of particles.
type Call struct {
	Chain, Time int
	// In and Out are indexed by input or output, particle and component.
	In, Out [][][]float64
	// Scalars holds the outputs that are not vectors, by output and particle.
	Scalars [][]float64
	// Stream addresses this chain and sweep.
	Stream stream.Stream
	// Scratch is the routine's own, from one call to the next.
	Scratch any
}

// Apply is the given output of the routine at time t+lag.
// Outputs of equal inputs and lag come from a single call.
func (r *Routine) Apply(output, lag int, inputs ...*Node) *Node {
	n := &Node{Op: OpCall, Shape: PerStep, Args: inputs, Routine: r, Lag: lag, Index: output}
	for _, input := range inputs {
		n.Shape |= input.Shape & PerParticle
	}
	if r.Outputs[output].Vector {
		n.Shape |= PerComponent
	}
	return n
}
