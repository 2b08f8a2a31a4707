package graph

// Resampling says how the particles of a step choose their parents.
type Resampling uint8

// With w the weights of step t−1 scaled to a maximum of 1, slot n "draws" the
// first index whose cumulative weight exceeds uniform stream.WordParent times
// the total. In every scheme slot 0 ends with parent 0.
const (
	// Killing lets slot n keep parent n if uniform stream.WordKeep < w_n, and
	// draw otherwise. Then, for j = ⌊P × uniform stream.WordSwapSlot⌋, slot j
	// takes slot 0's parent unless uniform stream.WordSwap < w_j.
	Killing Resampling = iota
	// Multinomial lets every slot draw.
	Multinomial
	// NoResampling gives slot n parent n. The engine adds the log-weights of
	// t−1 to those of t, after taking the largest of the latter off each.
	NoResampling
)

// Sweep describes conditional SMC with the reference in slot 0.
//
// Among log-weights NaN counts as −∞, and if all are −∞ slot 0 has all the weight.
type Sweep struct {
	// Forward is evaluated at t = 0, 1, … after resampling. It assigns State,
	// LogWeight and any other particle tensors, and reads those only by Parent.
	Forward []Assignment
	// Link is added to LogWeight at t to choose the particle of t, by uniform
	// stream.WordPick. It may read Chosen at positive lags, and particle tensors
	// at lag 0. If it is nil, the parent of the particle chosen at t+1 is taken.
	Link *Node

	Resampling Resampling
	// ForcedMove draws the last particle i from the slots other than 0, and
	// takes it if uniform stream.WordAccept × Σ_{n≠i} w_n < Σ_{n≠0} w_n, else slot 0.
	// Without it the last particle is drawn from all slots. Both use stream.WordPick.
	ForcedMove bool
	Stretches  Stretches

	State     *Tensor // Particles
	LogWeight *Tensor // PerStep|PerParticle
	// The engine writes the rest.
	Parents *Tensor // PerStep|PerParticle: each particle's slot at t−1; only ever fetched
	Slot    *Tensor // PerStep: the chosen slot
	Chosen  *Tensor // Path: State at the chosen slot
}

// Stretches cuts a sweep that has a Link into parts that owe nothing to each other, so that an engine may make them at once.
// Each has Length steps, but at the ends of the path. A Length of 0 leaves the path whole.
//
// The first Held steps of a stretch keep the reference: slot 0 is chosen there. At those steps and the next, from t = 1 on,
// every slot has parent 0. At the very first, Parent reads zeros, as it does at t = 0. Held must be enough for slot 0
// to forget those zeros, and Link may read no further ahead.
type Stretches struct{ Length, Held int }

// place is how far into its stretch a step lies. From sweep to sweep the cuts move by the golden section of Length.
func (s Stretches) place(sweep, t int) int {
	const golden = 0x9E3779B9
	return (t + int(uint64(uint32(sweep)*golden)*uint64(s.Length)>>32)) % s.Length
}

// Starts reports whether a step is the first of its stretch.
func (s Stretches) Starts(sweep, t int) bool { return t == 0 || s.Length > 0 && s.place(sweep, t) == 0 }

// Holds reports whether a step keeps the reference.
func (s Stretches) Holds(sweep, t int) bool { return s.Length > 0 && s.place(sweep, t) < s.Held }
