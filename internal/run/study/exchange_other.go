//go:build !linux && !darwin

package study

import "errors"

func exchange(_, _ string) error { return errors.ErrUnsupported }
