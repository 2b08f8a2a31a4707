// Package fault tells errors that the input caused from failures.
package fault

import (
	"errors"
	"fmt"
)

// ErrInput matches, by errors.Is, every error that Input has marked.
var ErrInput = errors.New("bad input")

type inputError struct{ error }

func (e inputError) Unwrap() error      { return e.error }
func (inputError) Is(target error) bool { return target == ErrInput }

// Input blames the input for an error, and keeps its message. Nil stays nil.
func Input(err error) error {
	if err == nil || errors.Is(err, ErrInput) {
		return err
	}
	return inputError{err}
}

// Inputf formats an error for which the input is to blame.
func Inputf(format string, args ...any) error { return Input(fmt.Errorf(format, args...)) }
