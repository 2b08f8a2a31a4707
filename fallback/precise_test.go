package fallback

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/gpmala/gpmala/internal/testkit/graphtest"
)

func TestPreciseStepsMatchTheirDefinition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := graphtest.NewGrower(t)
		graphtest.NewTwins(t, New, graphtest.NewPlan(g.Sizes, graphtest.IdleSweep(), g.Precise("")), 2).RunPrograms()
	})
}

func TestExtremePreciseStepsMatchTheirDefinition(t *testing.T) {
	graphtest.NewTwins(t, New, graphtest.PreciseExtremes(67), 2).RunPrograms()
}
