package fallback

import "github.com/gpmala/gpmala/fallback/internal/simd"

// firstUnplaced starts the bases that stand for intermediate results, until these are given room.
const firstUnplaced = 1 << 31

// newUnplaced is an intermediate result of the given number of floats.
func (c *compiler) newUnplaced(kind simd.Kind, floats int) simd.Operand {
	c.unplacedSizes = append(c.unplacedSizes, floats)
	return simd.Operand{Kind: kind, Base: firstUnplaced + uint32(len(c.unplacedSizes)-1)}
}

// placeInTurn gives room to the unplaced operands that are used at each moment.
// After its last use, a result leaves its room to the next of that size.
func (c *compiler) placeInTurn(moments [][]*simd.Operand, newRoom func(floats int) simd.Operand) {
	usesLeft := map[uint32]int{}
	for _, operands := range moments {
		for _, o := range operands {
			usesLeft[o.Base]++
		}
	}
	rooms, free := map[uint32]simd.Operand{}, map[int][]simd.Operand{}
	take := func(size int) (room simd.Operand) {
		last := len(free[size]) - 1
		if last < 0 {
			return newRoom(size)
		}
		room, free[size] = free[size][last], free[size][:last]
		return room
	}
	for _, operands := range moments {
		var ended []uint32
		for _, o := range operands {
			result := o.Base
			if result < firstUnplaced {
				continue
			}
			if _, ok := rooms[result]; !ok {
				rooms[result] = take(c.unplacedSizes[result-firstUnplaced])
			}
			o.Base, o.Offset = rooms[result].Base, rooms[result].Offset+o.Offset
			if usesLeft[result]--; usesLeft[result] == 0 {
				ended = append(ended, result)
			}
		}
		for _, result := range ended {
			size := c.unplacedSizes[result-firstUnplaced]
			free[size] = append(free[size], rooms[result])
		}
	}
}

// placeTemps lets a tape's temporaries share room.
func (c *compiler) placeTemps(code []simd.Instruction) {
	moments, used := make([][]*simd.Operand, len(code)), 0
	for i := range code {
		for _, o := range []*simd.Operand{&code[i].A, &code[i].B} {
			if o.Kind == simd.Temp {
				moments[i] = append(moments[i], o)
			}
		}
	}
	c.placeInTurn(moments, func(int) simd.Operand {
		used++
		return c.temp(used - 1)
	})
}

// reserveScratch is room of its own in each group's scratch.
func (c *compiler) reserveScratch(floats int) simd.Operand {
	c.usedScratch += floats
	return simd.Operand{Base: baseScratch, Offset: c.usedScratch - floats}
}
