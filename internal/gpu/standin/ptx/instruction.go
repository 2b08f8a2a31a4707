package ptx

import (
	"fmt"
	"slices"
	"strings"
)

// instruction is one being translated. Each modifier must be taken by the code that gives it its meaning.
type instruction struct {
	*body
	opcode    string
	modifiers []string
	operands  []operand
}

// translators has the opcodes that are not in the table of forms. Each gives C++ statements.
var translators = map[string]func(*instruction) string{
	"mov": (*instruction).move, "cvt": (*instruction).convert, "cvta": (*instruction).convertAddress,
	"ld": (*instruction).load, "st": (*instruction).store, "atom": (*instruction).atomic, "red": (*instruction).atomic,
	"bra": (*instruction).branch, "call": (*instruction).call, "ret": (*instruction).leave, "exit": (*instruction).leave,
	"trap": (*instruction).trap, "bar": (*instruction).barrier, "barrier": (*instruction).barrier,
	"shfl": (*instruction).shuffle, "vote": (*instruction).vote, "membar": (*instruction).fence, "fence": (*instruction).fence,
	"nanosleep": (*instruction).sleep,
}

func (b *body) instruction(word string) {
	in, guard := &instruction{body: b}, ""
	if word == "@" {
		guard = "if (" + in.read(b.operand(), predicate) + ") "
		word = b.next()
	}
	words := strings.Split(word, ".")
	in.opcode, in.modifiers, in.operands = words[0], words[1:], list(&b.scanner, ";", b.operand)
	translate := translators[in.opcode]
	if translate == nil {
		translate = (*instruction).arithmetic
	}
	code := translate(in)
	if len(in.modifiers) > 0 {
		in.refuseModifiers()
	}
	b.usedBytes = 0
	fmt.Fprintf(&b.code, "%s{ %s }\n", guard, code)
}

func (in *instruction) refuseModifiers() {
	in.failf("unknown modifier .%s of %s", strings.Join(in.modifiers, "."), in.opcode)
}

// take removes and returns the first modifier that is one of the choices, or else "".
func (in *instruction) take(choices ...string) string {
	for i, modifier := range in.modifiers {
		if slices.Contains(choices, modifier) {
			in.modifiers = slices.Delete(in.modifiers, i, i+1)
			return modifier
		}
	}
	return ""
}

func (in *instruction) has(choices ...string) bool { return in.take(choices...) != "" }

// need is take for a modifier that must be there.
func (in *instruction) need(choices ...string) string {
	modifier := in.take(choices...)
	if modifier == "" {
		in.failf("%s is known only with one of .%s", in.opcode, strings.Join(choices, " ."))
	}
	return modifier
}

func (in *instruction) needType(types string) scalar {
	return scalar(in.need(strings.Fields(types)...))
}

func (in *instruction) needOperands(count int) []operand {
	if len(in.operands) != count {
		in.failf("%s has %d operands in place of %d", in.opcode, len(in.operands), count)
	}
	return in.operands
}
