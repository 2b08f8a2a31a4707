// Package cost counts the work of a run, and weighs it for the CPU and for GPUs.
//
// The weights of a card are assumptions, since none has been timed. So they
// serve only to choose an engine, and no figure in seconds reaches the user.
package cost

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
)

// What one core does in a second, and the seconds that it takes besides for a particle step, a program and a value from Go code.
const (
	coreWideRate                   = 12e9
	coreStep, coreLaunch, coreCall = 0.3e-6, 2e-6, 10e-9
)

// coreRate is that of float32 operations, by the level of vector instructions. That of "neon" is
// assumed, not measured: half that of "avx2", whose vectors are twice as wide.
var coreRate = map[string]float64{"avx512": 16e9, "avx2": 10e9, "neon": 5e9, "none": 0.45e9}

const (
	// What one multiprocessor does in a second. Most cards have few units for float64.
	cardRate, cardWideRate = 25e9, 1.5e9
	// The seconds of a round, a launch and a wait, and of the host's work for each chain at a wait.
	cardRound, cardLaunch, cardWait, hostTurn = 0.5e-6, 5e-6, 20e-6, 2e-6
	// cardStart opens a card and compiles. It ignores the cache of kernels, so that the same command makes the same choice.
	// The kernels that whiten a path take whiteningStart more to compile.
	cardStart, whiteningStart = 4, 4
	// A multiprocessor runs blocksEach chains at once, and a chain of splitStates or more can use one for every statesEach.
	blocksEach, splitStates, statesEach = 2, 8192, 512
)

// Run is a run as one engine would make it.
type Run struct {
	Work
	Chains, Sweeps int
	Whitens        bool
}

func (r Run) String() string {
	return fmt.Sprintf("%d × %d sweeps count %.0e operations", r.Chains, r.Sweeps, float64(r.Chains)*(r.Narrow+r.Wide+r.Calls))
}

// CPU describes the cores that a run can use.
type CPU struct {
	Cores int
	SIMD  string
}

func (c CPU) seconds(r Run) float64 {
	chain := r.Narrow/coreRate[c.SIMD] + r.Wide/coreWideRate + r.Calls*coreCall + r.Steps*coreStep + r.Launches*coreLaunch
	return math.Ceil(float64(r.Chains)/float64(c.Cores)) * chain
}

// Cards describes the GPUs together, for a model of so many states over all time steps.
type Cards struct{ Multiprocessors, States int }

// part is one cause of the time on a card.
type part struct {
	seconds float64
	cause   string
}

func (c Cards) busy(r Run) int {
	if c.States < splitStates {
		return min(c.Multiprocessors, r.Chains)
	}
	return min(c.Multiprocessors, r.Chains*(c.States/statesEach))
}

func (c Cards) parts(r Run) []part {
	chains, sweeps := float64(r.Chains), float64(r.Sweeps)
	share, waves := chains/float64(c.busy(r)), math.Ceil(chains/float64(blocksEach*c.Multiprocessors))
	return []part{
		{cardStart + whiteningStart*algebra.Indicator(r.Whitens), "too few to repay starting a GPU and compiling its kernels"},
		{r.Launches*cardLaunch + r.Waits*(cardWait+chains*hostTurn), fmt.Sprintf("and a GPU would need %.0f launches and %.0f waits for each sweep", r.Launches/sweeps, r.Waits/sweeps)},
		{waves * r.Rounds * cardRound, fmt.Sprintf("and a GPU would take each sweep in %.0f dependent rounds", r.Rounds/sweeps)},
		{share * r.Wide / cardWideRate, fmt.Sprintf("and %.0f%% are in float64, for which most GPUs have few units", 100*r.Wide/(r.Wide+r.Narrow))},
		{share * (r.Narrow + graph.CallOperations*r.Calls) / cardRate, fmt.Sprintf("and a GPU would spread them over only %d multiprocessors", c.busy(r))},
	}
}

// Choose says whether a run belongs on the cards, and why or why not.
func Choose(cpu CPU, onCPU Run, cards Cards, onCards Run) (useCards bool, reason string) {
	parts, total := cards.parts(onCards), 0.0
	for _, p := range parts {
		total += p.seconds
	}
	if total < cpu.seconds(onCPU) {
		return true, fmt.Sprintf("%v for %d of the CPU's cores, and %d × %d spread over %d multiprocessors",
			onCPU, cpu.Cores, onCards.Chains, onCards.Sweeps, cards.busy(onCards))
	}
	greatest := slices.MaxFunc(parts, func(a, b part) int { return cmp.Compare(a.seconds, b.seconds) })
	return false, fmt.Sprintf("%v, %s", onCPU, greatest.cause)
}
