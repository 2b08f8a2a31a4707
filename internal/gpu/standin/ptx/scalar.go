package ptx

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// scalar is a type of PTX, without its dot.
type scalar string

const (
	predicate scalar = "pred"

	signed   = "s16 s32 s64 "
	unsigned = "u16 u32 u64 "
	untyped  = "b16 b32 b64 "
	floats   = "f32 f64 "
	integers = signed + unsigned
	numbers  = integers + untyped + floats + "s8 u8 b8"
)

func (t scalar) among(types string) bool { return slices.Contains(strings.Fields(types), string(t)) }
func (t scalar) isNumber() bool          { return t.among(numbers) }
func (t scalar) isFloat() bool           { return t[0] == 'f' }
func (t scalar) size() int               { return t.bits() / 8 }

func (t scalar) bits() int {
	n, _ := strconv.Atoi(string(t[1:]))
	return n
}

func (t scalar) withBits(n int) scalar { return t[:1] + scalar(strconv.Itoa(n)) }

// literal gives the bits of a constant. A float is always written as its bits, after 0f or 0d.
func (s *scanner) literal(text string, t scalar) uint64 {
	var bits uint64
	var err error
	switch prefix := strings.ToLower(text[:min(2, len(text))]); {
	case prefix == "0f" && t.among("f32 b32") || prefix == "0d" && t.among("f64 b64"):
		bits, err = strconv.ParseUint(text[2:], 16, t.bits())
	case t.isFloat():
		err = strconv.ErrSyntax
	default:
		digits, negative := strings.CutPrefix(strings.TrimSuffix(text, "U"), "-")
		if bits, err = strconv.ParseUint(digits, 0, 64); negative {
			bits = -bits
		}
	}
	if err != nil {
		s.failf("%s is not a constant of type %s", text, t)
	}
	return bits
}

// constant is the C++ for some bits as a t.
func constant(bits uint64, t scalar) string {
	if !t.isFloat() {
		return fmt.Sprintf("(%s)%#x", t, bits)
	}
	value, suffix := math.Float64frombits(bits), ""
	if t == "f32" {
		value, suffix = float64(math.Float32frombits(uint32(bits))), "f"
	}
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return fmt.Sprintf("Register{%#x}.as_%s", bits, t)
	}
	return fmt.Sprintf("(%x%s)", value, suffix)
}
