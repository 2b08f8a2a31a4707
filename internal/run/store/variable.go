package store

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Index is an axis other than time. Its labels, if it has any, are in the Data.
type Index struct {
	Name string `json:"name"`
	Size int    `json:"size"`
}

// Form says what is known of the values of a square matrix.
type Form string

// The forms of a matrix. All of its values are stored, whatever its form.
const (
	Symmetric   Form = "symmetric"
	Correlation Form = "correlation" // symmetric, with ones on the diagonal
)

// Variable is a state, a parameter or a definition. Its values are flattened
// with the last index fastest.
type Variable struct {
	Name    string  `json:"name"`
	Indices []Index `json:"indices,omitempty"` // time is not among them
	// Derived marks a definition, which unlike a sampled variable may be constant.
	Derived bool `json:"derived,omitempty"`
	// FirstStep counts the time steps at which a definition has no value yet.
	// Its draws and moments are NaN there.
	FirstStep int  `json:"first_step,omitempty"`
	Form      Form `json:"form,omitempty"`
}

// Size is the number of the variable's values, at one time step if it has time.
func (v Variable) Size() int { return cells(v.Indices) }

// Equal says whether two variables are alike in every respect.
func (v Variable) Equal(w Variable) bool {
	return v.Name == w.Name && slices.Equal(v.Indices, w.Indices) &&
		v.Derived == w.Derived && v.FirstStep == w.FirstStep && v.Form == w.Form
}

// String is the variable with its sizes: phi, or load[s=60, k=3].
func (v Variable) String() string {
	if len(v.Indices) == 0 {
		return v.Name
	}
	var sizes []string
	for _, index := range v.Indices {
		sizes = append(sizes, fmt.Sprintf("%s=%d", index.Name, index.Size))
	}
	return v.Name + "[" + strings.Join(sizes, ", ") + "]"
}

// Width is the number of values of the variables, side by side.
func Width(variables []Variable) int {
	n := 0
	for _, v := range variables {
		n += v.Size()
	}
	return n
}

// cells stops growing far beyond what a run may hold, so that it cannot overflow.
func cells(indices []Index) int {
	n := 1.0
	for _, index := range indices {
		n = min(n*float64(max(index.Size, 0)), maxSweeps)
	}
	return int(n)
}

// Position gives the place, from 0, along each index of a flattened value.
func Position(indices []Index, value int) []int {
	places := make([]int, len(indices))
	for k, index := range slices.Backward(indices) {
		places[k], value = value%index.Size, value/index.Size
	}
	return places
}

// validate takes the number of time steps, which is 0 for a parameter.
func (v Variable) validate(steps int) error {
	square := len(v.Indices) == 2 && v.Indices[0].Size == v.Indices[1].Size
	switch {
	case v.FirstStep < 0 || v.FirstStep > steps || v.FirstStep > 0 && !v.Derived:
		return fmt.Errorf("%q cannot be without a value at its first %d time steps", v.Name, v.FirstStep)
	case v.Form != "" && (!square || v.Form != Symmetric && v.Form != Correlation):
		return fmt.Errorf("%s cannot have the form %q", v, v.Form)
	}
	return checkIndices(v.Name, v.Indices, steps)
}

func checkIndices(name string, indices []Index, steps int) error {
	if len(indices) > maxIndices {
		return fmt.Errorf("%q has more than %d indices", name, maxIndices)
	}
	taken := names{}
	for _, index := range indices {
		if index.Size < 1 {
			return fmt.Errorf("the index %q of %q has the size %d", index.Name, name, index.Size)
		}
		// xarray cannot have one dimension twice in an array.
		if err := taken.add(index.Name); err != nil {
			return fmt.Errorf("among the indices of %q, %w", name, err)
		}
	}
	if float64(cells(indices))*float64(max(steps, 1)) > maxValues {
		return fmt.Errorf("%q has more than %d values", name, maxValues)
	}
	return nil
}

func (i Info) validateVariables() error {
	taken := names{}
	for _, v := range i.States {
		if err := cmp.Or(taken.add(v.Name), v.validate(i.Steps)); err != nil {
			return err
		}
	}
	for _, v := range i.Parameters {
		if err := cmp.Or(taken.add(v.Name), v.validate(0)); err != nil {
			return err
		}
	}
	if i.Dim != Width(i.States) || i.States[0].Derived {
		return fmt.Errorf("the states %v do not make a time step of %d values that starts with a sampled one", i.States, i.Dim)
	}
	return nil
}

// names refuses a name that is empty or was added before.
type names map[string]bool

func (n names) add(name string) error {
	if name == "" || n[name] {
		return fmt.Errorf("the name %q is empty or taken", name)
	}
	n[name] = true
	return nil
}
