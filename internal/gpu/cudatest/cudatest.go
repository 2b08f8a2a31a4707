//go:build cuda

package cudatest

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/standin"
)

// Archs has one architecture for each generation of card from Turing to Blackwell.
var Archs = []cuda.Arch{75, 80, 86, 89, 90, 100, 120}

// RealGPU tells whether the tests were asked to run on a real GPU.
func RealGPU() bool { return os.Getenv("GPMALA_TEST_GPU") == "1" }

// Start puts the test on a stand-in machine, or leaves it on the real GPU and returns nil.
// It is for code that calls cuda.Open itself.
func Start(t testing.TB, config standin.Config) *standin.Machine {
	t.Helper()
	if RealGPU() {
		return nil
	}
	return standin.Start(t, config)
}

// Open is Start and then cuda.Open, which must succeed.
func Open(t testing.TB, config standin.Config) (*cuda.Driver, *standin.Machine) {
	t.Helper()
	machine := Start(t, config)
	driver, err := cuda.Open()
	if err != nil {
		t.Fatal(err)
	}
	return driver, machine
}

// Context opens a context that is closed, without error, when the test ends.
func Context(t testing.TB, device cuda.Device) *cuda.Context {
	t.Helper()
	gpu, err := device.NewContext()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := gpu.Close(); err != nil {
			t.Error(err)
		}
	})
	return gpu
}

// Compilers gives the real NVRTC 12 and 13. One that is missing fails the test if CI=true, and is
// otherwise left out; with neither, the test is skipped.
func Compilers(t testing.TB) []*cuda.Compiler {
	t.Helper()
	var compilers []*cuda.Compiler
	for _, major := range []int{12, 13} {
		compiler, err := cuda.FindCompiler(major)
		switch {
		case err == nil:
			compiler.CacheDir = testCache()
			compilers = append(compilers, compiler)
		case os.Getenv("CI") == "true":
			t.Fatal(err)
		default:
			t.Log(err)
		}
	}
	if len(compilers) == 0 {
		t.Skip("no NVRTC")
	}
	return compilers
}

// testCache outlasts the test, so that an unchanged source is not compiled again.
func testCache() string {
	root, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(root, "gpmala", "test-kernels")
}

// Report is a source as one real NVRTC compiled it for one architecture.
type Report struct {
	NVRTC cuda.Version
	Arch  cuda.Arch
	*cuda.Program
}

// Compile makes a cubin with each of Compilers for each architecture given, or else for all of
// Archs, and fails the test if it cannot. Outside CI it passes over architectures newer than NVRTC.
func Compile(t testing.TB, source cuda.Source, archs ...cuda.Arch) []Report {
	t.Helper()
	if len(archs) == 0 {
		archs = Archs
	}
	var reports []Report
	for _, compiler := range Compilers(t) {
		for _, arch := range archs {
			if arch > slices.Max(compiler.Archs()) && os.Getenv("CI") != "true" {
				t.Logf("NVRTC %s is older than %s", compiler.Version, arch)
				continue
			}
			program, err := compiler.Compile(source, arch)
			if err != nil {
				t.Fatalf("NVRTC %s, %s: %v", compiler.Version, arch, err)
			}
			if len(program.Resources) == 0 {
				t.Fatalf("NVRTC %s, %s: no kernel was assembled:\n%s", compiler.Version, arch, program.Log)
			}
			reports = append(reports, Report{compiler.Version, arch, program})
		}
	}
	return reports
}
