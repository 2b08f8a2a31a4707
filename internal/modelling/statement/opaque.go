package statement

// Opaque is what a Go part of a model adds to the expressions of its statement.
type Opaque struct{}
