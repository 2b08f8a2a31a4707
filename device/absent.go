//go:build !cuda

package device

// List returns at least one GPU, or says in one line why there is none and how to mend it.
func List() ([]GPU, error) { return nil, ErrNotBuilt }
