//go:build cuda

package standin

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
)

//go:embed src
var sources embed.FS

const (
	driverLibrary = "libcuda-standin.so"
	nvrtcLibrary  = "libnvrtc-standin.so"
)

var (
	commonFlags  = []string{"-std=gnu++17", "-Wall", "-pipe", "-pthread"}
	libraryFlags = []string{"-O0", "-shared", "-fPIC", "-fvisibility=hidden", "-Wl,-Bsymbolic"}
	targets      = [][]string{
		slices.Concat(libraryFlags, []string{"driver.cpp", "-o", driverLibrary, "-ldl"}),
		slices.Concat(libraryFlags, []string{"nvrtc.cpp", "-o", nvrtcLibrary, "-ldl"}),
		{"-O2", "-rdynamic", "device.cpp", "-o", "device", "-ldl"},
	}
)

// build gives the folder of the built stand-in, which is named by all that goes into it.
var build = sync.OnceValues(func() (string, error) {
	key, err := contentHash()
	if err != nil {
		return "", err
	}
	root, err := cacheRoot()
	if err != nil {
		return "", err
	}
	home := filepath.Join(root, key)
	if _, err := os.Stat(home); err == nil {
		return home, nil
	}
	return home, install(home)
})

func cacheRoot() (string, error) {
	if cache, err := os.UserCacheDir(); err == nil {
		root := filepath.Join(cache, "gpmala", "standin")
		if os.MkdirAll(root, 0o700) == nil {
			return root, nil
		}
	}
	return os.MkdirTemp("", "gpmala-standin-")
}

func contentHash() (string, error) {
	version, err := exec.Command("g++", "-v").CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("the stand-in driver needs g++: %w", err)
	}
	hash := sha256.New()
	fmt.Fprintf(hash, "%q %q %q", version, commonFlags, targets)
	names, err := fs.Glob(sources, "src/*")
	for _, name := range names {
		text, readErr := sources.ReadFile(name)
		err = errors.Join(err, readErr)
		fmt.Fprintf(hash, "%q %q", name, text)
	}
	return fmt.Sprintf("%x", hash.Sum(nil)[:12]), err
}

// install builds beside home and renames, as the tests of several packages may race to do it.
func install(home string) error {
	partial, err := os.MkdirTemp(filepath.Dir(home), "partial-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(partial)
	if err := errors.Join(unpack(partial), compileTargets(partial)); err != nil {
		return err
	}
	err = os.Rename(partial, home)
	if _, statErr := os.Stat(home); statErr == nil {
		return nil
	}
	return err
}

func unpack(folder string) error {
	files, err := fs.Sub(sources, "src")
	if err != nil {
		return err
	}
	asan, err := exec.Command("g++", "-print-file-name=libasan.so").Output()
	return errors.Join(err, os.CopyFS(folder, files), os.Mkdir(filepath.Join(folder, "programs"), 0o700),
		os.WriteFile(filepath.Join(folder, "libasan.path"), bytes.TrimSpace(asan), 0o600))
}

func compileTargets(folder string) error {
	errs := make([]error, len(targets))
	var group sync.WaitGroup
	for i, target := range targets {
		group.Go(func() {
			command := exec.Command("g++", slices.Concat(commonFlags, target)...)
			command.Dir = folder
			if output, err := command.CombinedOutput(); err != nil {
				errs[i] = fmt.Errorf("%v: %w\n%s", command, err, output)
			}
		})
	}
	group.Wait()
	return errors.Join(errs...)
}
