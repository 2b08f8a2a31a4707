//go:build cuda

package cuda

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"sync"

	"gorgonia.org/cu"
)

// The environment variables that the package comment describes.
const (
	EnvDriver = "GPMALA_CUDA_DRIVER"
	EnvNVRTC  = "GPMALA_CUDA_NVRTC"
	EnvWheels = "GPMALA_CUDA_WHEELS"
	EnvCache  = "GPMALA_CUDA_CACHE"
)

const (
	oldestMajor  = 12
	updateDriver = "install NVIDIA driver 525 or later"
)

// Version is a version of CUDA or of NVRTC.
type Version struct{ Major, Minor int }

func (v Version) String() string { return fmt.Sprintf("%d.%d", v.Major, v.Minor) }

// Arch is a compute capability as 10*major + minor.
type Arch int

func (a Arch) String() string { return fmt.Sprintf("sm_%d", int(a)) }

// Driver is a working CUDA installation. It needs no closing.
type Driver struct {
	Version  Version  // the newest CUDA that the driver runs
	Devices  []Device // at least one; cards too old for Compiler are left out
	Compiler *Compiler
}

// Device describes a GPU. Context.Memory tells how much of its memory is free.
type Device struct {
	Index        int // the driver's ordinal, after CUDA_VISIBLE_DEVICES
	Name         string
	Arch         Arch
	SMs          int // streaming multiprocessors
	ThreadsPerSM int
	TotalMemory  int64 // bytes
	Watchdog     bool  // the driver kills a kernel that runs for a few seconds, as on a card with a display
	Cooperative  bool  // it has Stream.LaunchTogether
}

// bound is the library behind the driver's trampolines, of which a process has one set.
var bound struct {
	sync.Mutex
	library  library
	contexts int
}

// Open loads the driver and NVRTC and lists the devices. It may be called any number of times.
// Every error is an *UnavailableError.
func Open() (*Driver, error) {
	bound.Lock()
	defer bound.Unlock()
	version, err := startDriver(cmp.Or(os.Getenv(EnvDriver), "libcuda.so.1"))
	if err != nil {
		return nil, err
	}
	devices, err := listDevices()
	if err != nil {
		return nil, startFailure(err)
	}
	compiler, err := chooseCompiler(version, devices)
	if err != nil {
		return nil, err
	}
	first := devices[0]
	devices = slices.DeleteFunc(devices, func(d Device) bool { return d.Arch < compiler.archs[0] })
	if len(devices) == 0 {
		return nil, unavailable(NoDevice, "use a newer card, or NVRTC 12, which starts at sm_50",
			"%s (%s) is too old for NVRTC %s", first.Name, first.Arch, compiler.Version)
	}
	return &Driver{Version: version, Devices: devices, Compiler: compiler}, nil
}

func startDriver(path string) (Version, error) {
	lib, err := loadLibrary(path, "cuDriverGetVersion")
	if err != nil {
		return Version{}, unavailable(NoLibrary, updateDriver+", or set "+EnvDriver+" to its libcuda.so.1",
			"no NVIDIA driver (%v)", err)
	}
	if lib != bound.library {
		if bound.contexts > 0 {
			return Version{}, unavailable(DriverFailed, "close its contexts first", "a driver other than %s is in use", path)
		}
		lib.bindDriver()
		bound.library = lib
	}
	number := cu.Version()
	version := Version{number / 1000, number % 1000 / 10}
	if number > 0 && version.Major < oldestMajor {
		return version, unavailable(DriverTooOld, updateDriver, "the NVIDIA driver runs CUDA %s, and %d is needed", version, oldestMajor)
	}
	if err := lib.initDriver(); err != nil {
		return version, startFailure(err)
	}
	return version, nil
}

func startFailure(err error) error {
	switch codeOf(err) {
	case codeNoDevice:
		return unavailable(NoDevice, "check nvidia-smi and CUDA_VISIBLE_DEVICES, and that the job or container was given a GPU",
			"the NVIDIA driver finds no GPU")
	case codeStubLibrary:
		return unavailable(NoLibrary, updateDriver+", and take the toolkit's stubs folder out of LD_LIBRARY_PATH",
			"the libcuda found is the toolkit's stub, not a driver")
	case codeInsufficientDriver:
		return unavailable(DriverTooOld, updateDriver, "the NVIDIA driver is too old")
	}
	return unavailable(DriverFailed, "check nvidia-smi, and reboot if the driver was just updated",
		"%v", named("start the NVIDIA driver", err))
}

func listDevices() ([]Device, error) {
	count, err := cu.NumDevices()
	if err != nil {
		return nil, err
	}
	if count == 0 {
		return nil, status(codeNoDevice)
	}
	devices := make([]Device, count)
	for i := range devices {
		if devices[i], err = describeDevice(i); err != nil {
			return nil, err
		}
	}
	return devices, nil
}

func describeDevice(index int) (Device, error) {
	handle, err := cu.GetDevice(index)
	if err != nil {
		return Device{}, err
	}
	name, nameErr := handle.Name()
	memory, memoryErr := handle.TotalMem()
	attribute := func(which cu.DeviceAttribute) int {
		value, attributeErr := handle.Attribute(which)
		err = cmp.Or(err, attributeErr)
		return value
	}
	device := Device{
		Index:        index,
		Name:         name,
		Arch:         Arch(10*attribute(cu.ComputeCapabilityMajor) + attribute(cu.ComputeCapabilityMinor)),
		SMs:          attribute(cu.MultiprocessorCount),
		ThreadsPerSM: attribute(cu.MaxThreadsPerMultiprocessor),
		TotalMemory:  memory,
		Watchdog:     attribute(cu.KernelExecTimeout) != 0,
		Cooperative:  attribute(cooperativeLaunch) != 0,
	}
	return device, cmp.Or(nameErr, memoryErr, err)
}
