package ptx

import (
	"cmp"
	"fmt"
	"strings"
)

// spaces gives each state space that the device checks its name in C++.
var spaces = map[string]string{"": "generic", "global": "global", "const": "global", "shared": "shared", "local": "local"}

// reach is the statement that points at to some bytes, once the device has checked the access.
func (in *instruction) reach(o operand, size int, access string) string {
	if o.shape != address {
		in.failf("%s lacks an address", in.opcode)
	}
	space, base := in.take("global", "const", "shared", "local", "param"), operand{name: o.name}
	if space == "param" {
		return fmt.Sprintf("at = (char *)%s + %d;", in.read(base, "u64"), o.offset)
	}
	place := fmt.Sprintf("%s + %d", in.read(base, "u64"), o.offset)
	if space == "shared" {
		place = fmt.Sprintf("SHARED_BASE + (u32)(%s)", place)
	}
	return fmt.Sprintf("at = reach(Space::%s, %s, %d, %#x, Access::%s, %s);",
		spaces[space], place, size, cmp.Or(in.usedBytes, 1<<size-1), access, in.here())
}

// elements gives the operand of ld or st as a vector.
func (in *instruction) elements(o operand) []operand {
	count, items := map[string]int{"": 1, "v2": 2, "v4": 4, "v8": 8}[in.take("v2", "v4", "v8")], []operand{o}
	if o.shape == vector {
		items = o.items
	}
	if len(items) != count {
		in.failf("a vector has %d items in place of %d", len(items), count)
	}
	return items
}

func element(t scalar, i int) string { return fmt.Sprintf("((%s *)at)[%d]", t, i) }

func (in *instruction) load() string {
	t, operands, access := in.needType(numbers), in.needOperands(2), "read"
	in.take("ca", "cg", "cs") // hints for the caches
	if in.has("volatile") {
		access = "volatileRead"
	} else if in.has("nc") {
		access = "cachedRead"
	}
	items := in.elements(operands[0])
	code := []string{in.reach(operands[1], len(items)*t.size(), access)}
	for i, item := range items {
		code = append(code, in.write(item, t, element(t, i)))
	}
	return strings.Join(code, " ")
}

func (in *instruction) store() string {
	t, operands, access := in.needType(numbers), in.needOperands(2), "write"
	in.take("wb", "cg", "cs") // hints for the caches
	if in.has("volatile") {
		access = "volatileWrite"
	}
	items := in.elements(operands[1])
	code := []string{in.reach(operands[0], len(items)*t.size(), access)}
	for i, item := range items {
		code = append(code, fmt.Sprintf("%s = %s;", element(t, i), in.read(item, t)))
	}
	return strings.Join(code, " ")
}

// updates gives the new value of each atomic operation, from the old one and the sources.
var updates = map[string]string{
	"add": "old + $1", "and": "old & $1", "or": "old | $1", "xor": "old ^ $1", "exch": "$1", "cas": "old == $1 ? $2 : old",
	"min": "$1 < old ? $1 : old", "max": "$1 > old ? $1 : old", "inc": "old >= $1 ? 0 : old + 1", "dec": "old == 0 || old > $1 ? $1 : old - 1",
}

// atomic leaves out floats, whose sums would depend on the order.
func (in *instruction) atomic() string {
	t, operation := in.needType("b32 b64 u32 u64 s32 s64"), in.need("add", "and", "or", "xor", "exch", "cas", "min", "max", "inc", "dec")
	in.take("relaxed")
	in.take("gpu", "sys")
	if in.opcode == "red" {
		in.operands = append([]operand{{name: sink}}, in.operands...)
	}
	var sources []string
	for _, o := range in.needOperands(3 + strings.Count(updates[operation], "$2"))[2:] {
		sources = append(sources, in.read(o, t))
	}
	return fmt.Sprintf("%s %s old = %s; %[3]s = %s; %s", in.reach(in.operands[1], t.size(), "atomic"),
		t, element(t, 0), fill(updates[operation], sources...), in.write(in.operands[0], t, "old"))
}
