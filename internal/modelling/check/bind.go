package check

import (
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/source"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// bind sizes the indices, and then makes the variables, with the values of the data.
func (c *checker) bind(data map[string]Array) {
	c.refuseUnknownData(data)
	values := map[*symbol][]float64{}
	for _, s := range c.symbolOrder {
		if s.role == statement.Data && !s.misdeclared {
			var ok bool
			values[s], ok = c.take(s, data)
			s.broken = s.broken || !ok
		}
	}
	c.sizeTime()
	for _, i := range c.indexOrder {
		c.sizeIndex(i)
	}
	pathCells := map[statement.Role]int64{}
	for _, s := range c.symbolOrder {
		if s.broken = s.broken || !c.fits(s, pathCells); !s.broken {
			c.makeVariable(s)
		}
	}
	for s, given := range values {
		c.fill(s, given)
	}
}

func (c *checker) refuseUnknownData(data map[string]Array) {
	var declared []string
	for _, s := range c.symbolOrder {
		if s.role == statement.Data {
			declared = append(declared, s.name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(data)) {
		if s := c.symbols[name]; s == nil {
			c.fail(source.Place{}, "%s declares no data %q; %s", c.file.Source.Name, name, Suggest(name, declared, "declare it, or leave it out"))
		} else if s.role != statement.Data {
			c.fail(s.place, "%s is given as data, but is %s; declare it as data, or leave it out", name, s.kind())
		}
	}
}

// axes are the first names of a symbol's indices, with time.
func (c *checker) axes(s *symbol) (axes []*index) {
	if s.timed {
		axes = append(axes, c.time)
	}
	for _, i := range s.indices {
		axes = append(axes, i.root())
	}
	return axes
}

// take arranges a symbol's data, and gives its sizes and labels to the indices that have none.
func (c *checker) take(s *symbol, data map[string]Array) (values []float64, ok bool) {
	a, given := data[s.name]
	if !given {
		if c.options.Simulating && s.observed() {
			return nil, true
		}
		return nil, c.fail(s.place, "no data are given for %v; give them, or remove the declaration", s)
	}
	a, err := a.completed(s.rank())
	if err == nil {
		values, err = a.arranged(c.adoptAxes(s, a))
	}
	if size := (*sizeError)(nil); errors.As(err, &size) {
		axes := c.axes(s)
		i := slices.IndexFunc(axes, func(i *index) bool { return i.Index == size.axis })
		err = errors.New(size.words(" by " + axes[i].sizedBy))
	}
	if err != nil {
		return nil, c.fail(s.place, "%v %v", s, err)
	}
	return values, true
}

func (c *checker) adoptAxes(s *symbol, a Array) (axes []*statement.Index) {
	for i, axis := range c.axes(s) {
		if axis.Size == 0 {
			axis.Size, axis.sizedBy = a.Shape[i], s.name
		}
		if axis.Labels == nil && len(a.Labels[i]) == axis.Size {
			axis.Labels = slices.Clone(a.Labels[i])
		}
		axes = append(axes, axis.Index)
	}
	return axes
}

// awaitsData reports whether an index lacks its size through a fault that has been reported.
func (c *checker) awaitsData(i *index) bool {
	return slices.ContainsFunc(c.symbolOrder, func(s *symbol) bool { return s.broken && slices.Contains(c.axes(s), i) })
}

func (c *checker) sizeTime() {
	if c.time.Size == 0 {
		c.time.Size = max(c.options.Steps, 0)
	}
	c.model.Steps, c.model.Times = c.time.Size, c.time.Labels
	first := slices.IndexFunc(c.symbolOrder, func(s *symbol) bool { return s.timed })
	if c.time.Size == 0 && first >= 0 && !c.awaitsData(c.time) {
		c.fail(c.symbolOrder[first].place, "no data give the number of steps; give data with t, or the number of steps")
	}
}

func (c *checker) sizeIndex(i *index) {
	root := i.root()
	if root.Size == 0 && c.options.Simulating && !root.explicit {
		root.Size = max(c.options.Dim, 0)
	}
	if i == root && i.Size == 0 && !i.explicit && !c.awaitsData(i) {
		c.fail(i.place, "no data give the size of %s; give such data or the number of series, or declare as in index %[1]s = 3", i.Name)
	}
	if i != root {
		i.Size, i.Labels, i.Same = root.Size, root.Labels, root.Index
	}
	c.model.Indices = append(c.model.Indices, i.Index)
}

// fits holds a symbol to the limits, and adds it to the cells of its role.
func (c *checker) fits(s *symbol, pathCells map[statement.Role]int64) bool {
	size := product(sizesOf(s.indices))
	if size > MaxComponents {
		return c.fail(s.place, "%v has more than %d values at a time; use smaller indices", s, MaxComponents)
	}
	if s.timed && s.role != statement.Definition {
		before := pathCells[s.role]
		if pathCells[s.role] += int64(product([]int{c.time.Size, size})); pathCells[s.role] > MaxCells {
			return before <= MaxCells && c.fail(s.place, "with %v, the model's paths have more than %d values; use fewer steps or smaller indices", s, MaxCells)
		}
	}
	return size > 0
}

func (c *checker) makeVariable(s *symbol) {
	var indices []*statement.Index
	for _, i := range s.indices {
		indices = append(indices, i.Index)
	}
	s.variable = statement.NewVariable(s.name, s.role, s.timed, indices...)
	s.variable.Place = s.place
	c.model.Variables = append(c.model.Variables, s.variable)
}

// fill gives data their values. Absent data are all missing, which is not worth allocating for a model that is refused.
func (c *checker) fill(s *symbol, values []float64) {
	if s.broken || values == nil && len(c.errs) > 0 {
		return
	}
	if values == nil {
		values = slices.Repeat([]float64{math.NaN()}, c.time.Size*s.variable.Size())
	}
	c.addData(s.variable, values)
}
