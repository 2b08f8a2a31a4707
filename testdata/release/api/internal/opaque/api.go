package opaque

// Type stands for every type that outside programs cannot name.
type Type struct{}
