package model

// File is a model written in the model language, with its data.
type File struct {
	// Name stands for the text in error messages.
	Name, Text string
	// Data holds an array for each name that the text declares as data.
	Data map[string]Array
	// Keep names definitions to report, besides those that read only parameters.
	Keep []string
}

// Array holds the values of one name in a [File].
type Array struct {
	// Shape is the length of each axis, in the declared order, with time first.
	// It may be left out if the labels give it, or for a vector or a single number.
	Shape []int
	// Labels names the places along each axis. It may be nil, as a whole or for any axis.
	// Arrays that share an index are matched by its labels, or by position without them.
	Labels [][]string
	// Values are in row-major order: the last axis runs fastest. NaN is missing.
	Values []float64
}
