package ptx

import (
	"fmt"
	"strings"
)

func (in *instruction) branch() string {
	in.take("uni")
	return "goto " + in.needOperands(1)[0].name + ";"
}

func (in *instruction) leave() string {
	in.take("uni")
	if in.needOperands(0); in.opcode == "exit" && !in.isKernel {
		in.failf("exit is known only in a kernel's own body")
	}
	return "return;"
}

func (in *instruction) trap() string {
	in.needOperands(0)
	return fmt.Sprintf(`trap("trap", %s);`, in.here())
}

// call passes the result and then the parameters, each by its address.
func (in *instruction) call() string {
	in.take("uni")
	var callee string
	var arguments []string
	for _, o := range in.operands {
		if o.shape != tuple {
			callee = in.named(o, routine)
		}
		for _, item := range o.items {
			arguments = append(arguments, in.named(item, parameter))
		}
	}
	if callee == "" {
		in.failf("call names no function")
	}
	return fmt.Sprintf("%s(%s);", callee, strings.Join(arguments, ", "))
}

func (in *instruction) named(o operand, kind symbolKind) string {
	s := in.lookUp(o.name)
	if s.kind != kind {
		in.failf("call is known only with a function's name and .param variables, not with %s", o.name)
	}
	return s.code
}
