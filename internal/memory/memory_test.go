package memory

import (
	"errors"
	"strings"
	"testing"
)

func TestCheck(t *testing.T) {
	if err := Check(1e6, "ask for less"); err != nil {
		t.Errorf("a megabyte is refused: %v", err)
	}
	err := Check(2e15, "ask for less")
	if !errors.Is(err, ErrTooLarge) || !strings.Contains(err.Error(), "2e+06 GB") || !strings.HasSuffix(err.Error(), "ask for less") {
		t.Errorf("two petabytes give %v", err)
	}
}
