package kernels

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

func literal(value float64) string {
	narrow := float32(value)
	if value = float64(narrow); math.IsNaN(value) || math.IsInf(value, 0) {
		return fmt.Sprintf("__uint_as_float(%#xu)", math.Float32bits(narrow))
	}
	return finiteLiteral(value, 32, "f")
}

func wideLiteral(value float64) string {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return fmt.Sprintf("__longlong_as_double(%dll)", int64(math.Float64bits(value)))
	}
	return finiteLiteral(value, 64, "")
}

func finiteLiteral(value float64, bits int, suffix string) string {
	text := strconv.FormatFloat(value, 'g', -1, bits)
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	if math.Signbit(value) {
		return "(" + text + suffix + ")"
	}
	return text + suffix
}
