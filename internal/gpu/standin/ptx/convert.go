package ptx

import (
	"fmt"
	"strings"
)

// move copies a value, or packs or unpacks a vector, whose first item is the lowest.
func (in *instruction) move() string {
	t, operands := in.needType(numbers+" pred"), in.needOperands(2)
	to, from := operands[0], operands[1]
	var pieces []string
	switch {
	case from.shape == vector:
		piece := in.pieceOf(t, from)
		for i, item := range from.items {
			pieces = append(pieces, fmt.Sprintf("(u64)%s << %d", in.read(item, piece), i*piece.bits()))
		}
		return in.write(to, t, strings.Join(pieces, " | "))
	case to.shape == vector:
		piece := in.pieceOf(t, to)
		for i, item := range to.items {
			pieces = append(pieces, in.write(item, piece, fmt.Sprintf("%s >> %d", in.read(from, t), i*piece.bits())))
		}
		return strings.Join(pieces, " ")
	}
	return in.write(to, t, in.read(from, t))
}

func (in *instruction) pieceOf(whole scalar, o operand) scalar {
	count := len(o.items)
	if !whole.among(untyped) || count != 2 && count != 4 || whole.size() < count {
		in.failf("%s does not split into %d pieces", whole, count)
	}
	return whole.withBits(whole.bits() / count)
}

var toWholeNumber = map[string]string{"rni": "__builtin_rint", "rzi": "__builtin_trunc", "rmi": "__builtin_floor", "rpi": "__builtin_ceil"}

func (in *instruction) convert() string {
	const types = integers + floats + "s8 u8"
	to, from, operands := in.needType(types), in.needType(types), in.needOperands(2)
	options := in.floatOptions(to.isFloat() || from.isFloat())
	if inexact := to.isFloat() && (!from.isFloat() || to.bits() < from.bits()); inexact != (options.rounding != "") {
		in.failf("cvt.%s.%s has a rounding mode too many or too few", to, from)
	}
	value := options.source(in.read(operands[1], from), from)
	if from.isFloat() && !to.isFloat() {
		value = fmt.Sprintf("toInteger<%s, %s>(%s(%s))", to, from, toWholeNumber[in.need("rni", "rzi", "rmi", "rpi")], value)
	} else if from.isFloat() && to == from {
		value = fmt.Sprintf("%s(%s)", toWholeNumber[in.take("rni", "rzi", "rmi", "rpi")], value)
	}
	return options.assign(in, to, fmt.Sprintf("(%s)%s", to, value))
}

// convertAddress goes between a state space and generic addresses, which differ only for shared memory.
func (in *instruction) convertAddress() string {
	t, operands, shift := in.needType("u64"), in.needOperands(2), " + SHARED_BASE"
	if in.has("to") {
		shift = " - SHARED_BASE"
	}
	if in.need("global", "const", "local", "shared") != "shared" {
		shift = ""
	}
	return in.write(operands[0], t, in.read(operands[1], t)+shift)
}
