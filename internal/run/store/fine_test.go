package store_test

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/testkit/storetest"
)

// thinned has 1,030 draws of its parameters at a fine thinning of 2, which is more than a chunk of the coordinate holds.
func thinned(first, chains, thin, fine int) storetest.Spec {
	spec := storetest.New(chains, 2061, 2, 2)
	spec.FirstChain, spec.Thin, spec.ParameterThin = first, thin, fine
	return spec
}

func traceOfMu(t *testing.T, run store.Traces) [][]float64 {
	trace, err := run.Trace("mu", 1)
	check(t, err)
	return trace
}

func TestFineDrawsMergeOnlyIfEveryRunHasThem(t *testing.T) {
	for fine, wanted := range map[int]int{2: 2, 0: 6} {
		dir := filepath.Join(t.TempDir(), "both")
		check(t, store.Merge(t.Context(), dir, []string{thinned(0, 1, 6, 2).Write(t), thinned(1, 2, 6, fine).Write(t)}, false))
		run, err := store.Open(dir)
		check(t, err)
		if !reflect.DeepEqual(traceOfMu(t, run), traceOfMu(t, thinned(0, 3, 6, 0).Open(t))) {
			t.Errorf("with a second job at %d, the joint draws differ from the single run's", fine)
		}
		if !reflect.DeepEqual(traceOfMu(t, run.AllParameterDraws()), traceOfMu(t, thinned(0, 3, wanted, 0).Open(t))) {
			t.Errorf("with a second job at %d, the parameters are not those of 1 sweep in %d", fine, wanted)
		}
		check(t, run.Close())
	}
	err := store.Merge(t.Context(), t.TempDir(), []string{thinned(0, 1, 6, 2).Write(t), thinned(1, 1, 2, 0).Write(t)}, false)
	if !errors.Is(err, store.ErrMismatch) || !strings.Contains(err.Error(), "--thin") {
		t.Errorf("runs of two thinnings gave %v", err)
	}
}

func TestDamageToTheLastFineDrawIsFound(t *testing.T) {
	dir := thinned(0, 1, 6, 2).Write(t)
	f, err := os.OpenFile(filepath.Join(dir, "posterior_parameters", "phi", "0.0"), os.O_WRONLY, 0)
	check(t, err)
	_, err = f.WriteAt(make([]byte, 8), 8*1029)
	check(t, errors.Join(err, f.Close()))
	if _, err := store.Open(dir); !errors.Is(err, store.ErrDamaged) || !strings.Contains(err.Error(), "posterior_parameters/phi") {
		t.Errorf("got %v", err)
	}
}

func TestTheFineThinningMustDivideTheOther(t *testing.T) {
	for _, fine := range []int{-1, 4, 6, 12} {
		spec := thinned(0, 1, 6, fine)
		if w, err := store.Create(t.TempDir(), spec.Settings, spec.Data, false); err == nil {
			t.Errorf("%d was accepted", fine)
			check(t, w.Close())
		}
	}
}
