package table

import (
	"math"
	"strings"
)

// marksThousands judges the comma or point of cells like 1,016, when none shows the decimal mark.
// It marks thousands in counts, and in a column whose other values are whole hundreds.
func (sh *sheet) marksThousands(columns []int, separator string, counts bool) bool {
	// Semicolons go with decimal commas, and so with points between thousands.
	usual := (separator == ".") == (sh.delimiter == ';')
	if sh.literal() || separator == "." && !usual && !counts {
		return false
	}
	shown := false
	for _, c := range columns {
		var marked, fractional, large, bare, small bool
		for _, row := range sh.body {
			cell := row.cells[c]
			whole, rest, found := strings.Cut(cell, separator)
			if v, ok := parsePlain(cell); !found && strings.ContainsAny(cell, ".,") {
				return false
			} else if found {
				marked, fractional, large = true, fractional || rest != "000", large || len(strings.TrimPrefix(whole, "-")) > 1
			} else if ok {
				bare, small = true, small || math.Abs(v) < 100 || math.Abs(v) > 999
			}
		}
		shown = shown || marked && (bare && !small && !large || counts && (usual || bare && fractional))
	}
	return shown
}
