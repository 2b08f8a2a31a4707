//go:build cuda

package device

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync"

	"github.com/gpmala/gpmala/internal/gpu/cuda"
)

// compiler remembers the programs of its last source, so that a plan is compiled once for each kind of card.
type compiler struct {
	sync.Mutex
	nvrtc    *cuda.Compiler
	source   string
	programs map[cuda.Arch]*cuda.Program
}

func (c *compiler) compile(source string, arch cuda.Arch) (*cuda.Program, error) {
	c.Lock()
	defer c.Unlock()
	if c.source != source {
		c.source, c.programs = source, map[cuda.Arch]*cuda.Program{}
	}
	var err error
	if c.programs[arch] == nil {
		c.programs[arch], err = c.nvrtc.Compile(cuda.Source{Name: "gpmala.cu", Text: source}, arch)
	}
	if refusal, ok := errors.AsType[*cuda.CompileError](err); ok {
		err = explain(refusal.Log)
	}
	return c.programs[arch], err
}

var firstError = regexp.MustCompile(`(?m)^.*\b(error|fatal)\b.*$`)

// explain leads with the compiler's first error, and says whose it is.
func explain(log string) error {
	first, _, _ := strings.Cut(cmp.Or(firstError.FindString(log), log), "\n")
	switch {
	case strings.HasPrefix(first, "model-calls.cu"):
		return fmt.Errorf("a function of the model's CUDA source is not declared as package model asks: %s\n%s", first, log)
	case strings.HasPrefix(first, "model"):
		return fmt.Errorf("the model's CUDA source does not compile: %s\n%s", first, log)
	}
	return fmt.Errorf("the kernels do not compile: %s\n%s", first, log)
}
