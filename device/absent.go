//go:build !cuda

package device

func findCards() ([]Card, error) { return nil, ErrNotBuilt }
