//go:build cuda

package cuda

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
)

const newestMajor = 13

// chooseCompiler finds an NVRTC whose code the driver can run. One that makes cubins for all
// the devices is best; failing that, the one that compiles for most of them.
func chooseCompiler(driver Version, devices []Device) (*Compiler, error) {
	if path := os.Getenv(EnvNVRTC); path != "" {
		return namedCompiler(path, driver)
	}
	var best *Compiler
	var failure error
	for major := min(driver.Major, newestMajor); major >= oldestMajor; major-- {
		compiler, err := FindCompiler(major)
		if err != nil {
			failure = err
			continue
		}
		if !slices.ContainsFunc(devices, func(d Device) bool { return !slices.Contains(compiler.archs, d.Arch) }) {
			return compiler, nil
		}
		if best == nil || compiler.serves(devices) > best.serves(devices) {
			best = compiler
		}
	}
	if best != nil {
		return best, nil
	}
	if newer, err := FindCompiler(newestMajor); err == nil {
		return nil, newerThanDriver(newer, driver)
	}
	return nil, failure
}

func (c *Compiler) serves(devices []Device) (count int) {
	for _, device := range devices {
		if device.Arch >= c.archs[0] {
			count++
		}
	}
	return count
}

func namedCompiler(path string, driver Version) (*Compiler, error) {
	compiler, err := loadCompiler(path)
	if err != nil {
		return nil, unavailable(NoNVRTC, "set "+EnvNVRTC+" to a libnvrtc.so.12 or .13, or unset it", "no NVRTC (%v)", err)
	}
	if compiler.Version.Major > driver.Major {
		return nil, newerThanDriver(compiler, driver)
	}
	return compiler, nil
}

func newerThanDriver(compiler *Compiler, driver Version) error {
	return unavailable(DriverTooOld, "update the driver, or "+installNVRTC(driver.Major),
		"the NVIDIA driver runs CUDA %s, too old for NVRTC %s", driver, compiler.Version)
}

func installNVRTC(major int) string {
	return fmt.Sprintf("install the CUDA %d toolkit, run scripts/cuda-env.sh %[1]d to fetch NVRTC, or set %s to a libnvrtc.so.%[1]d",
		major, EnvNVRTC)
}

// FindCompiler searches for NVRTC of one major version. It needs no driver, and ignores
// GPMALA_CUDA_NVRTC. The error is an *UnavailableError.
func FindCompiler(major int) (*Compiler, error) {
	var broken error
	for _, path := range nvrtcCandidates(major) {
		compiler, err := loadCompiler(path)
		if err == nil {
			return compiler, nil
		}
		if _, statErr := os.Stat(path); statErr == nil {
			broken = cmp.Or(broken, err)
		}
	}
	return nil, unavailable(NoNVRTC, installNVRTC(major), "no NVRTC (%v)", cmp.Or(broken, errors.New("libnvrtc was not found")))
}

func nvrtcCandidates(major int) []string {
	name := fmt.Sprintf("libnvrtc.so.%d", major)
	versioned, _ := filepath.Glob(fmt.Sprintf("/usr/local/cuda-%d*", major))
	slices.Reverse(versioned)
	var paths []string
	add := func(root string, folders ...string) {
		for _, folder := range folders {
			if root != "" {
				paths = append(paths, filepath.Join(root, folder, name))
			}
		}
	}
	for _, toolkit := range append([]string{os.Getenv("CUDA_HOME"), os.Getenv("CUDA_PATH"), "/usr/local/cuda", "/opt/cuda"}, versioned...) {
		add(toolkit, "lib64", "lib")
	}
	paths = append(paths, name) // the loader's own search
	add(cmp.Or(os.Getenv(EnvWheels), userCache()), "cuda12/nvidia/cuda_nvrtc/lib", "cuda13/nvidia/cu13/lib")
	add(buildNVRTCFolder(), ".")
	return paths
}

// userCache is gpmala's folder in the user's cache, or "" if there is no such place.
func userCache(below ...string) string {
	root, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(root, "gpmala", filepath.Join(below...))
}
