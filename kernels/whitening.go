package kernels

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/graph"
)

// kinds holds each kind's name in value.cu, and the doubles of a strand's element with its state.
var kinds = map[graph.RecursionKind]struct {
	name          string
	strandDoubles int
}{
	graph.Eliminate: {"ELIMINATE", 7}, graph.Colour: {"COLOUR", affineDoubles}, graph.Whiten: {"WHITEN", affineDoubles},
	graph.PullNormals: {"PULL_NORMALS", affineDoubles}, graph.PullInputs: {"PULL_INPUTS", 8},
}

// writeRecursion writes the function of a step. The steps of one whitening and kind share another.
func (g *generator) writeRecursion(c *code, name string, r graph.Recursion) {
	tables, paths := g.placeBlocks(r.Whitening), slices.Concat(r.Values.List(), r.Adjoints.List(), []*graph.Tensor{r.Shrinkage})
	var arguments, parameters, tracks []string
	for i, t := range paths {
		arguments, parameters = append(arguments, g.member(t)), append(parameters, fmt.Sprint("float* path", i))
		tracks = append(tracks, fmt.Sprintf("{in_device_memory(path%d), %d}", i, g.arrayFor(t).Pitch))
	}
	list := func(items []string) string { return strings.Join(items, ", ") }
	if half := len(paths) / 2; tables.functions[r.Kind] == "" {
		tables.functions[r.Kind] = name + "_shared"
		var body code
		body.line("const Whitening w{")
		body.line("  {%s},", list(tracks[:half]))
		body.line("  {%s},", list(tracks[half:2*half]))
		body.line("  %s, in_device_memory(work), in_device_memory(indices)};", tracks[2*half])
		head := fmt.Sprintf("%s void %s_shared(%s, double* work, const int* indices, double* carries)", linkage(tables.bundles), name, list(parameters))
		c.define(head, append(body, g.runBundles(tables.bundles, r.Kind)...))
	}
	call := fmt.Sprintf("%s(%s, %s, c.indices, c.carries);", tables.functions[r.Kind], list(arguments), g.member(r.Work))
	g.defineOnChain(c, name, "", code{call})
}

// linkage keeps the long code of windows to one copy in a kernel. Strands are short, and a call would make the caller spill.
func linkage(bundles []bundle) string {
	if slices.ContainsFunc(bundles, func(b bundle) bool { return b.class != strands }) {
		return "static __device__ __noinline__"
	}
	return "INLINE"
}

// runBundles runs one after another. They share no memory, so nothing waits in between.
func (g *generator) runBundles(bundles []bundle, kind graph.RecursionKind) (calls code) {
	taken := 0
	for _, b := range bundles {
		c := g.carrying(b.cut(g.Steps, kind, g.threads))
		function := fmt.Sprintf("run_windows<%v, %s, %d>", c, kinds[kind].name, b.window)
		if b.class == strands {
			function = fmt.Sprintf("run_strands<%v, %s>", c, kinds[kind].name)
		}
		calls.line("%s(w, {%d, %d}, in_device_memory(carries) + %d);", function, b.table.start, b.table.count, taken)
		taken += c.doubles()
	}
	g.carryDoubles = max(g.carryDoubles, taken)
	return calls
}
