//go:build cuda

package device

import (
	"cmp"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/device/internal/cuda"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/kernels"
)

// paceInterval is the number of flushes between marks. The host stays at most two marks ahead of the card.
const paceInterval = 16

type engine struct {
	context *cuda.Context
	shard   batch.Shard
	threads int
	// err is the first failure, after which nothing more is done.
	err error

	forward, pick, backward *cuda.Kernel
	programs                map[*graph.Program]*cuda.Kernel
	arrays                  map[*graph.Tensor]array
	table                   cuda.Buffer

	// Only downloads use the second stream.
	work, copies       *cuda.Stream
	uploads, downloads ring
	joined, finished   *cuda.Event
	marks              [2]*cuda.Event
	// flushes counts those since the last Wait.
	flushes int
}

func (g *gpu) start(plan *batch.Plan, module *kernels.Module, shard batch.Shard) (batch.Engine, error) {
	context, loaded, err := g.load(module)
	if err != nil {
		return nil, err
	}
	e := &engine{context: context, shard: shard, threads: module.Threads}
	e.findKernels(plan, loaded)
	e.work, e.copies = obtain(e, context.NewStream), obtain(e, context.NewStream)
	for _, event := range []**cuda.Event{&e.joined, &e.finished, &e.marks[0], &e.marks[1]} {
		*event = obtain(e, context.NewEvent)
	}
	if e.allocate(plan, module); e.err != nil {
		return nil, cmp.Or(e.err, context.Close())
	}
	return e, nil
}

func (e *engine) findKernels(plan *batch.Plan, loaded *cuda.Module) {
	find := func(name string) *cuda.Kernel {
		return obtain(e, func() (*cuda.Kernel, error) { return loaded.Kernel(name) })
	}
	e.forward, e.pick, e.backward = find("forward"), find("pick"), find("backward")
	e.programs = map[*graph.Program]*cuda.Kernel{}
	for _, p := range plan.Programs {
		e.programs[p] = find("run_" + p.Name)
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

func (e *engine) launch(kernel *cuda.Kernel, sweep int, span ...uint64) {
	args := append([]uint64{e.table.Address(), e.shard.Seed, cuda.Int(e.shard.FirstChain), cuda.Int(sweep)}, span...)
	e.do(func() error {
		return e.work.Launch(kernel, cuda.Dim{X: e.shard.Chains}, cuda.Dim{X: e.threads}, args...)
	})
}

func (e *engine) launchSpan(kernel *cuda.Kernel, sweep, from, to int) {
	if from < to {
		e.launch(kernel, sweep, cuda.Int(from), cuda.Int(to))
	}
}

func (e *engine) Write(t *graph.Tensor, values []float32)     { write(e, t, values) }
func (e *engine) WriteWide(t *graph.Tensor, values []float64) { write(e, t, values) }
func (e *engine) Fetch(t *graph.Tensor, dst []float32)        { fetch(e, t, dst) }
func (e *engine) FetchWide(t *graph.Tensor, dst []float64)    { fetch(e, t, dst) }

func (e *engine) Run(p *graph.Program, sweep int) {
	if len(p.Steps) > 0 {
		e.launch(e.programs[p], sweep)
	}
}

func (e *engine) Forward(sweep, from, to int)  { e.launchSpan(e.forward, sweep, from, to) }
func (e *engine) Pick(sweep int)               { e.launch(e.pick, sweep) }
func (e *engine) Backward(sweep, from, to int) { e.launchSpan(e.backward, sweep, from, to) }

func (e *engine) Flush() {
	e.send()
	if e.flushes++; e.flushes%paceInterval != 0 {
		return
	}
	e.marks[0], e.marks[1] = e.marks[1], e.marks[0]
	e.do(func() error { return e.work.Record(e.marks[0]) })
	if e.flushes > paceInterval {
		e.do(e.marks[1].Wait)
	}
}

func (e *engine) Wait() error {
	e.send()
	e.joinStreams()
	e.do(func() error { return e.copies.Record(e.finished) })
	if !e.do(e.finished.Wait) {
		return e.err
	}
	// Oldest first, in case two fetches have the same destination.
	for i := range segments {
		e.uploads.all[i].release()
		e.downloads.all[(e.downloads.current+1+i)%segments].release()
	}
	e.flushes = 0
	return nil
}

// Close does not repeat a failure that has lost the context.
func (e *engine) Close() error {
	err, failed := e.context.Close(), e.err != nil
	if e.err = cmp.Or(e.err, cuda.ErrClosed); failed {
		return nil
	}
	return err
}
