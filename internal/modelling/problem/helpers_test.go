package problem

import (
	"testing"

	"github.com/gpmala/gpmala/model"
)

func checked(t *testing.T, m model.Model) *Problem {
	t.Helper()
	p, err := New(m)
	if err != nil {
		t.Fatal(err)
	}
	return p
}
