package ptx

import (
	"fmt"
	"strings"
)

type shape int

const (
	single  shape = iota // name
	negated              // !name
	address              // [name+offset]
	vector               // {items}
	pair                 // item|item
	tuple                // (items)
)

type operand struct {
	shape
	name   string
	offset int
	items  []operand
}

// sink is a result that is thrown away.
const sink = "_"

var specialRegisters = func() map[string]string {
	all := map[string]string{"%laneid": "lane()", "WARP_SZ": "lanesPerWarp"}
	for name, code := range map[string]string{"%tid": "threadIdx", "%ntid": "blockDim", "%ctaid": "blockIdx", "%nctaid": "gridDim"} {
		for _, axis := range []string{".x", ".y", ".z"} {
			all[name+axis] = code + axis
		}
	}
	return all
}()

func (s *scanner) operand() operand {
	switch token := s.next(); token {
	case "!":
		return operand{shape: negated, name: s.next()}
	case "{":
		return operand{shape: vector, items: list(s, "}", s.operand)}
	case "(":
		return operand{shape: tuple, items: list(s, ")", s.operand)}
	case "[":
		o := operand{shape: address, name: s.next()}
		if s.accept("+") {
			o.offset = s.integer()
		}
		s.expect("]")
		return o
	default:
		if s.accept("|") {
			return operand{shape: pair, items: []operand{{name: token}, {name: s.next()}}}
		}
		return operand{name: token}
	}
}

// read is the C++ for an operand's value. Of a wider register it takes the low bits.
func (in *instruction) read(o operand, t scalar) string {
	switch {
	case o.shape == negated && t == predicate:
		return "!" + in.read(operand{name: o.name}, t)
	case o.shape != single:
		in.failf("an operand of %s is not a single value", in.opcode)
	case isDigit(o.name[0]) || o.name[0] == '-':
		return constant(in.literal(o.name, t), t)
	case specialRegisters[o.name] != "":
		return fmt.Sprintf("(%s)%s", t, specialRegisters[o.name])
	}
	s := in.lookUp(o.name)
	if s.kind == routine {
		in.failf("the stand-in has no pointers to functions")
	}
	if s.kind == register {
		return s.code + ".as_" + string(t)
	}
	return fmt.Sprintf("(%s)%s", t, s.code)
}

// write is the statement that sets a register. An integer is extended, since ld and cvt may set a wider one.
func (in *instruction) write(o operand, t scalar, value string) string {
	if o.name == sink {
		return "(void)(" + value + ");"
	}
	if o.shape != single || in.lookUp(o.name).kind != register {
		in.failf("the result of %s is not a register", in.opcode)
	}
	if t.isFloat() || t == predicate {
		return fmt.Sprintf("%s = %s;", in.read(o, t), value)
	}
	return fmt.Sprintf("%s = (%s)(%s);", in.read(o, "u64"), t, value)
}

// fill puts the values in place of $1, $2 and so on.
func fill(template string, values ...string) string {
	for i, value := range values {
		template = strings.ReplaceAll(template, fmt.Sprint("$", i+1), value)
	}
	return template
}
