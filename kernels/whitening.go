package kernels

import (
	"fmt"
	"strings"

	"github.com/gpmala/gpmala/internal/graph"
)

// runNames are the functions of whitening.cu.
var runNames = map[graph.RecursionKind]string{
	graph.Eliminate: "eliminate", graph.Colour: "colour", graph.Whiten: "whiten", graph.PullNormals: "pull_normals", graph.PullInputs: "pull_inputs",
}

// writeRecursion writes a function that shares the blocks out among crews. Blocks are independent, so crews never wait for each other.
func (g *generator) writeRecursion(c *code, name string, r graph.Recursion) {
	tables := g.placeBlocks(r.Whitening)
	var body code
	body.line("const Whitening w{")
	body.line("  {%s},", g.tracks(r.Values.List()...))
	body.line("  {%s},", g.tracks(r.Adjoints.List()...))
	body.line("  %s, %s, c.indices};", g.tracks(r.Shrinkage), g.member(r.Work))
	share := func(blocks list, crew int) {
		if blocks.count > 0 {
			body.line("FOR_BLOCKS(i, %d, Crew<%d>) %s<Crew<%[2]d>>(w, List<Block>{%[4]d, %[1]d}.at(c.indices, i));", blocks.count, crew, runNames[r.Kind], blocks.start)
		}
	}
	share(tables.narrow, 1)
	// Only these two kinds work on the matrix. The others have too little to do for more than a warp.
	if r.Kind == graph.Eliminate || r.Kind == graph.PullInputs {
		share(tables.middling, warp)
		share(tables.wide, g.threads)
	} else {
		share(list{tables.middling.start, tables.middling.count + tables.wide.count}, warp)
	}
	c.define("INLINE void "+name+"(const Chain& c)", body)
	c.line("")
}

func (g *generator) tracks(paths ...*graph.Tensor) string {
	all := make([]string, len(paths))
	for i, t := range paths {
		all[i] = fmt.Sprintf("{%s, %d}", g.member(t), g.arrayFor(t).Pitch)
	}
	return strings.Join(all, ", ")
}
