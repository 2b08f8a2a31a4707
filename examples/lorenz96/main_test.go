package main

import (
	"testing"

	"github.com/gpmala/gpmala"
)

// The default method checks Pullback against finite differences before it samples.
func TestRecoversThePath(t *testing.T) {
	truth, result, err := fit(50, 10, gpmala.Config{Engine: "cpu", Chains: 1, Warmup: 300, Draws: 500, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	if result.Config.Method != "joint" {
		t.Errorf("the method is %s, which does not use Pullback", result.Config.Method)
	}
	// A local level with this noise, seen every other step, has a posterior deviation near 0.56.
	if rmse, coverage := score(truth, result); rmse > 0.7*sigma || coverage < 0.9 || coverage > 0.995 {
		t.Errorf("the error is %.3f, and two deviations cover %.3f of the states", rmse, coverage)
	}
}
