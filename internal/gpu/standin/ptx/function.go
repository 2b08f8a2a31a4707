package ptx

import (
	"fmt"
	"strings"
)

const maxBlockSize = 1024

// body is a function being translated. Its registers and arrays all stand at the top, in frame.
type body struct {
	*module
	isKernel    bool
	registers   int
	usedBytes   int // of the next load, as a mask, if a pragma has named them
	frame, code strings.Builder
}

func (m *module) parameters() []declaration {
	if !m.accept("(") {
		return nil
	}
	return list(&m.scanner, ")", func() declaration {
		m.expect(".param")
		return m.declaration()
	})
}

func (m *module) kernel() {
	name, run := m.next(), m.newName("kernel")
	m.openScope()
	defer m.closeScope()
	var sizes []string
	for i, p := range m.parameters() {
		m.declare(p.name, symbol{parameter, fmt.Sprintf("(char *)(slots + %d)", i)})
		sizes = append(sizes, fmt.Sprint(p.size()))
	}
	threads := m.launchBounds()
	fmt.Fprintf(&m.functions, "EXPORT void %s(const Slot *) asm(%q);\nvoid %[1]s(const Slot *slots) %[3]s", run, name, m.body(true))
	fmt.Fprintf(&m.functions, "EXPORT const KernelInfo standin_kernel_%s = {%s, %d, %d, {%s}};\n", name, run, threads, len(sizes), strings.Join(sizes, ", "))
}

// launchBounds gives the most threads of a block. The other bounds only steer the choice of registers.
func (m *module) launchBounds() int {
	threads := maxBlockSize
	for m.token != "{" {
		m.statement = m.start
		switch word := m.next(); word {
		case ".maxntid":
			for threads = m.integer(); m.accept(","); {
				threads *= m.integer()
			}
		case ".minnctapersm", ".maxnreg":
			m.integer()
		default:
			m.failf("unknown directive %s", word)
		}
	}
	return threads
}

// signature gives a function's name, and its result followed by its parameters.
func (m *module) signature() (string, []declaration) {
	results, name := m.parameters(), m.next()
	all := append(results, m.parameters()...)
	m.accept(".noreturn")
	return name, all
}

// function translates a definition or a prototype. The caller owns the bytes of all parameters.
func (m *module) function() {
	name, parameters := m.signature()
	if _, declared := m.innermost().symbols[name]; !declared {
		m.declare(name, symbol{routine, m.newName("function")})
	}
	code := m.lookUp(name).code
	m.openScope()
	defer m.closeScope()
	pointers := make([]string, len(parameters))
	for i, p := range parameters {
		m.declare(p.name, symbol{parameter, fmt.Sprint("argument", i)})
		pointers[i] = fmt.Sprint("char *argument", i)
	}
	definition := ";\n"
	if !m.accept(";") {
		definition = m.body(false)
	}
	fmt.Fprintf(&m.functions, "static void %s(%s) %s", code, strings.Join(pointers, ", "), definition)
}

// external declares a function of the driver's.
func (m *module) external() {
	if !m.accept(".func") {
		m.failf("the stand-in has no external or dynamic memory")
	}
	name, _ := m.signature()
	if name != "__assertfail" {
		m.failf("unknown external function %s", name)
	}
	m.expect(";")
	m.declare(name, symbol{routine, "failAssertion"})
}

func (m *module) body(isKernel bool) string {
	b := &body{module: m, isKernel: isKernel}
	m.expect("{")
	b.block()
	return fmt.Sprintf("{\nRegister r[%d];\nfillWithPoison(r, sizeof r);\nchar *at;\nbool carry = false;\n%s%s}\n", max(b.registers, 1), &b.frame, &b.code)
}

func (b *body) block() {
	b.openScope()
	defer b.closeScope()
	for !b.accept("}") {
		b.statement = b.start
		switch word := b.next(); {
		case word == "{":
			b.block()
		case word[0] == '.':
			b.innerDirective(word)
		case b.accept(":"):
			fmt.Fprintf(&b.code, "%s:;\n", word)
		default:
			b.instruction(word)
		}
	}
}

func (b *body) innerDirective(word string) {
	switch word {
	case ".loc":
		b.loc(&b.scanner)
	case ".reg":
		b.declareRegisters()
	case ".local", ".param":
		b.declareArray(word)
	case ".shared":
		b.variable(word)
	case ".pragma":
		b.pragma()
	default:
		b.failf("unknown directive %s", word)
	}
}

func (b *body) declareRegisters() {
	if word := b.next(); !scalar(word[1:]).among(numbers + " pred") {
		b.failf("unknown type %s", word)
	}
	list(&b.scanner, ";", func() string {
		name, count := b.next(), 1
		if b.accept("<") {
			count = b.integer()
			b.expect(">")
			b.innermost().ranges[name] = registerRange{b.registers, count}
		} else {
			b.declare(name, registerAt(b.registers))
		}
		b.registers += count
		return name
	})
}

func (b *body) declareArray(space string) {
	d, name := b.declaration(), b.newName("array")
	b.expect(";")
	if space == ".param" {
		fmt.Fprintf(&b.frame, "alignas(%d) char %s[%d];\n", d.align, name, d.size())
		b.declare(d.name, symbol{parameter, name})
		return
	}
	fmt.Fprintf(&b.frame, "Local<%d, %d> %s;\n", d.size(), d.align, name)
	b.declare(d.name, symbol{memory, "(u64)" + name + ".bytes"})
}

func (b *body) pragma() {
	text := strings.Trim(b.next(), `"`)
	b.expect(";")
	if _, err := fmt.Sscanf(text, "used_bytes_mask %v", &b.usedBytes); err != nil && text != "nounroll" {
		b.failf("unknown pragma %s", text)
	}
}
