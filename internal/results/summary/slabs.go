package summary

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/gpmala/gpmala/diag"
	"github.com/gpmala/gpmala/internal/run/store"
)

const (
	// slabValues is the number of draws held at once: 16 MB of a state's.
	slabValues = 4 << 20
	// A worker takes up to batchRows rows at a time, which share a cache line in each draw, within batchValues draws.
	batchRows, batchValues = 16, 1 << 17
)

// slabs summarises the stored draws, as many variables at a time as fit.
type slabs struct {
	run          store.Traces
	info         store.Info
	stored       int // draws of each chain
	width, batch int // rows in a slab, and in a worker's turn
	held         store.Slab
	workers      []worker
}

type worker struct {
	diag.Workspace
	traces, chains [][]float64
}

func newSlabs(run store.Traces, info store.Info, stored, values int) *slabs {
	// A workspace takes several times the memory of one variable's draws. With
	// very many draws, fewer workers keep that in bounds.
	draws := max(1, info.Chains*stored)
	width := max(1, values/draws)
	return &slabs{run: run, info: info, stored: stored, width: width, batch: min(max(batchValues/draws, 1), batchRows), workers: make([]worker, min(runtime.GOMAXPROCS(0), width))}
}

func (s *slabs) summarize(groups []Group) error {
	for _, g := range groups {
		for rows := range slices.Chunk(g.Rows, s.width) {
			if err := s.run.ReadSlab(&s.held, g.Name, rows[0].Index, len(rows)); err != nil {
				return err
			}
			s.slab(rows)
		}
	}
	return nil
}

func (s *slabs) slab(rows []Row) {
	var taken atomic.Int64
	var group sync.WaitGroup
	take := func() int { return int(taken.Add(int64(s.batch))) - s.batch }
	for w := range min(len(s.workers), len(rows)) {
		group.Go(func() {
			for first := take(); first < len(rows); first = take() {
				s.turn(&s.workers[w], first, rows[first:min(first+s.batch, len(rows))])
			}
		})
	}
	group.Wait()
}

func (s *slabs) turn(w *worker, first int, rows []Row) {
	for len(w.traces) < len(rows) {
		w.traces = append(w.traces, make([]float64, s.info.Chains*s.stored))
	}
	s.held.Traces(first, w.traces[:len(rows)])
	for i := range rows {
		w.chains = w.chains[:0]
		for c := range s.info.Chains {
			w.chains = append(w.chains, w.traces[i][c*s.stored:][:s.stored])
		}
		if row := &rows[i]; s.info.Nested() {
			n := w.SummarizeNested(w.chains, s.info.Group)
			row.Summary, row.splitRHat, row.drift, row.stray, row.strayChain = n.Summary, n.SplitRHat, n.Drift, n.Stray, n.StrayChain
		} else {
			row.Summary = w.Summarize(w.chains)
		}
	}
}
