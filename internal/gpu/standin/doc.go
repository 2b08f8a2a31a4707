// Package standin is a strict stand-in for NVIDIA's driver and NVRTC, for tests only. It needs the
// build tag cuda, Linux and g++. It runs a kernel's source or its PTX, not its machine code, and
// says nothing about speed.
//
//	machine := standin.Start(t, standin.Config{Devices: 2, Order: standin.Shuffled, Sanitize: true})
//	driver, err := cuda.Open()            // finds the stand-in, and so does any child process
//	machine.Fail(standin.Launch, 3)       // the third launch from now is refused
//	launches := machine.Counters().Calls[standin.Launch]
//
// Start sets environment variables, so its tests cannot be parallel. When the test ends it fails
// if a rule was broken or anything is still allocated. Package cudatest wraps Start for tests that
// should also run on a real GPU, and ./run runs any command on the stand-in.
//
// # How it works
//
// The NVRTC library compiles the source as host C++ behind src/builtins.h, which lists all that a
// kernel may use; add there what is missing. Libraries and programs are kept by content hash under
// gpmala/standin in the user's cache folder. A device is a process of its own, which holds the
// device memory and runs each thread of a block as a fiber. A kernel's fault is therefore an error,
// CUDA_ERROR_LAUNCH_FAILED with a description, from a later call and every call after it.
//
// # What it catches
//
//   - A missing barrier, as a wrong result in some Order: each warp, and each lane in it, runs as far
//     as it can before the next starts. Run all of Orders; changing the order needs no new compilation.
//   - A barrier that some threads skip, by returning too, or reach on another line. The same for the
//     lanes in the mask of a shuffle or a vote.
//   - A read of unwritten device, pinned or shared memory, or a shuffle from a lane outside the mask,
//     as the value Poison.
//   - A write outside a device allocation, a read more than 15 bytes past one, and a use after free.
//     With Sanitize, any access outside a device allocation or a shared or local array, misaligned
//     vectors, integer overflow and other undefined behaviour, with the source line.
//   - A missing wait or event: queued work runs only when something waits for it, a download's
//     target holds Poison until then, and changing the source of a queued upload is a fault.
//     Config.Eager is the other extreme.
//   - Grids and blocks over the limits or the launch bounds, over 48 KB of shared memory, copies out
//     of bounds or from unpinned memory, a wrong or missing current context, and leaks.
//
// # What it does not
//
// From source, it lets a shuffle order the memory accesses of its lanes, which a GPU does not promise. It fuses no
// multiply with an add, and its maths is the host's, so results differ from a GPU's in the last
// bits. It accepts some C++ that NVRTC refuses, such as a missing __device__: compile with
// cudatest.Compile too. It has no dynamic shared memory, no float atomics, no inline PTX and no
// __activemask, and kernels must be extern "C" and outside any namespace.
//
// # Running PTX
//
// After StartPTX, the NVRTC library hands the source to a real NVRTC, and compiles what package ptx
// makes of the PTX. Multiplies and adds are then fused where the PTX has fma, and the maths is
// NVIDIA's. In place of the sanitizers, each access is checked for bounds, alignment and races. A
// race is a fault that names both threads and both lines, whether or not it changed a result.
// src/device_order.h says what orders two accesses; between blocks it takes __threadfence on both
// sides of an atomic.
//
// # Blocks that wait for each other
//
// In either form, the blocks of a cooperative launch are all resident and take turns at each barrier, and a grid
// that the device could not hold is refused. Other launches run one block at a time. A thread that waits
// for another must call __nanosleep as it does. To wait without it, or for what never comes, is a fault.
package standin
