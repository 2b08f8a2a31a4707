// Package cuda is a small, safe layer over gorgonia.org/cu: devices, memory, streams, launches and
// run-time compilation. It is empty without the build tag cuda, and with it needs Linux and the
// exports that scripts/cuda-env.sh prints. The binary links no NVIDIA library: [Open] loads them.
//
// With errors left out:
//
//	driver, _ := cuda.Open() // an *UnavailableError says in one line why not, and how to mend it
//	device := driver.Devices[0]
//	program, _ := driver.Compiler.Compile(cuda.Source{Name: "scale.cu", Text: text}, device.Arch)
//	gpu, _ := device.NewContext()
//	defer gpu.Close() // frees whatever is left
//	module, _ := gpu.Load(program)
//	scale, _ := module.Kernel("scale") // extern "C" __global__ void scale(float *x, int n, float by)
//	stream, _ := gpu.NewStream()
//	x, _ := gpu.Alloc(4 * 1024)
//	cuda.Write(stream, x, values)
//	stream.Launch(scale, cuda.Dim{X: 4}, cuda.Dim{X: 256}, x.Address(), 1024, cuda.Float32(2))
//	host, _ := gpu.AllocPinned(x.Size())
//	stream.Download(host, x)
//	stream.Wait()
//	result := cuda.View[float32](host)
//
// # Rules
//
// A [Context] makes its driver calls one at a time, on the caller's thread. The goroutine that opens
// it stays locked to its thread, and should be the one to close it. Any other goroutine may use it
// too, at the price of making it current for each call. Work on a [Stream] is
// only queued: a [Pinned] buffer belongs to the device until a wait has covered its copy, and a
// kernel's fault is reported by some later call. After a fault every call on the context fails, and
// a real GPU may be lost to the process for good; closing the context still gives everything back.
//
// Kernels are extern "C", use static shared memory only, and take parameters of at most 8 bytes.
//
// # Environment
//
//	GPMALA_CUDA_DRIVER  the driver library, instead of libcuda.so.1
//	GPMALA_CUDA_NVRTC   the NVRTC library, instead of a search
//	GPMALA_CUDA_WHEELS  where scripts/cuda-env.sh keeps NVIDIA's wheels; default <user cache>/gpmala
//	GPMALA_CUDA_CACHE   the folder of compiled programs, or "off"; default <user cache>/gpmala/kernels
//
// The search for NVRTC covers CUDA_HOME, CUDA_PATH, the usual toolkit folders, the loader's path,
// the wheels and the folder that the build used. It takes the newest major version that the driver
// can run and that knows the cards.
//
// Tests use package cudatest, which runs all this on the stand-in driver or on a real GPU.
package cuda
