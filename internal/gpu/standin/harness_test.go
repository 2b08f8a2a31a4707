//go:build cuda

package standin_test

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/gpu/standin"
)

// bench is a loaded program with a stream.
type bench struct {
	t       testing.TB
	machine *standin.Machine
	gpu     *cuda.Context
	module  *cuda.Module
	stream  *cuda.Stream
}

// must stops the test binary where setting up fails.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, errs ...error) {
	t.Helper()
	if err := cmp.Or(errs...); err != nil {
		t.Fatal(err)
	}
}

func onStandin(t testing.TB, config standin.Config, source string) *bench {
	return load(t, standin.Start(t, config), source)
}

// onAnyGPU is for what a real GPU must do too.
func onAnyGPU(t testing.TB, config standin.Config, source string) *bench {
	return load(t, cudatest.Start(t, config), source)
}

func onPTX(t testing.TB, config standin.Config, source string) *bench {
	return load(t, standin.StartPTX(t, config, cudatest.Compilers(t)[0]), source)
}

// everyPTX runs a test on the PTX of each NVRTC, whose front end changes at sm_100.
func everyPTX(t *testing.T, source string, test func(*testing.T, *bench)) {
	for _, nvrtc := range cudatest.Compilers(t) {
		for _, arch := range []int{86, 120} {
			t.Run(fmt.Sprintf("NVRTC%d,sm_%d", nvrtc.Version.Major, arch), func(t *testing.T) {
				test(t, load(t, standin.StartPTX(t, standin.Config{Arch: arch}, nvrtc), source))
			})
		}
	}
}

func load(t testing.TB, machine *standin.Machine, source string) *bench {
	driver := must(cuda.Open())
	device := driver.Devices[0]
	program, err := driver.Compiler.Compile(cuda.Source{Name: "test.cu", Text: source}, device.Arch)
	check(t, err)
	gpu := must(device.NewContext())
	t.Cleanup(func() { _ = gpu.Close() }) // fails after a planted fault
	return &bench{t, machine, gpu, must(gpu.Load(program)), must(gpu.NewStream())}
}

func (b *bench) launch(name string, blocks, threads int, args ...uint64) error {
	return b.stream.Launch(must(b.module.Kernel(name)), cuda.Dim{X: blocks}, cuda.Dim{X: threads}, args...)
}

// run launches a kernel whose first parameter is an output of n values.
func run[T cuda.Number](b *bench, name string, blocks, threads, n int, args ...uint64) ([]T, error) {
	values := make([]T, n)
	out := must(b.gpu.Alloc(int64(binary.Size(values))))
	if err := b.launch(name, blocks, threads, append([]uint64{out.Address()}, args...)...); err != nil {
		return nil, err
	}
	return values, cuda.Read(b.stream, values, out)
}

// wantViolation requires an error, and one violation that holds all the words.
func (b *bench) wantViolation(err error, words ...string) {
	b.t.Helper()
	violations := b.machine.TakeViolations()
	if err == nil || len(violations) != 1 {
		b.t.Fatalf("error %v and violations %q; want one of each", err, violations)
	}
	for _, word := range words {
		if !strings.Contains(violations[0], word) {
			b.t.Errorf("violation lacks %q:\n%s", word, violations[0])
		}
	}
}
