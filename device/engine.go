//go:build cuda

package device

import (
	"cmp"
	"math"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/launch"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/kernels"
)

type engine struct {
	context *cuda.Context
	shard   batch.Shard
	threads int
	// err is the first failure, after which nothing more is done.
	err error

	forward, pick, backward kernel
	programs                map[*graph.Program]*program

	arrays map[*graph.Tensor]*array
	// listed is in the order of the table of addresses, which is stale once an array has moved.
	listed       []*array
	table        place
	tableIsStale bool

	uploads, downloads ring
	// A tensor of more than mostGathered bytes stays at home.
	segmentBytes, mostGathered int64
	// uploaded is how much of the current segment has been sent.
	uploaded int64
	requests []request
	// outbox is where its free part begins.
	outbox place

	// Only large downloads use the second stream. copying says that one has since the last Wait.
	work, copies     *cuda.Stream
	copying          bool
	joined, finished *cuda.Event
	// flushes counts those since the last Wait.
	flushes int
}

type kernel struct {
	*cuda.Kernel
	// blocks is the number for each chain, and span the most time steps, or turns of a loop, in one launch.
	blocks, span int
}

type program struct {
	kernel
	loop *graph.While // if that is the whole of it
	uses map[*graph.Tensor]bool
}

func (g *gpu) start(plan *batch.Plan, module *kernels.Module, shard batch.Shard) (batch.Engine, error) {
	context, loaded, err := g.load(module)
	if err != nil {
		return nil, err
	}
	e := &engine{context: context, shard: shard, threads: module.Threads}
	e.segmentBytes = min(g.segmentExtent(plan, module).at(shard.Chains)/alignment*alignment, g.largestSegment())
	e.mostGathered = e.segmentBytes / 2
	if e.findKernels(g.device, module.Kernels, loaded); g.device.Watchdog {
		e.shorten(plan, module.Kernels.Stretch, g.device.SMs)
	}
	e.work, e.copies = obtain(e, context.NewStream), obtain(e, context.NewStream)
	e.joined, e.finished = obtain(e, context.NewEvent), obtain(e, context.NewEvent)
	if e.allocate(module); e.err != nil {
		return nil, cmp.Or(e.err, context.Close())
	}
	return e, nil
}

func (e *engine) findKernels(card cuda.Device, all launch.Kernels, loaded *cuda.Module) {
	find := func(declared launch.Kernel) kernel {
		k := kernel{obtain(e, func() (*cuda.Kernel, error) { return loaded.Kernel(declared.Name) }), 1, math.MaxInt32}
		if chains := e.shard.Chains; declared.Blocks > 1 && card.Cooperative && chains <= launch.MostSplitChains {
			// The chains share the blocks that the card holds at once.
			resident := card.SMs * obtain(e, func() (int, error) { return k.BlocksPerSM(e.threads) })
			k.blocks = max(min(declared.Blocks, resident/max(chains, 1)), 1)
		}
		return k
	}
	e.forward, e.pick, e.backward = find(all.Forward), find(all.Pick), find(all.Backward)
	e.programs = map[*graph.Program]*program{}
	for p, declared := range all.Programs {
		e.programs[p] = &program{find(declared), declared.Loop, map[*graph.Tensor]bool{}}
		for _, t := range p.Tensors() {
			e.programs[p].uses[t] = true
		}
	}
}

// do makes a call unless one has failed, and reports whether all is still well.
func (e *engine) do(call func() error) bool {
	if e.err == nil {
		e.err = call()
	}
	return e.err == nil
}

// obtain is do for a call with a result.
func obtain[V any](e *engine, call func() (V, error)) (value V) {
	if e.err == nil {
		value, e.err = call()
	}
	return value
}

func (e *engine) launch(k kernel, sweep int, span ...uint64) {
	e.sendTable()
	args := append([]uint64{e.table.address(), e.shard.Seed, cuda.Int(e.shard.FirstChain), cuda.Int(sweep)}, span...)
	e.do(func() error {
		grid, block := cuda.Dim{X: e.shard.Chains, Y: k.blocks}, cuda.Dim{X: e.threads}
		if k.blocks > 1 {
			return e.work.LaunchTogether(k.Kernel, grid, block, args...)
		}
		return e.work.Launch(k.Kernel, grid, block, args...)
	})
}

func (e *engine) Write(t *graph.Tensor, values []float32)     { write(e, t, values) }
func (e *engine) WriteWide(t *graph.Tensor, values []float64) { write(e, t, values) }
func (e *engine) Fetch(t *graph.Tensor, dst []float32)        { fetch(e, t, dst) }
func (e *engine) FetchWide(t *graph.Tensor, dst []float64)    { fetch(e, t, dst) }

func (e *engine) Run(p *graph.Program, sweep int) {
	if len(p.Steps) == 0 {
		return
	}
	compiled := e.programs[p]
	if e.awaits(func(f request) bool { return compiled.uses[f.Tensor] }) {
		e.sendFetches(beside)
	}
	if compiled.loop == nil {
		e.launch(compiled.kernel, sweep)
		return
	}
	for left := cmp.Or(p.Turns, compiled.loop.Most); left > 0; left -= compiled.span {
		e.launch(compiled.kernel, sweep, cuda.Int(min(left, compiled.span)))
	}
}

func (e *engine) Forward(sweep, from, to int) {
	e.sendFetches(beside)
	for ; from < to; from += e.forward.span {
		e.launch(e.forward, sweep, cuda.Int(from), cuda.Int(min(from+e.forward.span, to)))
	}
}

func (e *engine) Pick(sweep int) {
	e.sendFetches(beside)
	e.launch(e.pick, sweep)
}

func (e *engine) Backward(sweep, from, to int) {
	e.sendFetches(beside)
	for ; from < to; to -= e.backward.span {
		e.launch(e.backward, sweep, cuda.Int(max(to-e.backward.span, from)), cuda.Int(to))
	}
}

func (e *engine) Flush() {
	e.sendFetches(beside)
	e.flushes++
}

func (e *engine) Wait() error {
	if e.sendFetches(inLine); !e.drain() {
		return e.err
	}
	// Oldest first, in case two fetches have the same destination.
	for i := range segments {
		e.uploads.all[i].busy = false
		e.downloads.all[(e.downloads.current+1+i)%segments].release()
	}
	e.flushes, e.copying = 0, false
	return nil
}

// drain lets the driver spin through a wait for part of a sweep, which takes one call, and sleeps through a longer one.
func (e *engine) drain() bool {
	if !e.copying && e.flushes <= 1 {
		return e.do(e.work.Wait)
	}
	e.markAll(e.finished)
	return e.do(e.finished.Wait)
}

// Close does not repeat a failure that has lost the context.
func (e *engine) Close() error {
	err, failed := e.context.Close(), e.err != nil
	if e.err = cmp.Or(e.err, cuda.ErrClosed); failed {
		return nil
	}
	return err
}
