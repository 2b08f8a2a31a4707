//go:build cuda

package main

import (
	"testing"

	"github.com/gpmala/gpmala/internal/gpu/standin"
)

func TestCUDAJobsMergeInGroupsAndWithout(t *testing.T) {
	standin.Start(t, standin.Config{Devices: 2})
	d, sample := gapsDesk(t)
	sample += " --engine cuda --warmup 20 --draws 4 --no-summary --force"
	for _, group := range []string{"", " --group 3"} {
		d.ok(sample + group + " --chains 9 --out single")
		d.ok(sample + group + " --chains 3 --out a")
		d.ok(sample + group + " --chains 6 --first-chain 3 --out b")
		d.ok("merge a b --force --out merged")
		d.sameRuns("single", "merged")
	}
}
