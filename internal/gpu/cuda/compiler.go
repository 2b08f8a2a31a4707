//go:build cuda

package cuda

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"gorgonia.org/cu/nvrtc"
)

// Compiler is one NVRTC library. It may be used from several goroutines.
type Compiler struct {
	Version  Version
	Path     string
	CacheDir string // "" for no cache

	library library
	archs   []Arch // ascending
}

// Source is one translation unit of CUDA C++. It can include no header, not even a standard one.
type Source struct {
	Name    string // shown in messages, such as "sweep.cu"
	Text    string
	Options []string // for NVRTC, such as "-DN=32"; Compile adds the architecture
}

// Program is a compiled Source.
type Program struct {
	Name      string
	Image     []byte
	PTX       bool // the image is PTX, as NVRTC does not know the card; otherwise it is a cubin
	Log       string
	Resources map[string]Resources // by kernel; empty for PTX and on the stand-in
	Cached    bool                 // it was read from the cache
}

// CompileError is a source that NVRTC refused.
type CompileError struct {
	Name string
	Log  string
}

func (e *CompileError) Error() string { return fmt.Sprintf("compile %s: %s", e.Name, e.Log) }

// boundNVRTC is the library behind NVRTC's trampolines, which are read-locked while in use.
var boundNVRTC struct {
	sync.RWMutex
	library library
}

// useNVRTC points the trampolines at l until release is called.
func (l library) useNVRTC() (release func()) {
	for {
		boundNVRTC.RLock()
		if boundNVRTC.library == l {
			return boundNVRTC.RUnlock
		}
		boundNVRTC.RUnlock()
		boundNVRTC.Lock()
		l.bindNVRTC()
		boundNVRTC.library = l
		boundNVRTC.Unlock()
	}
}

func loadCompiler(path string) (*Compiler, error) {
	lib, err := loadLibrary(path, "nvrtcVersion")
	if err != nil {
		return nil, err
	}
	defer lib.useNVRTC()()
	c := &Compiler{Path: path, CacheDir: defaultCacheDir(), library: lib}
	if c.Version.Major, c.Version.Minor, err = nvrtc.Version(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if c.Version.Major < oldestMajor {
		return nil, fmt.Errorf("%s has version %s, and %d is needed", path, c.Version, oldestMajor)
	}
	if c.archs, err = supportedArchs(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return c, c.preloadBuiltins()
}

// preloadBuiltins loads the library that NVRTC asks for by bare name when it first compiles.
// In a wheel's folder the loader would not find it.
func (c *Compiler) preloadBuiltins() error {
	path := filepath.Join(filepath.Dir(c.Path), "libnvrtc-builtins.so."+c.Version.String())
	if _, err := os.Stat(path); err != nil || filepath.Base(c.Path) == c.Path {
		return nil
	}
	_, err := loadLibrary(path, "")
	return err
}

// Archs lists the architectures for which the compiler makes cubins, in ascending order.
func (c *Compiler) Archs() []Arch { return slices.Clone(c.archs) }

// Compile makes a cubin for arch, or PTX if NVRTC does not know arch, or reads either from the
// cache. A source that NVRTC refuses gives a *CompileError.
func (c *Compiler) Compile(source Source, arch Arch) (*Program, error) {
	if strings.ContainsRune(source.Text, 0) {
		return nil, &CompileError{Name: source.Name, Log: "the source holds a NUL byte"}
	}
	target, ptx, err := c.target(arch)
	if err != nil {
		return nil, err
	}
	source.Options = slices.Concat(target, source.Options)
	entry := c.cacheEntry(source)
	image, log, cached := entry.read()
	if !cached {
		if image, log, err = c.run(source, ptx); err != nil {
			return nil, err
		}
		entry.write(image, log)
	}
	return &Program{Name: source.Name, Image: image, PTX: ptx, Log: log, Resources: parseResources(log), Cached: cached}, nil
}

// target gives the options that aim NVRTC at arch.
func (c *Compiler) target(arch Arch) (options []string, ptx bool, err error) {
	place, known := slices.BinarySearch(c.archs, arch)
	switch {
	case known:
		options = []string{"--gpu-architecture=" + arch.String(), "--ptxas-options=-v"}
	case place == 0:
		return nil, false, fmt.Errorf("NVRTC %s cannot compile for %s: it starts at %s", c.Version, arch, c.archs[0])
	default:
		options = []string{fmt.Sprintf("--gpu-architecture=compute_%d", int(c.archs[place-1]))}
	}
	// From 12.9 NVRTC has a cache of its own, whose hits would leave the log without resources.
	if c.Version.Major > 12 || c.Version.Minor >= 9 {
		options = append(options, "--no-cache")
	}
	return options, !known, nil
}

func (c *Compiler) run(source Source, ptx bool) (image []byte, log string, err error) {
	defer c.library.useNVRTC()()
	program, err := nvrtc.CreateProgram(source.Text, source.Name)
	if err != nil {
		return nil, "", fmt.Errorf("compile %s: NVRTC: %w", source.Name, err)
	}
	defer func() { _ = program.Destroy() }() // fails only for an invalid program
	compileErr := program.Compile(source.Options...)
	log, logErr := program.GetLog()
	log = strings.TrimRight(log, "\x00\n ")
	if compileErr != nil && log != "" {
		return nil, "", &CompileError{Name: source.Name, Log: log}
	}
	if err = errors.Join(compileErr, logErr); err == nil {
		image, err = imageOf(program, ptx)
	}
	if err != nil {
		return nil, "", fmt.Errorf("compile %s: NVRTC: %w", source.Name, err)
	}
	return image, log, nil
}

func imageOf(program nvrtc.Program, ptx bool) ([]byte, error) {
	if !ptx {
		return cubin(program)
	}
	text, err := program.GetPTX()
	return []byte(strings.TrimRight(text, "\x00")), err
}
