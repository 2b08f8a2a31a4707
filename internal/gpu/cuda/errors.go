//go:build cuda

package cuda

import (
	"errors"
	"fmt"
	"reflect"
)

// Reason says why CUDA cannot be used.
type Reason int

// The reasons for which Open fails.
const (
	NoLibrary    Reason = iota + 1 // the driver library cannot be loaded
	NoDevice                       // there is no GPU, or none that NVRTC compiles for
	DriverTooOld                   // the driver is older than CUDA 12, or than NVRTC
	DriverFailed                   // the driver is there but does not start
	NoNVRTC                        // the run-time compiler cannot be loaded
)

// UnavailableError is every error of Open. Its text is one line.
type UnavailableError struct {
	Reason  Reason
	Problem string
	Remedy  string
}

func (e *UnavailableError) Error() string { return e.Problem + "; " + e.Remedy }

func unavailable(reason Reason, remedy, format string, args ...any) error {
	return &UnavailableError{Reason: reason, Problem: fmt.Sprintf(format, args...), Remedy: remedy}
}

// OutOfMemoryError is an allocation for which there was no room. The context stays usable.
type OutOfMemoryError struct {
	Device    int
	Requested int64 // bytes
	Free      int64 // bytes left on the device
}

func (e *OutOfMemoryError) Error() string {
	return fmt.Sprintf("GPU %d is out of memory: %s needed, %s free", e.Device, formatBytes(e.Requested), formatBytes(e.Free))
}

func formatBytes(n int64) string {
	if n < 1<<20 {
		return fmt.Sprintf("%d bytes", n)
	}
	return fmt.Sprintf("%.1f MiB", float64(n)/(1<<20))
}

// Error is a failed driver call.
type Error struct {
	Op   string // what was being done, such as "launch forward"
	Code int    // the CUresult
	Name string // such as "CUDA_ERROR_LAUNCH_FAILED"
	Text string // the driver's description
}

func (e *Error) Error() string { return fmt.Sprintf("%s: %s (%s)", e.Op, e.Text, e.Name) }

// ErrClosed is the use of a closed context, or of something already freed.
var ErrClosed = errors.New("already closed or freed")

// The CUresult values that get special treatment.
const (
	codeInvalidValue       = 1
	codeOutOfMemory        = 2
	codeStubLibrary        = 34
	codeInsufficientDriver = 35
	codeNoDevice           = 100
	codeUnsupportedPTX     = 222
	codeNotReady           = 600
)

// codeOf gives the CUresult in err, or 0. The type of cu's errors is an unexported integer.
func codeOf(err error) int {
	if value := reflect.ValueOf(err); value.Kind() == reflect.Int {
		return int(value.Int())
	}
	return 0
}

// named adds op to an error, and turns a bare CUresult into an *Error.
func named(op string, err error) error {
	if err == nil {
		return nil
	}
	code := codeOf(err)
	if code == 0 {
		return fmt.Errorf("%s: %w", op, err)
	}
	name, text := describeStatus(code)
	return &Error{Op: op, Code: code, Name: name, Text: text}
}
