//go:build cuda

package cuda

import (
	"regexp"
	"strconv"
	"strings"
)

// Resources is what the assembler reports of one kernel.
type Resources struct {
	Registers   int // per thread
	SharedBytes int // static, per block
	StackBytes  int // per thread
	SpillStores int // bytes, with those of the functions it calls
	SpillLoads  int // likewise
}

var (
	entryPattern  = regexp.MustCompile(`Compiling entry function '([^']+)'`)
	figurePattern = regexp.MustCompile(`(\d+) (registers|bytes (?:smem|stack frame|cumulative stack size|spill stores|spill loads))`)
)

// parseResources reads the output of ptxas -v, where figures follow the kernel they belong to.
func parseResources(log string) map[string]Resources {
	kernels := map[string]Resources{}
	name := ""
	for line := range strings.Lines(log) {
		if entry := entryPattern.FindStringSubmatch(line); entry != nil {
			name = entry[1]
		}
		if name == "" || strings.HasPrefix(line, "ptxas warn") { // a warning repeats the spills
			continue
		}
		resources := kernels[name]
		for _, figure := range figurePattern.FindAllStringSubmatch(line, -1) {
			value, _ := strconv.Atoi(figure[1])
			resources.add(figure[2], value)
		}
		kernels[name] = resources
	}
	return kernels
}

func (r *Resources) add(unit string, value int) {
	switch unit {
	case "registers":
		r.Registers = value
	case "bytes smem":
		r.SharedBytes = value
	case "bytes spill stores":
		r.SpillStores += value
	case "bytes spill loads":
		r.SpillLoads += value
	default:
		r.StackBytes = max(r.StackBytes, value)
	}
}
