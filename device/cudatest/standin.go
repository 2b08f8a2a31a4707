//go:build cuda

package cudatest

import (
	"testing"

	"github.com/gpmala/gpmala/device/internal/cuda"
	"github.com/gpmala/gpmala/device/internal/standin"
)

// Config and Call are the stand-in's own, for tests outside device, which cannot import it.
type (
	Config = standin.Config
	Call   = standin.Call
)

// The constants that those tests need.
const (
	EnvDriver, EnvNVRTC = cuda.EnvDriver, cuda.EnvNVRTC
	NoDevices, Shuffled = standin.NoDevices, standin.Shuffled
	Launch, Execute     = standin.Launch, standin.Execute
)

// StandIn puts the test on a stand-in machine, even if there is a real GPU.
func StandIn(t testing.TB, config Config) *standin.Machine {
	t.Helper()
	return standin.Start(t, config)
}
