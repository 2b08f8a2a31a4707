//go:build cuda

package standin

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unsafe"

	"github.com/gpmala/gpmala/internal/gpu/cuda"
)

// state is the file that the libraries map, laid out as State in src/state.h.
type state struct {
	Devices, Memory, SMs, Arch, DriverVersion int64
	Order                                     Order
	Seed, Sanitize, Eager                     int64
	FailAt                                    [callKinds]int64
	Counters                                  Counters
	Null, Watchdog, NoPinning, NoCooperation  int64
	Registers                                 int64
	RegistersOf                               [32]byte
	Traffic                                   Traffic
}

// Session is a folder that holds one machine's settings, counters and violations. Tests use Start.
type Session struct {
	home, folder string
}

// NewSession builds the stand-in if need be, and sets up a machine in an empty folder.
func NewSession(folder string, config Config) (*Session, error) {
	home, err := build()
	if err != nil {
		return nil, err
	}
	flag := map[bool]int64{true: 1}
	var registersOf [32]byte
	copy(registersOf[:len(registersOf)-1], config.RegistersOf)
	data, err := binary.Append(nil, binary.NativeEndian, state{
		Devices:       int64(max(cmp.Or(config.Devices, 1), 0)),
		Memory:        cmp.Or(config.Memory, 1<<30),
		SMs:           int64(cmp.Or(config.SMs, 4)),
		Arch:          int64(cmp.Or(config.Arch, 86)),
		DriverVersion: int64(cmp.Or(config.DriverVersion, 13000)),
		Order:         config.Order,
		Seed:          config.Seed,
		Sanitize:      flag[config.Sanitize],
		Eager:         flag[config.Eager],
		Null:          flag[config.Null],
		Watchdog:      flag[config.Watchdog],
		NoPinning:     flag[config.NoPinning],
		NoCooperation: flag[config.NoCooperation],
		Registers:     int64(config.Registers),
		RegistersOf:   registersOf,
	})
	if err != nil {
		return nil, err
	}
	s := &Session{home: home, folder: folder}
	return s, os.WriteFile(s.path("state"), data, 0o600)
}

func (s *Session) path(name string) string { return filepath.Join(s.folder, name) }

// Env gives the NAME=value pairs that put a process on this machine.
func (s *Session) Env() []string {
	return []string{
		"GPMALA_STANDIN=" + s.folder,
		cuda.EnvDriver + "=" + filepath.Join(s.home, driverLibrary),
		cuda.EnvNVRTC + "=" + filepath.Join(s.home, nvrtcLibrary),
		cuda.EnvCache + "=" + s.path("kernels"),
	}
}

func (s *Session) read() (current state, err error) {
	data, err := os.ReadFile(s.path("state"))
	if err == nil {
		_, err = binary.Decode(data, binary.NativeEndian, &current)
	}
	return current, err
}

func (s *Session) counters() (Counters, error) {
	current, err := s.read()
	return current.Counters, err
}

// Traffic gives the totals so far.
func (m *Machine) Traffic() Traffic {
	m.t.Helper()
	current, err := m.session.read()
	m.must(err)
	return current.Traffic
}

func (s *Session) setOrder(order Order) error {
	return s.set(unsafe.Offsetof(state{}.Order), int64(order))
}

func (s *Session) failAt(kind Call, number int64) error {
	return s.set(unsafe.Offsetof(state{}.FailAt)+8*uintptr(kind), number)
}

// set writes one field in place, as the libraries may be counting in the others.
func (s *Session) set(offset uintptr, value int64) error {
	file, err := os.OpenFile(s.path("state"), os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = file.WriteAt(binary.NativeEndian.AppendUint64(nil, uint64(value)), int64(offset))
	return errors.Join(err, file.Close())
}

// TakeViolations gives the broken rules and kernel faults since the last call.
func (s *Session) TakeViolations() ([]string, error) {
	data, err := os.ReadFile(s.path("violations"))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return strings.Split(strings.TrimSuffix(string(data), "\x00"), "\x00"), os.Remove(s.path("violations"))
}
