//go:build !cuda

package main

import (
	"strings"
	"testing"
)

func TestDefaultBuildMentionsTheGPUOnlyWhenAsked(t *testing.T) {
	d := newDesk(t)
	d.smallData()
	if got := d.ok("sample data.csv --out run" + brief); strings.Contains(got.stderr, "CUDA") {
		t.Errorf("a notice that nobody needs:\n%s", got.stderr)
	}
	d.expect(d.command("sample data.csv --out other --engine cuda"), exitFailure, "no CUDA engine", "make gpu")
	d.contains(d.ok("doctor").stdout, "SIMD: none", "No GPU engine", "make gpu")
}
