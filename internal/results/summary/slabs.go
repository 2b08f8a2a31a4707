package summary

import (
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/gpmala/gpmala/diag"
	"github.com/gpmala/gpmala/internal/run/store"
)

// slabValues is the number of float64 held at once: 32 MB.
const slabValues = 4 << 20

// slabs summarises the stored draws, as many variables at a time as fit.
type slabs struct {
	run     *store.Run
	width   int // variables in a slab
	buffer  []float64
	workers []diag.Workspace
}

func newSlabs(run *store.Run, values int) *slabs {
	// A workspace takes several times the memory of one variable's draws. With
	// very many draws, fewer workers keep that in bounds.
	width := max(1, values/max(1, run.Chains*run.Stored))
	return &slabs{run: run, width: width, workers: make([]diag.Workspace, min(runtime.GOMAXPROCS(0), width))}
}

func (s *slabs) summarize(groups []Group) error {
	for _, g := range groups {
		if err := s.variable(g.Rows); err != nil {
			return err
		}
	}
	return nil
}

func (s *slabs) variable(rows []Row) (err error) {
	for first := 0; first < len(rows); first += s.width {
		slab := rows[first:min(first+s.width, len(rows))]
		if s.buffer, err = s.run.ReadValues(slab[0].Variable, slab[0].Index, len(slab), s.buffer); err != nil {
			return err
		}
		s.slab(slab)
	}
	return nil
}

func (s *slabs) row(row *Row, w *diag.Workspace, chains [][]float64) {
	if !s.run.Nested() {
		row.Summary = w.Summarize(chains)
		return
	}
	n := w.SummarizeNested(chains, s.run.Group)
	row.Summary, row.splitRHat, row.drift, row.stray, row.strayChain = n.Summary, n.SplitRHat, n.Drift, n.Stray, n.StrayChain
}

func (s *slabs) slab(rows []Row) {
	var next atomic.Int64
	var group sync.WaitGroup
	for w := range min(len(s.workers), len(rows)) {
		group.Go(func() {
			chains, draws := make([][]float64, s.run.Chains), s.run.Stored
			for i := int(next.Add(1)) - 1; i < len(rows); i = int(next.Add(1)) - 1 {
				for c := range chains {
					chains[c] = s.buffer[(i*len(chains)+c)*draws:][:draws]
				}
				s.row(&rows[i], &s.workers[w], chains)
			}
		})
	}
	group.Wait()
}
