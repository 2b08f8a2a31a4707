//go:build cuda

package cuda_test

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/gpu/standin"
)

var scaleSource = cuda.Source{Name: "scale.cu", Options: []string{"-DOFFSET=1"}, Text: `
extern "C" __global__ void __launch_bounds__(256) scale(float *x, int n, float by) {
  int i = blockIdx.x * blockDim.x + threadIdx.x;
  if (i < n) x[i] = by * x[i] + OFFSET;
}
extern "C" __global__ void wide(float4 v) {}
__global__ void mangled() {}
`}

func loadScale(driver *cuda.Driver, gpu *cuda.Context) (*cuda.Module, *cuda.Kernel, error) {
	program, err := driver.Compiler.Compile(scaleSource, gpu.Device().Arch)
	if err != nil {
		return nil, nil, err
	}
	module, err := gpu.Load(program)
	if err != nil {
		return nil, nil, err
	}
	kernel, err := module.Kernel("scale")
	return module, kernel, err
}

// scaleOnce makes every kind of call, from opening a device to closing it, and checks the result.
func scaleOnce(driver *cuda.Driver, device int) (err error) {
	gpu, err := driver.Devices[device].NewContext()
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, gpu.Close()) }()
	_, scale, loadErr := loadScale(driver, gpu)
	stream, streamErr := gpu.NewStream()
	x, allocErr := gpu.Alloc(12)
	if err := cmp.Or(loadErr, streamErr, allocErr); err != nil {
		return err
	}
	values := []float32{1, 2, 3}
	err = cmp.Or(cuda.Write(stream, x, values),
		stream.Launch(scale, cuda.Dim{X: 2}, cuda.Dim{X: 2}, x.Address(), 3, cuda.Float32(-2)),
		cuda.Read(stream, values, x))
	if err == nil && !slices.Equal(values, []float32{-1, -3, -5}) {
		return fmt.Errorf("wrong result %v", values)
	}
	return err
}

func TestKernelRunsOnEveryDeviceAtOnce(t *testing.T) {
	driver, _ := cudatest.Open(t, standin.Config{Devices: 3})
	errs := make([]error, 2*len(driver.Devices)) // two contexts share each device
	var group sync.WaitGroup
	for i := range errs {
		group.Go(func() { errs[i] = scaleOnce(driver, i/2) })
	}
	group.Wait()
	check(t, errs...)
}

func TestEveryFailureIsReportedAndLeaksNothing(t *testing.T) {
	for kind := standin.Retain; kind <= standin.Execute; kind++ {
		for nth, calls := 1, 1; nth <= calls; nth++ {
			t.Run(fmt.Sprintf("kind %d call %d", kind, nth), func(t *testing.T) {
				machine := standin.Start(t, standin.Config{})
				driver := must(cuda.Open())
				driver.Compiler.CacheDir = ""
				check(t, scaleOnce(driver, 0))
				calls = int(machine.Counters().Calls[kind])
				machine.Fail(kind, nth)
				if err := scaleOnce(driver, 0); (err == nil) != (kind == standin.AllocPinned) { // pageable memory serves
					t.Errorf("got error %v", err)
				}
				if c := machine.Counters(); c.LiveBytes != 0 || c.LivePinned != 0 || c.LiveHandles != 0 {
					t.Errorf("leak: %+v", c)
				}
				check(t, scaleOnce(driver, 0))
			})
		}
	}
}

func TestOutOfMemory(t *testing.T) {
	standin.Start(t, standin.Config{Memory: 8 << 20})
	gpu := cudatest.Context(t, must(cuda.Open()).Devices[0])
	held := must(gpu.Alloc(5 << 20))
	_, err := gpu.Alloc(4 << 20)
	wantError(t, err, "GPU 0 is out of memory: 4.0 MiB needed, 3.0 MiB free")
	if e, ok := errors.AsType[*cuda.OutOfMemoryError](err); !ok || *e != (cuda.OutOfMemoryError{Requested: 4 << 20, Free: 3 << 20}) {
		t.Errorf("got %#v", err)
	}
	check(t, held.Free(), held.Free())
	must(gpu.Alloc(4 << 20))
	if free, total, err := gpu.Memory(); free != 4<<20 || total != 8<<20 || err != nil {
		t.Errorf("%d of %d bytes free, %v", free, total, err)
	}
	_, err = gpu.AllocPinned(1 << 60)
	wantError(t, err, "of host memory")
}

func TestOnlyOtherGoroutinesMakeTheContextCurrentForEachCall(t *testing.T) {
	machine := standin.Start(t, standin.Config{Devices: 2})
	devices := must(cuda.Open()).Devices
	first, second := cudatest.Context(t, devices[0]), cudatest.Context(t, devices[1])
	wantBindings := func(who string, want int64, calls func()) {
		before := machine.Traffic().Bindings
		if calls(); machine.Traffic().Bindings-before != want {
			t.Errorf("%s made a context current %d times, want %d", who, machine.Traffic().Bindings-before, want)
		}
	}
	buffer, stream := must(first.Alloc(8)), must(first.NewStream())
	use := func() { check(t, stream.Zero(buffer), stream.Wait()) }
	wantBindings("a second context", 1, func() { check(t, second.Wait()) })
	wantBindings("another goroutine", 2, func() {
		var group sync.WaitGroup
		group.Go(use)
		group.Wait()
	})
	wantBindings("the opener", 0, use)
}

func TestCopiesAndFills(t *testing.T) {
	driver, _ := cudatest.Open(t, standin.Config{})
	gpu := cudatest.Context(t, driver.Devices[0])
	first, second, event := must(gpu.NewStream()), must(gpu.NewStream()), must(gpu.NewEvent())
	buffer, in, out := must(gpu.Alloc(24)), must(gpu.AllocPinned(8)), must(gpu.AllocPinned(24))
	copy(cuda.View[uint32](in), []uint32{1, 2})
	check(t, first.Fill(buffer, 0x01020304), first.Upload(buffer.Slice(4, 8), in), first.Copy(buffer.Slice(16, 8), buffer.Slice(8, 4)),
		first.Zero(buffer.Slice(21, 2)), first.Zero(must(gpu.Alloc(0))), first.Record(event),
		second.After(event), second.Download(out, buffer), second.Record(event))
	for !must(event.Done()) {
	}
	if got, want := cuda.View[uint32](out), []uint32{0x01020304, 1, 2, 0x01020304, 2, 0x01000004}; !slices.Equal(got, want) {
		t.Errorf("got %#x, want %#x", got, want)
	}
}

func TestWriteAndReadMoreThanTheStagingBuffer(t *testing.T) {
	driver, _ := cudatest.Open(t, standin.Config{})
	gpu := cudatest.Context(t, driver.Devices[0])
	want := make([]float64, 300001)
	for i := range want {
		want[i] = float64(i)
	}
	stream, buffer, got := must(gpu.NewStream()), must(gpu.Alloc(int64(8*len(want)))), make([]float64, len(want))
	check(t, cuda.Write(stream, buffer, want), cuda.Read(stream, got, buffer))
	if !slices.Equal(got, want) {
		t.Error("the values changed on the way")
	}
}

func TestMisuseNeverReachesTheDriver(t *testing.T) {
	standin.Start(t, standin.Config{Devices: 2})
	driver := must(cuda.Open())
	gpu, other := cudatest.Context(t, driver.Devices[0]), cudatest.Context(t, driver.Devices[1])
	module, scale, err := loadScale(driver, gpu)
	check(t, err)
	stream, buffer, one := must(gpu.NewStream()), must(gpu.Alloc(8)), cuda.Dim{X: 1}

	wantError(t, stream.Upload(buffer, must(gpu.AllocPinned(9))), "9 bytes do not fit a buffer of 8")
	wantError(t, cuda.Read(stream, make([]int32, 3), buffer), "12 bytes do not fit")
	wantError(t, stream.Zero(buffer.Slice(4, 5)), "out of range")
	wantError(t, stream.Fill(buffer.Slice(1, 4), 0), "not whole words")
	wantError(t, stream.Zero(must(other.Alloc(8))), "another context")
	wantError(t, stream.Launch(scale, one, one, 0, 0), "2 arguments for 3 parameters")
	wantError(t, stream.Launch(scale, cuda.Dim{X: 1<<32 + 1}, one, 0, 0, 0), "out of range")
	wantError(t, stream.Launch(scale, cuda.Dim{}, one, 0, 0, 0), "out of range")
	_, err = gpu.Alloc(-1)
	wantError(t, err, "negative size")
	_, err = module.Kernel("wide")
	wantError(t, err, "parameter 1 has 16 bytes")
	_, err = module.Kernel("mangled")
	wantError(t, err, "CUDA_ERROR_NOT_FOUND")

	check(t, stream.Launch(scale, one, one, buffer.Address(), 1, 0), buffer.Free(), module.Unload())
	late := []error{stream.Zero(buffer), stream.Launch(scale, one, one, 0, 0, 0)}
	check(t, gpu.Close())
	for _, err := range append(late, stream.Wait(), gpu.Wait()) {
		if !errors.Is(err, cuda.ErrClosed) {
			t.Errorf("got %v, want ErrClosed", err)
		}
	}
}

func TestKernelLimits(t *testing.T) {
	driver, _ := cudatest.Open(t, standin.Config{})
	_, scale, err := loadScale(driver, cudatest.Context(t, driver.Devices[0]))
	check(t, err)
	if blocks := must(scale.BlocksPerSM(256)); scale.MaxThreads != 256 || blocks != driver.Devices[0].ThreadsPerSM/256 {
		t.Errorf("at most %d threads, and %d blocks on an SM", scale.MaxThreads, blocks)
	}
}
