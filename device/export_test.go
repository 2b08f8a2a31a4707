//go:build cuda

package device

import (
	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/kernels"
)

// Tampered opens engines whose source has been edited.
func Tampered(on GPU, edit func(source string) string) func(*batch.Plan, batch.Shard) (batch.Engine, error) {
	return func(plan *batch.Plan, shard batch.Shard) (batch.Engine, error) {
		module, err := kernels.Generate(plan)
		if err != nil {
			return nil, err
		}
		module.Source = edit(module.Source)
		return on.(*gpu).start(plan, module, shard)
	}
}

// Explain is the error for a compiler's log.
var Explain = explain
