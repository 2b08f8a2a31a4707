package main

import (
	"context"
	"errors"
	"strings"
	"testing"
)

func TestAnInterruptStopsDoctorsFirstJob(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var out strings.Builder
	root := newRoot()
	root.SetOut(&out)
	root.SetArgs([]string{"doctor", "--bench"})
	if err := root.ExecuteContext(ctx); !errors.Is(err, context.Canceled) || !strings.HasPrefix(out.String(), "many chains") || strings.Count(out.String(), "\n") != 1 {
		t.Errorf("got error %v and:\n%s", err, &out)
	}
}
