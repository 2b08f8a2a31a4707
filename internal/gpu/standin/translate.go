//go:build cuda

package standin

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/standin/ptx"
)

// translateFlag is how src/nvrtc_ptx.h starts this very executable as the translator.
const translateFlag = "-standin-translate"

func init() {
	if len(os.Args) != 4 || os.Args[1] != translateFlag {
		return
	}
	if err := translateFile(os.Args[2], os.Args[3]); err != nil {
		fmt.Fprintf(os.Stderr, "%s: error: %v\n", os.Args[2], err)
		os.Exit(1)
	}
	os.Exit(0)
}

func translateFile(from, to string) error {
	text, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	source, err := ptx.Translate(string(text))
	if err != nil {
		return err
	}
	return os.WriteFile(to, []byte(source), 0o600)
}

// RunPTX makes the machine run the PTX that a real NVRTC emits, in place of the source. Call it before anything is compiled.
func (s *Session) RunPTX(nvrtc *cuda.Compiler) error {
	self, err := os.Executable()
	return errors.Join(err, os.WriteFile(s.path("translator"), []byte(self), 0o600), os.WriteFile(s.path("real-nvrtc"), []byte(nvrtc.Path), 0o600))
}

// StartPTX is Start for a machine that runs the PTX of a real NVRTC for its architecture, and finds races.
// Outside CI, the test is skipped if that NVRTC is older than the architecture.
func StartPTX(t testing.TB, config Config, nvrtc *cuda.Compiler) *Machine {
	t.Helper()
	if arch := cuda.Arch(config.Arch); arch > slices.Max(nvrtc.Archs()) && os.Getenv("CI") != "true" {
		t.Skipf("NVRTC %s is older than %s", nvrtc.Version, arch)
	}
	m := Start(t, config)
	m.must(m.session.RunPTX(nvrtc))
	return m
}
