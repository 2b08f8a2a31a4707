// Package parts turns any model into statements: a model file as it stands, and a
// pair of parts by way of the model files in dynamics/ and families/.
//
// The text of a pair is its dynamics followed by its family. Formulas, Go functions
// and matrices then take the places of statements in it.
package parts

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"

	"github.com/gpmala/gpmala/internal/memory"
	"github.com/gpmala/gpmala/internal/modelling/check"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/model"
)

// MaxCells limits T×D.
const MaxCells = 1 << 28

// The least memory that a state takes in a run of one chain, and in a simulation.
const bytesPerState, bytesPerSimulatedState = 128, 48

// Statements checks a model. For simulating, its observations may be absent.
func Statements(m model.Model, simulating bool) (*statement.Model, error) {
	m.Dynamics, m.Potential = ByValue(m.Dynamics), ByValue(m.Potential)
	switch {
	case m.File != nil && (m.Dynamics != nil || m.Potential != nil):
		return nil, errors.New("a model has either a File, or Dynamics and a Potential")
	case m.File != nil:
		return ofFile(m, simulating)
	case m.Dynamics == nil || m.Potential == nil:
		return nil, errors.New("a model needs both Dynamics and a Potential, or else a File")
	}
	if err := setSizes(&m); err != nil {
		return nil, err
	}
	if err := checkRoom(m.Steps, m.Dim, simulating); err != nil {
		return nil, err
	}
	return ofPair(m, simulating)
}

func ofFile(m model.Model, simulating bool) (*statement.Model, error) {
	file, err := syntax.Parse(cmp.Or(m.File.Name, "model"), m.File.Text)
	if err != nil {
		return nil, err
	}
	data := map[string]check.Array{}
	for name, array := range m.File.Data {
		data[name] = check.Array(array)
	}
	checked, err := check.Model(file, data, check.Options{Steps: m.Steps, Dim: m.Dim, Simulating: simulating})
	if err != nil {
		return nil, err
	}
	dim := 0
	for _, v := range checked.Variables {
		if v.Role == statement.State {
			dim += v.Size()
		}
	}
	return checked, checkRoom(checked.Steps, dim, simulating)
}

func checkRoom(steps, dim int, simulating bool) error {
	if dim > stream.MaxDim || steps > MaxCells/dim {
		return fmt.Errorf("%d steps of %d components is too large: the limits are %d components and %d states", steps, dim, stream.MaxDim, MaxCells)
	}
	bytes := float64(bytesPerState)
	if simulating {
		bytes = bytesPerSimulatedState
	}
	return memory.Check(float64(steps)*float64(dim+2)*bytes, "use fewer steps or components")
}

// ByValue lets a pointer to a part of a model stand for the part, and a nil one for none.
func ByValue[Part any](part Part) (none Part) {
	if isNil(part) {
		return none
	}
	if value, ok := reflect.Indirect(reflect.ValueOf(part)).Interface().(Part); ok {
		return value
	}
	return part
}

// isNil also sees a nil pointer inside an interface.
func isNil(part any) bool {
	v := reflect.ValueOf(part)
	return part == nil || v.Kind() == reflect.Pointer && v.IsNil()
}

func setSizes(m *model.Model) error {
	steps, dim := 0, 0
	switch g := m.Potential.(type) {
	case model.Observations:
		if steps = len(g.Y); steps > 0 {
			dim = len(g.Y[0])
		}
	case model.LinearObservations:
		if isNil(g.H) {
			return errors.New("LinearObservations needs H")
		}
		steps = len(g.Y)
		_, dim = g.H.Dims()
	}
	switch m.Steps, m.Dim = cmp.Or(m.Steps, steps), cmp.Or(m.Dim, dim); {
	case m.Steps < 1 || m.Dim < 1:
		return fmt.Errorf("the model has %d steps and %d components: give it data, or set Steps and Dim", m.Steps, m.Dim)
	case steps != 0 && steps != m.Steps || dim != 0 && dim != m.Dim:
		return fmt.Errorf("the model's Steps and Dim say %d×%d, but the potential is for %d×%d", m.Steps, m.Dim, steps, dim)
	}
	return nil
}
