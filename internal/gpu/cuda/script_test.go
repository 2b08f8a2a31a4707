//go:build cuda

package cuda_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func writeFiles(t *testing.T, root string, files map[string]string) {
	for name, text := range files {
		path := filepath.Join(root, name)
		check(t, os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600))
	}
}

// exportedFlags evaluates the script's output, as a build does, and gives CGO_CFLAGS.
func exportedFlags(toolkit, version string) (string, error) {
	command := exec.Command("sh", "-c", `exports=$(../../../scripts/cuda-env.sh "$1") && eval "$exports" && printf %s "$CGO_CFLAGS"`, "sh", version)
	command.Env = append(os.Environ(), "CUDA_HOME="+toolkit)
	output, err := command.CombinedOutput()
	return string(output), err
}

func TestEnvScript(t *testing.T) {
	toolkit := map[string]string{"include/cuda.h": "#define CUDA_VERSION 13010\n", "include/nvrtc.h": "", "lib64/libnvrtc.so.13": ""}
	awkward, quoted := filepath.Join(t.TempDir(), "my $HOME; `cuda`"), filepath.Join(t.TempDir(), "it's")
	writeFiles(t, awkward, toolkit)
	writeFiles(t, quoted, toolkit)
	for _, c := range []struct {
		toolkit, version, want string
		ok                     bool
	}{
		{awkward, "", "'-I" + awkward + "/include'", true},
		{awkward, "13", "-DGPMALA_CUDA_HEADERS=13010", true},
		{awkward, "11", "usage", false},
		{quoted, "13", "a path with a quote", false},
	} {
		if got, err := exportedFlags(c.toolkit, c.version); (err == nil) != c.ok || !strings.Contains(got, c.want) {
			t.Errorf("%s, version %q: got %q and %v, want %q", c.toolkit, c.version, got, err, c.want)
		}
	}
}
