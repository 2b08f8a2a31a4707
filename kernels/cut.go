package kernels

import (
	"fmt"
	"math/bits"
)

const (
	// A path of up to serialValues values is left whole.
	serialValues = 32
	// A thread's stretch has stretchSteps steps of one value. Steps of several make a deeper tree, and so a stretch has only stretchValues.
	stretchSteps, stretchValues = 8, 6
	// Joining two elements of a warp's window costs as much as many values. So its stretch has
	// valuesPerPlace for each place, and a path is cut only if that makes fewestWarpStretches.
	valuesPerPlace, fewestWarpStretches = 4, 64
)

// cut says how a recursion is shared out. It depends only on the plan's sizes. prefix.cu explains the terms.
type cut struct {
	steps, length int
	// values is the most that a column has in one step.
	values, columns, crew int
	// room is the doubles that a stretch of one column takes.
	room int
	// checked says that the replays are compared with the tree.
	checked bool
}

func wholePath(steps, values, columns, crew int) cut {
	return cut{steps: steps, length: steps, values: values, columns: columns, crew: crew}
}

func cutForThreads(steps, values, columns int) cut {
	c := wholePath(steps, values, columns, 1)
	switch {
	case steps*values <= serialValues:
	case values == 1:
		c.length = stretchSteps
	default:
		c.length = max(stretchValues/values, 1)
	}
	return c
}

func cutForWarps(steps, values, columns, window int) cut {
	c := wholePath(steps, values, columns, warp)
	if length := divideUp(valuesPerPlace*window, values); steps >= fewestWarpStretches*length {
		c.length = length
	}
	return c
}

func (c cut) stretches() int { return divideUp(c.steps, c.length) }

func (c cut) levels() int { return bits.Len(uint(c.stretches() - 1)) }

// inRegisters gives each stretch an element and a state, of so many doubles together.
func (c cut) inRegisters(doubles int) cut {
	if c.levels() > 0 {
		c.room = doubles
	}
	return c
}

// inSlots gives each stretch a Slot of slot.cu.
func (c cut) inSlots(size int, hasMatrix bool) cut {
	const spareVectors = 3
	state, element := 1, 2*size
	if hasMatrix {
		state, element = 2+size, 5*size+2
	}
	c.room = size * (spareVectors + state)
	if c.levels() > 0 {
		c.room += size * (state + element)
	}
	return c
}

func (c cut) doubles() int { return c.stretches() * c.columns * c.room }

// rounds follows along_time: a stretch is composed, the tree has one level less on the way up than down, and a stretch is replayed.
func (c cut) rounds() int {
	stretch, levels := c.length*c.values, c.levels()
	switch {
	case levels == 0:
		return stretch
	case c.checked:
		return 2*stretch + 2*levels
	}
	return 2*stretch + 2*levels - 1
}

// String is the Cut of prefix.cu.
func (c cut) String() string {
	return fmt.Sprintf("Cut<%d, %d, %d, %d, %d>", c.length, c.levels(), c.columns, c.crew, c.room)
}
