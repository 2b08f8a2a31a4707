package gpmala

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/memory"
	"github.com/gpmala/gpmala/internal/results/report"
	"github.com/gpmala/gpmala/internal/run/store"
)

// The kinds of error that callers tell apart, with [errors.Is].
var (
	// ErrInput marks a request that cannot be met as it stands: the fault of the
	// model, the data, the settings or a directory. The command exits with 2 for it.
	// Any other error is a failure, as of a disk or a GPU.
	ErrInput = fault.ErrInput
	// ErrExists says that a directory holds a run already. Such an error is also an [ErrInput].
	ErrExists = store.ErrExists
)

var errNilContext = fault.Inputf("the context is nil; pass context.Background()")

// classify marks the errors of other packages that say a request cannot be met.
func classify(err error) error {
	if _, ok := errors.AsType[report.UsageError](err); ok {
		return fault.Input(err)
	}
	for _, kind := range []error{
		store.ErrNotRun, store.ErrExists, store.ErrLocked, store.ErrDamaged, store.ErrNewer,
		store.ErrNoSpace, store.ErrMismatch, memory.ErrTooLarge, fs.ErrNotExist,
	} {
		if errors.Is(err, kind) {
			return fault.Input(err)
		}
	}
	return err
}

// formats holds the ways to write one thing, by name.
type formats map[string]func(io.Writer) error

func (f formats) write(w io.Writer, format string) error {
	switch {
	case w == nil:
		return fault.Inputf("the writer is nil")
	case f[format] == nil:
		return fault.Inputf("unknown format %q; choose from %s", format, strings.Join(slices.Sorted(maps.Keys(f)), ", "))
	}
	return classify(f[format](w))
}
