package kernels

import (
	"embed"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/gpu/launch"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
)

//go:embed *.cu
var files embed.FS

// The hand-written files that come before the type Chain, before the particles' functions, and before the programs. Each follows those that it uses.
var (
	groundFiles   = []string{"part", "random", "blocks", "steps", "team", "tensor", "across"}
	particleFiles = []string{"weights", "resample"}
	stepFiles     = []string{
		"forward", "pick", "backward", "moments", "products", "total", "precise", "precise_share",
		"crew", "prefix", "slot", "scan", "riccati", "value", "strand", "window", "elements", "whitening",
	}
)

// source joins the hand-written files with the generated functions.
func (g *generator) source(particles, programs code) string {
	return generated("sizes", g.constants()) + embedded(groundFiles...) +
		generated("chain", g.chainType()+g.routineDeclarations()) + embedded(particleFiles...) +
		generated("particles", particles.String()) + embedded(stepFiles...) +
		generated("programs", programs.String()) + g.routineDefinitions()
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
	blocks := g.particleBlocks
	for _, k := range g.kernels.Programs {
		blocks = max(blocks, k.Blocks)
	}
	var c code
	c.line("#define DIM %d", g.Dim)
	c.line("#define STEPS %d", g.Steps)
	c.line("#define WIDTH %d", g.width)
	c.line("constexpr int PARTICLES = %d, HELD_PARTS = %d;", g.Particles, heldParts)
	c.line("constexpr int THREADS = %d, MIN_BLOCKS = %d;", g.threads, g.minBlocks())
	c.line("constexpr int MOST_BLOCKS = %d, MOST_SPLIT_CHAINS = %d;", blocks, launch.MostSplitChains)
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

var macros = regexp.MustCompile(`(?m)^#define (\w+)`)

// undefine frees the names of our macros, but for DIM and STEPS, for a model's own use.
func undefine() string {
	c := code{"#undef WIDTH"}
	for _, macro := range macros.FindAllStringSubmatch(embedded(slices.Concat(groundFiles, particleFiles, stepFiles)...), -1) {
		c.line("#undef %s", macro[1])
	}
	return c.String()
}
