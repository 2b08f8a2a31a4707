//go:build cuda

package standin_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
	"unsafe"

	"gorgonia.org/cu"

	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/standin"
)

func TestWorkRunsOnlyWhenWaitedFor(t *testing.T) {
	b := onStandin(t, standin.Config{}, faultySource)
	buffer, first, second := must(b.gpu.Alloc(4)), must(b.gpu.AllocPinned(4)), must(b.gpu.AllocPinned(4))
	event := must(b.gpu.NewEvent())
	cuda.View[int32](first)[0] = 1 // a stale right answer must not survive either
	check(t, b.launch("poke", 1, 1, buffer.Address(), 0), b.stream.Download(first, buffer), b.stream.Record(event), b.stream.Download(second, buffer))
	want := func(when string, values [2]int32) {
		if got := [2]int32{cuda.View[int32](first)[0], cuda.View[int32](second)[0]}; got != values {
			t.Errorf("%s: got %#x, want %#x", when, got, values)
		}
	}
	want("before any wait", [2]int32{standin.Poison, standin.Poison})
	check(t, event.Wait())
	want("after the event", [2]int32{1, standin.Poison})
	check(t, b.stream.Wait())
	want("after the stream", [2]int32{1, 1})
}

func TestMissingEventBetweenStreamsShows(t *testing.T) {
	for _, c := range []struct {
		name           string
		ordered, eager bool
		want           int32
	}{{"ordered", true, false, 1}, {"unordered", false, false, standin.Poison}, {"unordered and eager", false, true, 1}} {
		t.Run(c.name, func(t *testing.T) {
			b := onStandin(t, standin.Config{Eager: c.eager}, faultySource)
			buffer, other, event := must(b.gpu.Alloc(4)), must(b.gpu.NewStream()), must(b.gpu.NewEvent())
			check(t, b.launch("poke", 1, 1, buffer.Address(), 0), b.stream.Record(event))
			if c.ordered {
				check(t, other.After(event))
			}
			got := []int32{0}
			check(t, cuda.Read(other, got, buffer))
			if got[0] != c.want {
				t.Errorf("got %#x, want %#x", got[0], c.want)
			}
		})
	}
}

func TestEarlyReuseOfPinnedMemory(t *testing.T) {
	b := onStandin(t, standin.Config{}, faultySource)
	host := must(b.gpu.AllocPinned(4))
	check(t, b.stream.Upload(must(b.gpu.Alloc(4)), host))
	cuda.View[int32](host)[0] = 2
	b.wantViolation(b.stream.Wait(), "changed while its upload was queued")
}

// The binding cannot break these rules, so the test calls cu itself.
func TestRulesOfTheDriverAPI(t *testing.T) {
	b := onStandin(t, standin.Config{Devices: 2}, faultySource)
	foreign := cu.DevicePtr(must(b.gpu.Alloc(64)).Address())
	runtime.LockOSThread() // for good: the thread ends with the test
	check(t, cu.SetCurrentContext(cu.CUContext{}))
	_, err := cu.MemAlloc(64)
	b.wantViolation(err, "no context is current")

	device := must(cu.GetDevice(1))
	check(t, cu.SetCurrentContext(must(device.RetainPrimaryCtx())))
	stream, memory := must(cu.MakeStream(cu.NonBlocking)), must(cu.MemAlloc(64))
	b.wantViolation(cu.MemcpyHtoDAsync(memory, unsafe.Pointer(new([8]byte)), 8, stream), "pinned")
	b.wantViolation(cu.MemcpyDtoHAsync(unsafe.Pointer(new([8]byte)), memory, 8, stream), "pinned")
	b.wantViolation(cu.MemsetD8Async(memory+1, 0, 64, stream), "not within one device allocation")
	b.wantViolation(cu.MemcpyDtoDAsync(memory, foreign, 8, stream), "current context")
	b.wantViolation(cu.MemcpyDtoDAsync(memory, memory+4, 8, stream), "overlaps")
	b.wantViolation(cu.MemsetD8Async(memory, 0, 64, cu.NoStream), "handle is null")
	b.wantViolation(cu.MemFree(memory+4), "not a device allocation")
	check(t, cu.MemsetD8Async(memory, 0, 64, stream))
	b.wantViolation(cu.MemFree(memory), "while work was queued")

	check(t, device.ReleasePrimaryCtx())
	if leaks := b.machine.TakeViolations(); len(leaks) != 1 || !strings.Contains(leaks[0], "1 buffers, 0 pinned buffers and 1 other") {
		t.Errorf("releasing a context in use gave %q, want a leak", leaks)
	}
}

// recorder keeps a test's failures and clean-ups to itself.
type recorder struct {
	testing.TB
	failures string
	audit    func()
}

func (r *recorder) Errorf(format string, args ...any) { r.failures += fmt.Sprintf(format, args...) }
func (r *recorder) Cleanup(f func())                  { r.audit = f }

func TestLeaksAndDroppedErrorsFailTheTest(t *testing.T) {
	r := &recorder{TB: t}
	standin.Start(r, standin.Config{})
	gpu := must(must(cuda.Open()).Devices[0].NewContext())
	buffer := must(gpu.Alloc(8))
	_ = must(gpu.NewStream()).Copy(buffer, buffer)
	r.audit()
	check(t, gpu.Close())
	if !strings.Contains(r.failures, "overlaps") || !strings.Contains(r.failures, "leak: 1 contexts are open, with 1 buffers") {
		t.Errorf("the audit said %q", r.failures)
	}
}

func TestCounters(t *testing.T) {
	b := onStandin(t, standin.Config{}, faultySource)
	spare, buffer, host := must(b.gpu.Alloc(1000)), must(b.gpu.Alloc(64)), must(b.gpu.AllocPinned(64))
	check(t, spare.Free(), b.stream.Upload(buffer, host), b.launch("poke", 1, 1, buffer.Address(), 0),
		b.stream.Download(host, buffer.Slice(0, 8)), b.stream.Wait())
	want := standin.Counters{
		BytesToDevice: 64, BytesToHost: 8, LiveBytes: 64, PeakBytes: 1064, LiveBuffers: 1, LivePinned: 1, LiveHandles: 2, LiveContexts: 1,
	}
	for kind := range want.Calls {
		want.Calls[kind] = 1
	}
	want.Calls[standin.Alloc], want.Calls[standin.Copy], want.Calls[standin.Wait] = 2, 2, 2
	if got := b.machine.Counters(); got != want {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}
