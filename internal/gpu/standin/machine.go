//go:build cuda

package standin

import (
	"errors"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// Machine is the stand-in as one test sees it.
type Machine struct {
	t       testing.TB
	session *Session
}

// Start puts the test, and the processes it starts, on a new machine. Without g++ the test is
// skipped, or fails if CI=true. Close every context before starting another machine.
func Start(t testing.TB, config Config) *Machine {
	t.Helper()
	session, err := NewSession(t.TempDir(), config)
	if errors.Is(err, exec.ErrNotFound) && os.Getenv("CI") != "true" {
		t.Skip(err)
	}
	m := &Machine{t: t, session: session}
	m.must(err)
	for _, pair := range session.Env() {
		name, value, _ := strings.Cut(pair, "=")
		t.Setenv(name, value)
	}
	t.Cleanup(func() { m.audit(config.AllowLeaks) })
	return m
}

func (m *Machine) must(err error) {
	m.t.Helper()
	if err != nil {
		m.t.Fatalf("stand-in: %v", err)
	}
}

func (m *Machine) audit(allowLeaks bool) {
	for _, violation := range m.TakeViolations() {
		m.t.Errorf("stand-in: %s", violation)
	}
	if c := m.Counters(); c.LiveContexts != 0 && !allowLeaks {
		m.t.Errorf("stand-in: leak: %d contexts are open, with %d buffers, %d pinned buffers and %d other handles",
			c.LiveContexts, c.LiveBuffers, c.LivePinned, c.LiveHandles)
	}
}

// Env gives the NAME=value pairs for a child process that does not inherit the test's environment.
func (m *Machine) Env() []string { return m.session.Env() }

// Counters gives the totals so far.
func (m *Machine) Counters() Counters {
	m.t.Helper()
	counters, err := m.session.counters()
	m.must(err)
	return counters
}

// Fail makes the nth call of a kind from now fail, counting from 1, in place of any planned before.
func (m *Machine) Fail(kind Call, nth int) {
	m.t.Helper()
	m.must(m.session.failAt(kind, m.Counters().Calls[kind]+int64(nth)))
}

// SetOrder sets the thread order of the launches from now on.
func (m *Machine) SetOrder(order Order) {
	m.t.Helper()
	m.must(m.session.setOrder(order))
}

// TakeViolations gives the broken rules and kernel faults so far, which then no longer fail the
// test. Injected failures and a full memory are not among them.
func (m *Machine) TakeViolations() []string {
	m.t.Helper()
	violations, err := m.session.TakeViolations()
	m.must(err)
	return violations
}
