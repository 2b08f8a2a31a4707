package store

// The names in the run of a built-in model: it has the state x[series], the
// data y[time, series], and perhaps a second matrix of exposure or trials.
const (
	StateName    = "x"
	observedName = "y"
	seriesName   = "series"
	secondSeries = "series_2" // the columns of a matrix parameter
)

// Shape says how many values a built-in model's parameter has.
type Shape string

// The shapes of such parameters. A Matrix is series × series, row by row.
const (
	Scalar    Shape = "scalar"
	PerSeries Shape = "series"
	Matrix    Shape = "matrix"
)

var shapeByRank = []Shape{Scalar, PerSeries, Matrix}

// BuiltInStates gives the Settings.States of a built-in model of dim series.
func BuiltInStates(dim int) []Variable {
	return []Variable{BuiltInParameter(StateName, PerSeries, dim)}
}

// BuiltInParameter describes a parameter of a built-in model of dim series.
func BuiltInParameter(name string, shape Shape, dim int) Variable {
	v := Variable{Name: name}
	switch shape {
	case PerSeries:
		v.Indices = []Index{{seriesName, dim}}
	case Matrix:
		v.Indices = []Index{{seriesName, dim}, {secondSeries, dim}}
		if name == "cov" {
			v.Form = Symmetric
		}
	}
	return v
}

// BuiltInData gives the data of a built-in model. Matrices are time × series,
// row by row. The second, "exposure" or "trials", is nil if the model needs none.
func BuiltInData(times, series []string, y []float64, secondName string, second []float64) Data {
	if second == nil {
		secondName = ""
	}
	d := Data{Times: times, Labels: map[string][]string{seriesName: series, secondSeries: series}, Arrays: builtInArrays(len(series), secondName)}
	if d.Arrays[0].Values = y; second != nil {
		d.Arrays[1].Values = second
	}
	return d
}

func builtInArrays(dim int, secondName string) []Array {
	series := []Index{{seriesName, dim}}
	arrays := []Array{{Name: observedName, Timed: true, Indices: series, Observed: true}}
	if secondName != "" {
		arrays = append(arrays, Array{Name: secondName, Timed: true, Indices: series})
	}
	return arrays
}

// Series gives the names of a built-in model's series.
func (d Data) Series() []string { return d.Labels[seriesName] }

// Y gives a built-in model's observations.
func (d Data) Y() []float64 { return d.Array(observedName).Values }

// Second gives a built-in model's exposure or trials. It is zero if there are none.
func (d Data) Second() Array {
	if exposure := d.Array("exposure"); exposure.Name != "" {
		return exposure
	}
	return d.Array("trials")
}
