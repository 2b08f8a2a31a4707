// Package kernels writes the CUDA C of gpmala's GPU engine.
//
// The .cu files hold what every sampler shares: random numbers, resampling, the
// forward and backward loops, and the recursions along a path. [Generate] joins
// them with functions written from a plan's expressions, with all sizes as
// constants. Programs use package gpmala instead of this one.
package kernels

import (
	"cmp"
	"embed"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
)

//go:embed *.cu
var files embed.FS

// Module is the CUDA program of a plan. It does not depend on the number of chains.
//
// Its kernels are forward, pick, backward, and run_NAME for each of the plan's
// programs. Each takes a grid with a chain for each x and its blocks along y, and as
// arguments a table of the arrays' addresses, the seed, the first chain and the sweep.
// forward and backward then take the ends of their span, and a program that is
// a single graph.While takes the most turns that it may make.
type Module struct {
	Source string
	// Threads is the size of a block.
	Threads int
	// Blocks is the most that each kernel may have for a chain. Any fewer give the same results.
	// More than one must be launched together, for at most MostSplitChains chains.
	Blocks map[string]int
	// ByStretches says that each block of forward and backward takes stretches of its own, and not a share of every step.
	ByStretches bool
	// Arrays lists the device memory that the kernels use, in the order of the table.
	Arrays []Array
}

// Generate writes the module of a plan, or says why the plan cannot run on a GPU.
func Generate(plan *batch.Plan) (*Module, error) {
	g := newGenerator(plan)
	var particles, programs code
	g.writeParticleFunctions(&particles)
	for _, p := range plan.Programs {
		g.writeProgram(&programs, p)
	}
	if err := cmp.Or(g.err, g.checkRoutines()); err != nil {
		return nil, err
	}
	g.declareIndices()
	g.declareScratch()
	source := generated("sizes", g.constants()) + embedded("part", "random", "blocks", "steps", "team", "tensor", "across") +
		generated("chain", g.chainType()+g.routineDeclarations()) + embedded("weights", "resample") +
		generated("particles", particles.String()) + embedded("forward", "pick", "backward") +
		embedded("moments", "products", "total", "precise", "precise_share") + embedded(recursionFiles...) +
		generated("programs", programs.String()) + g.routineDefinitions()
	return &Module{Source: source, Threads: g.threads, Blocks: g.blocks, ByStretches: !g.stepsAreShared, Arrays: g.arrays}, nil
}

// generator holds what the functions of one module share.
type generator struct {
	geometry
	particleSharing
	// blocks is that of the Module.
	blocks map[string]int
	sweep  graph.Sweep
	arrays []Array
	// names holds the members of Chain. They owe nothing to a tensor's own name, which may be a user's.
	names   map[*graph.Tensor]string
	entries []entry
	// indices holds all the maps and the tables of the whitenings, one after another.
	indices    []int32
	maps       map[*graph.Map]mapPlace
	whitenings map[*graph.Whitening]blockTables
	// totalTerms holds the arrays that passes share, by name.
	totalTerms map[string]*graph.Tensor
	// The most floats that any function's buffers take.
	sharedFloats, scratchFloats int
	// The most doubles that any step takes of a chain's arrays precise, carries and span_sums.
	preciseDoubles, carryDoubles, spanDoubles int
	// err says why the plan cannot run on a GPU.
	err error
}

func newGenerator(plan *batch.Plan) *generator {
	s := plan.Sweep
	values := graph.Values(s.Forward)
	if s.Link != nil {
		values = append(values, s.Link)
	}
	components := widest(plan.Sizes, values)
	g := &generator{geometry: newGeometry(plan.Sizes, components), sweep: s, names: map[*graph.Tensor]string{
		s.State: "state", s.LogWeight: "log_weight", s.Parents: "parents", s.Slot: "slot", s.Chosen: "chosen",
	}}
	g.particleSharing, g.blocks = g.shareParticles(s.Stretches, components), map[string]int{}
	g.maps, g.totalTerms = map[*graph.Map]mapPlace{}, map[string]*graph.Tensor{}
	g.whitenings = map[*graph.Whitening]blockTables{}
	for _, t := range plan.Tensors {
		g.declareTensor(t)
	}
	return g
}

// section makes the compiler's messages name the file.
func section(file, text string) string { return fmt.Sprintf("#line 1 %q\n%s\n", file, text) }

func generated(name, text string) string { return section("generated/"+name+".cu", text) }

func embedded(names ...string) string {
	var all strings.Builder
	for _, name := range names {
		text, _ := files.ReadFile(name + ".cu") // a missing file would fail every compilation
		all.WriteString(section(name+".cu", string(text)))
	}
	return all.String()
}

func (g *generator) constants() string {
	var c code
	c.line("#define DIM %d", g.Dim)
	c.line("#define STEPS %d", g.Steps)
	c.line("#define WIDTH %d", g.width)
	c.line("constexpr int PARTICLES = %d, HELD_PARTS = %d;", g.Particles, heldParts)
	c.line("constexpr int THREADS = %d, MIN_BLOCKS = %d;", g.threads, g.minBlocks())
	c.line("constexpr int MOST_BLOCKS = %d, MOST_SPLIT_CHAINS = %d;", slices.Max(slices.Collect(maps.Values(g.blocks))), MostSplitChains)
	cut := g.sweep.Stretches
	if cut.Length == 0 {
		cut = graph.Stretches{Length: g.Steps}
	}
	c.line("constexpr int STRETCH = %d, HELD_STEPS = %d;", cut.Length, cut.Held)
	c.line("constexpr bool STEPS_ARE_SHARED = %t;", g.stepsAreShared)
	c.line("constexpr int SHARED_FLOATS = %d;", max(g.sharedFloats, 1))
	c.line("constexpr bool SLOTS_ARE_SHARED = %t;", g.Particles <= maxSharedSlots)
	c.line("constexpr bool RESAMPLES = %t, KILLING = %t;", g.sweep.Resampling != graph.NoResampling, g.sweep.Resampling == graph.Killing)
	c.line("constexpr bool FORCED_MOVE = %t, HAS_LINK = %t;", g.sweep.ForcedMove, g.sweep.Link != nil)
	c.line("constexpr unsigned FOR_RESAMPLING = %d, FOR_CHOICE = %d, FOR_MODEL = %d;", stream.Resample, stream.Choice, stream.Model)
	c.line("constexpr int WORD_KEEP = %d, WORD_PARENT = %d;", stream.WordKeep, stream.WordParent)
	c.line("constexpr int WORD_SWAP_SLOT = %d, WORD_SWAP = %d, WORD_PICK = %d, WORD_ACCEPT = %d;",
		stream.WordSwapSlot, stream.WordSwap, stream.WordPick, stream.WordAccept)
	return c.String()
}
