package kernels

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/graph"
)

// entry is a function of a model's own source. The kernels reach it through a
// wrapper, so that the source can come last, where its macros touch nothing of ours.
type entry struct {
	routine  *graph.Routine
	function string
	inputs   int
	// The C names of the wrapper, and of the member of Chain that holds the routine's data.
	wrapper, data string
}

// skipsFirstStep reports whether a model defines the function only for t ≥ 1, as its Go twin.
func (e entry) skipsFirstStep() bool { return e.function == "mean" || e.function == "pullback" }

func (g *generator) entryFor(n *graph.Node) entry {
	e := entry{routine: n.Routine, function: n.Routine.Outputs[n.Index].Entry, inputs: len(n.Args)}
	for _, known := range g.entries {
		if known.routine == e.routine && known.function == e.function {
			return known
		}
		if slices.Equal(known.routine.Data, e.routine.Data) {
			e.data = known.data
		}
	}
	if e.data == "" {
		e.data = fmt.Sprint("data", len(g.arrays))
		g.arrays = append(g.arrays, Array{Data: e.routine.Data, Rows: len(e.routine.Data), Width: 1, Pitch: 1, Shared: true, name: e.data})
	}
	e.wrapper = fmt.Sprintf("call%d_%s", len(g.entries), e.function)
	g.entries = append(g.entries, e)
	return e
}

var comments = regexp.MustCompile(`(?s)//[^\n]*|/\*.*?\*/`)

func (g *generator) checkRoutines() error {
	// A routine that no source could supply is the one to name.
	if i := slices.IndexFunc(g.entries, func(e entry) bool { return e.function == "" }); i >= 0 {
		return fmt.Errorf("%s runs only on the CPU", g.entries[i].routine.Name)
	}
	for _, e := range g.entries {
		source := comments.ReplaceAllString(e.routine.Source, " ")
		switch {
		case e.routine.Source == "":
			return fmt.Errorf("%s is written in Go and has no CUDA source", e.routine.Name)
		case !regexp.MustCompile(`\b` + regexp.QuoteMeta(e.function) + `\s*\(`).MatchString(source):
			return fmt.Errorf("the CUDA source of %s lacks the function %s, which this method needs", e.routine.Name, e.function)
		}
	}
	return nil
}

// signature gives the wrapper's head, and the arguments that it passes on.
func (e entry) signature() (head, arguments string) {
	parameters, names := []string{"int t", "int d", "const float* data"}, []string{"t", "d", "data"}
	for i := range e.inputs {
		parameters, names = append(parameters, fmt.Sprint("const float* input", i)), append(names, fmt.Sprint("input", i))
	}
	if e.routine.Random {
		parameters, names = append(parameters, "const Random& random"), append(names, "random")
	}
	return fmt.Sprintf("__device__ __forceinline__ float %s(%s)", e.wrapper, strings.Join(parameters, ", ")), strings.Join(names, ", ")
}

func (g *generator) routineDeclarations() string {
	var c code
	for _, e := range g.entries {
		head, _ := e.signature()
		c.line("%s;", head)
	}
	return c.String()
}

// routineDefinitions puts each distinct source in a namespace, and in a file model1.cu, model2.cu.
func (g *generator) routineDefinitions() string {
	var sources []string
	var text strings.Builder
	var wrappers code
	for _, e := range g.entries {
		if !slices.Contains(sources, e.routine.Source) {
			sources = append(sources, e.routine.Source)
			name := fmt.Sprint("model", len(sources))
			text.WriteString("namespace " + name + " {\n" + section(name+".cu", e.routine.Source) + "\n}\n")
		}
		head, arguments := e.signature()
		wrappers.line("%s { return model%d::%s(%s); }", head, slices.Index(sources, e.routine.Source)+1, e.function, arguments)
	}
	return undefine() + text.String() + section("model-calls.cu", wrappers.String())
}
