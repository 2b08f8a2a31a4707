package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/fallback/internal/simd/gen/a64"
)

// register is a register of arm64. Unless it is fixed, it gets its number once its function is whole.
type register struct {
	isVector, fixed bool
	number          int
	first, last     int // the lines between which it is in use
}

func (r *register) Asm() string {
	if r.isVector {
		return fmt.Sprint("v", r.number)
	}
	return fmt.Sprint("R", r.number)
}

// Format prints the name, or for %d the number.
func (r *register) Format(f fmt.State, verb rune) {
	if verb == 'd' {
		fmt.Fprint(f, r.number)
	} else {
		fmt.Fprint(f, r.Asm())
	}
}

// The registers to allocate. The linker may use R16 and R17, and macOS and Windows own R18. R25 is
// constantsBase, and R27 to R30 are the assembler's, the goroutine, the frame pointer and the link.
var (
	generalRegisters = []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 19, 20, 21, 22, 23, 24, 26}
	constantsBase    = fixedGeneral(25)
)

const vectorRegisters = 32

func fixedGeneral(number int) value { return &register{fixed: true, number: number} }
func fixedVector(number int) value  { return &register{isVector: true, fixed: true, number: number} }

// line is an instruction or a label, as arguments to Sprintf.
type line struct {
	format   string
	operands []any
	encoded  bool // it is in Arm's syntax, and becomes a WORD
}

const copyFormat = "mov %v.16b, %v.16b"

func (l line) registers() (all []*register) {
	for _, operand := range l.operands {
		if r, is := operand.(*register); is {
			all = append(all, r)
		}
	}
	return all
}

// code is the body of a function. A register's first line must write it without reading it, and a
// value that passes from one round of a loop to the next must be set before the loop.
type code struct {
	lines []line
	loops [][2]int // the first and last line of each, inner ones first
	// reserved has the fixed registers that must survive the function, named in it or not.
	reserved []value
}

// lifetimes sets first and last, and returns the fixed registers.
func (c *code) lifetimes() (all, fixed []*register) {
	for _, r := range c.reserved {
		fixed = append(fixed, r.(*register))
	}
	seen := map[*register]bool{}
	for i, l := range c.lines {
		for _, r := range l.registers() {
			switch {
			case seen[r]:
			case r.fixed:
				fixed = append(fixed, r)
			default:
				r.first, all = i, append(all, r)
			}
			seen[r], r.last = true, i
		}
	}
	for _, loop := range c.loops {
		for _, r := range all {
			if r.first < loop[0] && loop[0] <= r.last {
				r.last = max(r.last, loop[1])
			}
		}
	}
	return all, fixed
}

// allocate numbers the registers by a linear scan. A copy takes the number of a source that ends there.
func (c *code) allocate() error {
	all, live := c.lifetimes()
	vectors := make([]int, vectorRegisters)
	for i := range vectors {
		vectors[i] = i
	}
	for _, r := range all {
		live = slices.DeleteFunc(live, func(old *register) bool { return !old.fixed && old.last <= r.first && old.first < r.first })
		l, numbers := c.lines[r.first], generalRegisters
		if r.isVector {
			numbers = vectors
		}
		if l.format == copyFormat {
			numbers = append([]int{l.registers()[1].number}, numbers...)
		}
		free := slices.IndexFunc(numbers, func(number int) bool {
			return !slices.ContainsFunc(live, func(old *register) bool { return old.isVector == r.isVector && old.number == number })
		})
		if free < 0 {
			return fmt.Errorf("no register is left for line %d, %q", r.first, l.format)
		}
		r.number, live = numbers[free], append(live, r)
	}
	return nil
}

func (c *code) print(out *strings.Builder) error {
	if err := c.allocate(); err != nil {
		return err
	}
	for _, l := range c.lines {
		switch text := fmt.Sprintf(l.format, l.operands...); {
		case l.format == copyFormat && l.registers()[0].number == l.registers()[1].number:
		case l.encoded:
			word, err := a64.Encode(text)
			if err != nil {
				return err
			}
			fmt.Fprintf(out, "\tWORD $0x%08x // %s\n", word, text)
		case strings.HasSuffix(text, ":"):
			fmt.Fprintf(out, "\n%s\n", text)
		default:
			fmt.Fprintf(out, "\t%s\n", text)
		}
	}
	return nil
}
