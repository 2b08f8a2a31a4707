//go:build cuda

package cuda

// This file holds all the cgo: loading libraries, and the few calls that cu lacks.

//go:generate ./symbols.sh

/*
#cgo LDFLAGS: -L${SRCDIR}/link -ldl
#include <cuda.h>
#include <dlfcn.h>
#include <nvrtc.h>
#include <stdlib.h>
#include "trampoline.h"

// Go may not hand C an array of pointers to its own memory.
static CUresult launch_together(CUfunction function, unsigned gx, unsigned gy, unsigned gz, unsigned bx, unsigned by, unsigned bz,
                                CUstream stream, uint64_t *slots, int count) {
  void *arguments[count + 1];
  for (int i = 0; i < count; i++) arguments[i] = slots + i;
  return cuLaunchCooperativeKernel(function, gx, gy, gz, bx, by, bz, 0, stream, arguments);
}
*/
import "C"

import (
	"errors"
	"fmt"
	"runtime"
	"unsafe"

	"gorgonia.org/cu"
	"gorgonia.org/cu/nvrtc"
)

// library is a shared library. None is ever unloaded: NVIDIA's keep threads and exit handlers.
type library struct{ handle unsafe.Pointer }

// loadLibrary loads a library that must export symbol.
func loadLibrary(path, symbol string) (library, error) {
	runtime.LockOSThread() // dlerror is per thread
	defer runtime.UnlockOSThread()
	cPath, cSymbol := C.CString(path), C.CString(symbol)
	defer C.free(unsafe.Pointer(cPath))
	defer C.free(unsafe.Pointer(cSymbol))
	handle := C.dlopen(cPath, C.RTLD_NOW|C.RTLD_LOCAL)
	if handle == nil || (symbol != "" && C.dlsym(handle, cSymbol) == nil) {
		return library{}, errors.New(C.GoString(C.dlerror()))
	}
	return library{handle}, nil
}

func (l library) bindDriver()       { C.gpmala_bind_driver(l.handle) }
func (l library) bindNVRTC()        { C.gpmala_bind_nvrtc(l.handle) }
func (l library) initDriver() error { return asStatus(int(C.gpmala_init_driver(l.handle))) }

// buildNVRTCFolder is where scripts/cuda-env.sh saw NVRTC when this binary was built.
func buildNVRTCFolder() string { return C.GoString(C.gpmala_nvrtc_folder()) }

// resident is the serial number of the context that has locked this thread, or 0.
func resident() uint64          { return uint64(C.gpmala_resident()) }
func setResident(serial uint64) { C.gpmala_set_resident(C.uint64_t(serial)) }

// status is a CUresult other than success, like cu's own unexported error type.
type status int

func (s status) Error() string { return fmt.Sprintf("CUDA error %d", int(s)) }

func asStatus(code int) error {
	if code == 0 {
		return nil
	}
	return status(code)
}

func describeStatus(code int) (name, text string) {
	var cName, cText *C.char
	if C.cuGetErrorName(C.CUresult(code), &cName) != 0 || C.cuGetErrorString(C.CUresult(code), &cText) != 0 {
		return status(code).Error(), "unknown to the driver"
	}
	return C.GoString(cName), C.GoString(cText)
}

func allocPinned(size int64) (unsafe.Pointer, error) {
	var memory unsafe.Pointer
	code := C.cuMemHostAlloc(&memory, C.size_t(size), 0)
	return memory, asStatus(int(code))
}

// parameterSize reads the handle out of a cu.Function, whose only field it is.
func parameterSize(function cu.Function, index int) (int, error) {
	var size C.size_t
	code := C.gpmala_parameter_size(*(*unsafe.Pointer)(unsafe.Pointer(&function)), C.size_t(index), &size)
	return int(size), asStatus(int(code))
}

// launchTogether reads the handles out of a cu.Function and a cu.Stream, whose only fields they are.
func launchTogether(function cu.Function, grid, block Dim, stream cu.Stream, args []uint64) error {
	return asStatus(int(C.launch_together(*(*C.CUfunction)(unsafe.Pointer(&function)),
		C.uint(grid.X), C.uint(grid.Y), C.uint(grid.Z), C.uint(block.X), C.uint(block.Y), C.uint(block.Z),
		*(*C.CUstream)(unsafe.Pointer(&stream)), (*C.uint64_t)(unsafe.SliceData(args)), C.int(len(args)))))
}

// cooperativeLaunch is an attribute that cu does not name.
const cooperativeLaunch = cu.DeviceAttribute(C.CU_DEVICE_ATTRIBUTE_COOPERATIVE_LAUNCH)

// cubin reads the handle out of an nvrtc.Program, whose only field it is.
func cubin(program nvrtc.Program) ([]byte, error) {
	handle := *(*C.nvrtcProgram)(unsafe.Pointer(&program))
	var size C.size_t
	if code := C.nvrtcGetCUBINSize(handle, &size); code != 0 || size == 0 {
		return nil, fmt.Errorf("NVRTC made no cubin (code %d)", code)
	}
	image := make([]byte, size)
	if code := C.nvrtcGetCUBIN(handle, (*C.char)(unsafe.Pointer(&image[0]))); code != 0 {
		return nil, fmt.Errorf("NVRTC gave no cubin (code %d)", code)
	}
	return image, nil
}

// supportedArchs lists the architectures of the bound NVRTC, in ascending order.
func supportedArchs() ([]Arch, error) {
	var count C.int
	if code := C.nvrtcGetNumSupportedArchs(&count); code != 0 || count <= 0 {
		return nil, fmt.Errorf("NVRTC counts no architectures (code %d)", code)
	}
	numbers := make([]C.int, count)
	if code := C.nvrtcGetSupportedArchs(&numbers[0]); code != 0 {
		return nil, fmt.Errorf("NVRTC lists no architectures (code %d)", code)
	}
	archs := make([]Arch, count)
	for i, number := range numbers {
		archs[i] = Arch(number)
	}
	return archs, nil
}
