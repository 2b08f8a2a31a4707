package kernels

import (
	"fmt"
	"strings"
)

// code is lines of C.
type code []string

func (c *code) line(format string, args ...any) { *c = append(*c, fmt.Sprintf(format, args...)) }

// block puts the body in braces after the head. It leaves out an empty one.
func (c *code) block(head string, body code) {
	if len(body) > 0 {
		c.define(head, body)
	}
}

// define is block for a function, which must exist even if it is empty.
func (c *code) define(head string, body code) {
	*c = append(*c, head+" {")
	for _, line := range body {
		*c = append(*c, strings.TrimRight("  "+line, " "))
	}
	*c = append(*c, "}")
}

func (c *code) defineStruct(name string, members code) {
	c.define("struct "+name, members)
	(*c)[len(*c)-1] += ";"
}

func (c code) String() string { return strings.Join(c, "\n") + "\n" }
