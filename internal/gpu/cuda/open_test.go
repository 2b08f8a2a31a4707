//go:build cuda

package cuda_test

import (
	"cmp"
	"debug/elf"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/gpu/standin"
)

// must stops the test binary where setting up fails.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, errs ...error) {
	t.Helper()
	if err := cmp.Or(errs...); err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got error %v, want one with %q", err, words)
	}
}

func wantUnavailable(t *testing.T, reason cuda.Reason, words string) {
	t.Helper()
	_, err := cuda.Open()
	wantError(t, err, words)
	if e, ok := errors.AsType[*cuda.UnavailableError](err); !ok || e.Reason != reason || e.Remedy == "" || strings.Contains(e.Error(), "\n") {
		t.Errorf("got %#v, want reason %d and a remedy on one line", err, reason)
	}
}

func TestBinaryLinksNoNVIDIALibrary(t *testing.T) {
	binary := must(elf.Open(must(os.Executable())))
	defer binary.Close()
	for _, name := range must(binary.ImportedLibraries()) {
		if strings.Contains(name, "cuda") || strings.Contains(name, "nvrtc") || strings.Contains(name, "c++") {
			t.Errorf("the binary needs %s", name)
		}
	}
}

func TestOpenSaysWhyNot(t *testing.T) {
	absent := filepath.Join(t.TempDir(), "absent.so")
	for name, c := range map[string]struct {
		config          standin.Config
		variable, value string
		reason          cuda.Reason
		words           string
	}{
		"no library":    {standin.Config{}, cuda.EnvDriver, absent, cuda.NoLibrary, "absent.so"},
		"wrong library": {standin.Config{}, cuda.EnvDriver, "libm.so.6", cuda.NoLibrary, "cuDriverGetVersion"},
		"no NVRTC":      {standin.Config{}, cuda.EnvNVRTC, absent, cuda.NoNVRTC, cuda.EnvNVRTC},
		"no device":     {config: standin.Config{Devices: standin.NoDevices}, reason: cuda.NoDevice, words: "CUDA_VISIBLE_DEVICES"},
		"old driver":    {config: standin.Config{DriverVersion: 11080}, reason: cuda.DriverTooOld, words: "CUDA 11.8"},
		"old card":      {config: standin.Config{Arch: 37}, reason: cuda.NoDevice, words: "sm_37"},
	} {
		t.Run(name, func(t *testing.T) {
			standin.Start(t, c.config)
			if c.variable != "" {
				t.Setenv(c.variable, c.value)
			}
			wantUnavailable(t, c.reason, c.words)
		})
	}
	t.Run("driver fails once", func(t *testing.T) {
		standin.Start(t, standin.Config{}).Fail(standin.Init, 1)
		wantUnavailable(t, cuda.DriverFailed, "CUDA_ERROR_UNKNOWN")
		must(cuda.Open())
	})
}

func TestOpenDescribesDevices(t *testing.T) {
	standin.Start(t, standin.Config{Devices: 2, Memory: 5 << 30, SMs: 84, Arch: 120, DriverVersion: 12080})
	driver := must(cuda.Open())
	want := cuda.Device{Index: 1, Name: "Stand-in GPU 1", Arch: 120, SMs: 84, ThreadsPerSM: 1536, TotalMemory: 5 << 30, Cooperative: true}
	if len(driver.Devices) != 2 || driver.Devices[1] != want || driver.Version.String() != "12.8" {
		t.Errorf("got %+v", driver)
	}
}

func TestOpenChoosesAnNVRTCForDriverAndCard(t *testing.T) {
	compilers := cudatest.Compilers(t)
	if len(compilers) < 2 {
		t.Skip("needs NVRTC 12 and 13")
	}
	for _, c := range []struct{ driver, arch, want int }{{13000, 86, 13}, {12040, 86, 12}, {13000, 70, 12}, {14000, 990, 13}} {
		standin.Start(t, standin.Config{DriverVersion: c.driver, Arch: c.arch})
		t.Setenv(cuda.EnvNVRTC, "")
		if got := must(cuda.Open()).Compiler.Version; got.Major != c.want {
			t.Errorf("driver %d, sm_%d: chose NVRTC %s, want %d", c.driver, c.arch, got, c.want)
		}
	}
	standin.Start(t, standin.Config{DriverVersion: 12040})
	t.Setenv(cuda.EnvNVRTC, compilers[1].Path)
	wantUnavailable(t, cuda.DriverTooOld, "too old for NVRTC 13")
}

func TestChildProcessUsesTheStandin(t *testing.T) {
	if os.Getenv("GPMALA_TEST_CHILD") != "" {
		check(t, scaleOnce(must(cuda.Open()), 0))
		return
	}
	machine := standin.Start(t, standin.Config{Sanitize: true})
	child := func() (string, error) {
		command := exec.Command(must(os.Executable()), "-test.run=^"+t.Name()+"$")
		command.Env = append(machine.Env(), "GPMALA_TEST_CHILD=1", "PATH="+os.Getenv("PATH"))
		output, err := command.CombinedOutput()
		return string(output), err
	}
	if output, err := child(); err != nil || machine.Counters().Calls[standin.Execute] != 1 {
		t.Fatalf("%v, %+v\n%s", err, machine.Counters(), output)
	}
	machine.Fail(standin.Launch, 1)
	if output, _ := child(); !strings.Contains(output, "GPU 0: launch scale: injected failure (CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES)") {
		t.Errorf("the child said %s", output)
	}
}
