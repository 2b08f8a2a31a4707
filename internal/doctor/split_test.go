package doctor

import (
	"strings"
	"testing"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/fallback"
)

func TestDrawsThatDependOnTheCardsLoadFail(t *testing.T) {
	for _, flaw := range []uint64{0, 1} {
		_, err := matchSplitChain(engine{
			capacity: func(*batch.Plan) (int, error) { return 2, nil },
			open: func(plan *batch.Plan, shard batch.Shard) (batch.Engine, error) {
				shard.Seed += flaw * uint64(shard.Chains)
				return fallback.New(plan, shard)
			},
		})
		if (err != nil) != (flaw > 0) || err != nil && !strings.Contains(err.Error(), "draws differ") {
			t.Errorf("with flaw %d, got error %v", flaw, err)
		}
	}
}
