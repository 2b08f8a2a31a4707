package ptx

import "fmt"

// floatOptions are the modifiers that instructions on floats share.
type floatOptions struct {
	rounding        string
	flush, saturate bool
}

var directedRoundings = map[string]string{"rz": "towardZero", "rm": "down", "rp": "up"}

// floatOptions takes them if they are allowed. Otherwise they stay, to be refused.
func (in *instruction) floatOptions(allowed bool) floatOptions {
	if !allowed {
		return floatOptions{}
	}
	return floatOptions{in.take("rn", "rz", "rm", "rp"), in.has("ftz"), in.has("sat")}
}

func (o floatOptions) source(value string, t scalar) string {
	if o.flush && t.isFloat() {
		return fmt.Sprintf("flush<%s>(%s)", t, value)
	}
	return value
}

// assign sets the instruction's first operand.
func (o floatOptions) assign(in *instruction, t scalar, value string) string {
	if value = o.source(value, t); o.saturate && t.isFloat() {
		value = fmt.Sprintf("saturate<%s>(%s)", t, value)
	}
	code := in.write(in.operands[0], t, value)
	if mode := directedRoundings[o.rounding]; mode != "" {
		return fmt.Sprintf("setRounding(Rounding::%s); %s setRounding(Rounding::nearest);", mode, code)
	}
	return code
}
