package memory

import (
	"os"
	"path/filepath"
	"testing"
)

func TestAGroupHasTheLeastLimitOfItsAncestors(t *testing.T) {
	root := t.TempDir()
	if err := os.MkdirAll(filepath.Join(root, "job/step/task"), 0o755); err != nil {
		t.Fatal(err)
	}
	for group, text := range map[string]string{"job": "4096\n", "job/step": "8192\n", "job/step/task": "max\n"} {
		if err := os.WriteFile(filepath.Join(root, group, "memory.max"), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if got := groupLimit(root, "/job/step/task", "memory.max"); got != 4096 {
		t.Errorf("the limit is %d, want 4096", got)
	}
	if got := groupLimit(root, "/other", "memory.max"); got < assumed {
		t.Errorf("a group without a limit has %d", got)
	}
}
