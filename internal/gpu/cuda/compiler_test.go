//go:build cuda

package cuda_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/gpu/standin"
)

var sampleSource = cuda.Source{Name: "sample.cu", Text: `
extern "C" __global__ void lean(float *x) {
  __shared__ float s[96];
  s[threadIdx.x] = x[threadIdx.x];
  __syncthreads();
  x[threadIdx.x] = __shfl_xor_sync(~0u, s[95 - threadIdx.x], 1);
}
// 96 values are alive at once, and the bounds leave 64 registers.
extern "C" __global__ void __launch_bounds__(1024, 1) greedy(volatile float *x) {
  float v[96];
#pragma unroll
  for (int i = 0; i < 96; i++) v[i] = x[i + threadIdx.x];
#pragma unroll
  for (int i = 0; i < 96; i++) x[i + threadIdx.x] = v[95 - i];
}
`}

func TestRealNVRTCReportsResources(t *testing.T) {
	for _, report := range cudatest.Compile(t, sampleSource) {
		lean, greedy := report.Resources["lean"], report.Resources["greedy"]
		if report.PTX || !bytes.HasPrefix(report.Image, []byte("\x7fELF")) ||
			lean.Registers == 0 || lean != (cuda.Resources{Registers: lean.Registers, SharedBytes: 384}) ||
			greedy.Registers > 64 || min(greedy.SpillStores, greedy.SpillLoads, greedy.StackBytes) < 4*(96-64) {
			t.Errorf("NVRTC %s, %s: %+v\n%s", report.NVRTC, report.Arch, report.Resources, report.Log)
		}
	}
}

func TestRealNVRTCOnUnknownCardsAndBadSource(t *testing.T) {
	for _, compiler := range cudatest.Compilers(t) {
		compiler.CacheDir = ""
		program := must(compiler.Compile(scaleSource, 990))
		if !program.PTX || !bytes.Contains(program.Image, []byte(".entry scale")) || slices.Contains(program.Image, 0) {
			t.Errorf("NVRTC %s made no PTX for a future card:\n%q", compiler.Version, program.Image)
		}
		_, err := compiler.Compile(scaleSource, 30)
		wantError(t, err, "cannot compile for sm_30")
		wantCompileErrors(t, compiler)
	}
}

func TestStandinOnBadSource(t *testing.T) {
	standin.Start(t, standin.Config{})
	wantCompileErrors(t, must(cuda.Open()).Compiler)
}

func wantCompileErrors(t *testing.T, compiler *cuda.Compiler) {
	t.Helper()
	for words, source := range map[string]cuda.Source{
		"bad.cu":       {Name: "bad.cu", Text: "__global__ void k() { nonsense; }"},
		"uint32_t":     {Text: "uint32_t x;"},
		"--frobnicate": {Options: []string{"--frobnicate"}},
		"NUL":          {Text: "\x00"},
	} {
		_, err := compiler.Compile(source, 86)
		if e, ok := errors.AsType[*cuda.CompileError](err); !ok || !bytes.Contains([]byte(e.Log), []byte(words)) {
			t.Errorf("NVRTC %s: got %v, want a log with %q", compiler.Version, err, words)
		}
	}
}

func TestCompilersTakeTurns(t *testing.T) {
	var group sync.WaitGroup
	for _, compiler := range cudatest.Compilers(t) {
		compiler.CacheDir = ""
		for range 3 {
			group.Go(func() {
				if ptx := must(compiler.Compile(scaleSource, 990)).Image; !bytes.Contains(ptx, []byte("release "+compiler.Version.String())) {
					t.Errorf("NVRTC %s made\n%s", compiler.Version, ptx)
				}
			})
		}
	}
	group.Wait()
}

func cachingCompiler(t *testing.T) *cuda.Compiler {
	compiler := cudatest.Compilers(t)[0]
	compiler.CacheDir = filepath.Join(t.TempDir(), "new")
	return compiler
}

func TestCacheKey(t *testing.T) {
	compiler := cachingCompiler(t)
	first, second := must(compiler.Compile(scaleSource, 86)), must(compiler.Compile(scaleSource, 86))
	if first.Cached || !second.Cached {
		t.Errorf("cached: %t and then %t", first.Cached, second.Cached)
	}
	if second.Cached = false; !reflect.DeepEqual(first, second) {
		t.Error("the cache changed the program")
	}
	text, options, newer := scaleSource, scaleSource, *compiler
	text.Text += " "
	options.Options = []string{"-DOFFSET=2"}
	newer.Version.Minor = 0
	for what, program := range map[string]*cuda.Program{
		"text":         must(compiler.Compile(text, 86)),
		"option":       must(compiler.Compile(options, 86)),
		"architecture": must(compiler.Compile(scaleSource, 89)),
		"version":      must(newer.Compile(scaleSource, 86)),
	} {
		if program.Cached {
			t.Errorf("another %s hit the cache", what)
		}
	}
}

func TestDamagedCacheEntryIsReplaced(t *testing.T) {
	compiler := cachingCompiler(t)
	want := must(compiler.Compile(scaleSource, 86))
	files := must(filepath.Glob(filepath.Join(compiler.CacheDir, "*")))
	if len(files) != 1 {
		t.Fatalf("the cache holds %v", files)
	}
	whole := must(os.ReadFile(files[0]))
	flipped := slices.Clone(whole)
	flipped[len(flipped)/2] ^= 1
	for _, damaged := range [][]byte{nil, whole[:len(whole)-1], flipped} {
		check(t, os.WriteFile(files[0], damaged, 0o600))
		if got := must(compiler.Compile(scaleSource, 86)); got.Cached || !bytes.Equal(got.Image, want.Image) {
			t.Errorf("a damaged entry of %d bytes was used", len(damaged))
		}
		if !must(compiler.Compile(scaleSource, 86)).Cached {
			t.Error("the entry was not replaced")
		}
	}
}

func TestUnwritableCacheIsNoError(t *testing.T) {
	compiler := cachingCompiler(t)
	check(t, os.WriteFile(compiler.CacheDir, nil, 0o600)) // a file where the folder should be
	for range 2 {
		if program := must(compiler.Compile(scaleSource, 86)); program.Cached || len(program.Image) == 0 {
			t.Errorf("cached %t, %d bytes", program.Cached, len(program.Image))
		}
	}
}
