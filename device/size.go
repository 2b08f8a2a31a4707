//go:build cuda

package device

// Multiprocessors is the number that the card has. Unlike Room, it compiles nothing.
func (g *gpu) Multiprocessors() int { return g.device.SMs }
