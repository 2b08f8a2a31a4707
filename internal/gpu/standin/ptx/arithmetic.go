package ptx

import (
	"slices"
	"strings"
)

// form is an instruction that computes one register from others.
type form struct {
	name  string // the opcode, and the modifiers that choose the form
	types string
	// operands has the type of the result and then of each source. T is the instruction's, and W twice as wide.
	operands string
	value    string
	rounding
}

// rounding tells whether a form takes .rn, .rz, .rm or .rp.
type rounding int

const (
	unrounded rounding = iota
	mayRound
	mustRound
)

const unary, binary, ternary = "T T", "T T T", "T T T T"

var forms = slices.Concat(comparisons(), carries(), []form{
	{"add", integers, binary, "$1 + $2", unrounded},
	{"sub", integers, binary, "$1 - $2", unrounded},
	{"mul.lo", integers, binary, "$1 * $2", unrounded},
	{"mul.hi", integers, binary, "highProduct($1, $2)", unrounded},
	{"mul.wide", "s16 s32 u16 u32", "W T T", "(s64)$1 * $2", unrounded},
	{"mad.lo", integers, ternary, "$1 * $2 + $3", unrounded},
	{"mad.hi", integers, ternary, "highProduct($1, $2) + $3", unrounded},
	{"mad.wide", "s16 s32 u16 u32", "W T T W", "(s64)$1 * $2 + $3", unrounded},
	{"div", integers, binary, "$1 / $2", unrounded},
	{"rem", integers, binary, "$1 % $2", unrounded},
	{"abs", signed, unary, "$1 < 0 ? -$1 : $1", unrounded},
	{"neg", signed + floats, unary, "-$1", unrounded},
	{"min", integers, binary, "$1 < $2 ? $1 : $2", unrounded},
	{"max", integers, binary, "$1 > $2 ? $1 : $2", unrounded},

	{"and", untyped + "pred", binary, "$1 & $2", unrounded},
	{"or", untyped + "pred", binary, "$1 | $2", unrounded},
	{"xor", untyped + "pred", binary, "$1 ^ $2", unrounded},
	{"not", untyped, unary, "~$1", unrounded},
	{"not", "pred", unary, "!$1", unrounded},
	{"shl", untyped, "T T u32", "$2 < 64 ? (u64)$1 << $2 : 0", unrounded},
	{"shr", untyped + unsigned, "T T u32", "$2 < 64 ? (u64)$1 >> $2 : 0", unrounded},
	{"shr", signed, "T T u32", "(s64)$1 >> ($2 < 64 ? $2 : 63)", unrounded},
	{"shf.l.wrap", "b32", ternary, "((u64)$2 << 32 | $1) << ($3 & 31) >> 32", unrounded},
	{"shf.r.wrap", "b32", ternary, "((u64)$2 << 32 | $1) >> ($3 & 31)", unrounded},
	{"popc", "b32 b64", "u32 T", "__builtin_popcountll($1)", unrounded},
	{"clz", "b32 b64", "u32 T", "leadingZeros($1)", unrounded},
	{"brev", "b32 b64", unary, "reverseBits($1)", unrounded},
	{"bfind.shiftamt", "u32 u64", "u32 T", "$1 ? leadingZeros($1) : -1", unrounded},
	{"bfe", "u32 u64 s32 s64", "T T u32 u32", "extractBits($1, $2, $3)", unrounded},
	{"bfi", "b32 b64", "T T T u32 u32", "insertBits($1, $2, $3, $4)", unrounded},
	{"prmt", "b32", ternary, "permuteBytes($1, $2, $3)", unrounded},
	{"selp", integers + untyped + floats, "T T T pred", "$3 ? $1 : $2", unrounded},

	{"add", floats, binary, "$1 + $2", mayRound},
	{"sub", floats, binary, "$1 - $2", mayRound},
	{"mul", floats, binary, "$1 * $2", mayRound},
	{"fma", "f32", ternary, "__builtin_fmaf($1, $2, $3)", mustRound},
	{"fma", "f64", ternary, "__builtin_fma($1, $2, $3)", mustRound},
	{"div", floats, binary, "$1 / $2", mustRound},
	{"rcp", floats, unary, "1 / $1", mustRound},
	{"sqrt", "f32", unary, "__builtin_sqrtf($1)", mustRound},
	{"sqrt", "f64", unary, "__builtin_sqrt($1)", mustRound},
	{"abs", "f32", unary, "__builtin_fabsf($1)", unrounded},
	{"abs", "f64", unary, "__builtin_fabs($1)", unrounded},
	{"min", floats, binary, "minimum($1, $2)", unrounded},
	{"max", floats, binary, "-minimum(-$1, -$2)", unrounded},
	{"copysign", floats, binary, "__builtin_copysign($2, $1)", unrounded},

	{"div.approx", "f32", binary, "$1 / $2", unrounded},
	{"div.full", "f32", binary, "$1 / $2", unrounded},
	{"rcp.approx", floats, unary, "1 / $1", unrounded},
	{"sqrt.approx", "f32", unary, "__builtin_sqrtf($1)", unrounded},
	{"rsqrt.approx", floats, unary, "1 / __builtin_sqrt($1)", unrounded},
	{"ex2.approx", "f32", unary, "__builtin_exp2f($1)", unrounded},
	{"lg2.approx", "f32", unary, "__builtin_log2f($1)", unrounded},
	{"sin.approx", "f32", unary, "__builtin_sinf($1)", unrounded},
	{"cos.approx", "f32", unary, "__builtin_cosf($1)", unrounded},
	{"tanh.approx", "f32", unary, "__builtin_tanhf($1)", unrounded},
})

// comparisons are the forms of setp. With a NaN, those that end in u are true and the others false.
func comparisons() []form {
	setp := func(name, types, value string) form { return form{"setp." + name, types, "pred T T", value, unrounded} }
	return []form{
		setp("eq", integers+untyped+floats, "$1 == $2"), setp("equ", floats, "!($1 < $2 || $1 > $2)"),
		setp("ne", integers+untyped, "$1 != $2"), setp("ne", floats, "$1 < $2 || $1 > $2"), setp("neu", floats, "$1 != $2"),
		setp("lt", integers+floats, "$1 < $2"), setp("ltu", floats, "!($1 >= $2)"),
		setp("le", integers+floats, "$1 <= $2"), setp("leu", floats, "!($1 > $2)"),
		setp("gt", integers+floats, "$1 > $2"), setp("gtu", floats, "!($1 <= $2)"),
		setp("ge", integers+floats, "$1 >= $2"), setp("geu", floats, "!($1 < $2)"),
		setp("num", floats, "!__builtin_isunordered($1, $2)"), setp("nan", floats, "__builtin_isunordered($1, $2)"),
	}
}

// carries are the forms of long sums. Those that end in c read the carry, and those with .cc set it.
func carries() (all []form) {
	for _, f := range []struct{ opcode, half, operands, sum string }{
		{"add", "", binary, "$1, $2"}, {"sub", "", binary, "$1, -(Wide)$2"},
		{"mad", ".lo", ternary, "$1 * $2, $3"}, {"mad", ".hi", ternary, "highProduct($1, $2), $3"},
	} {
		carry := map[bool]string{false: "carry", true: "-carry"}[f.opcode == "sub"]
		all = append(all,
			form{f.opcode + f.half + ".cc", "u32 u64", f.operands, "addSetting(carry, " + f.sum + ", 0)", unrounded},
			form{f.opcode + "c" + f.half + ".cc", "u32 u64", f.operands, "addSetting(carry, " + f.sum + ", " + carry + ")", unrounded},
			form{f.opcode + "c" + f.half, "u32 u64", f.operands, "add(" + f.sum + ", " + carry + ")", unrounded})
	}
	return all
}

var formsOf = func() map[string][]form {
	byOpcode := map[string][]form{}
	for _, f := range forms {
		opcode, _, _ := strings.Cut(f.name, ".")
		byOpcode[opcode] = append(byOpcode[opcode], f)
	}
	return byOpcode
}()

func (in *instruction) arithmetic() string {
	if formsOf[in.opcode] == nil {
		in.failf("unknown opcode %s", in.opcode)
	}
	t := in.needType(numbers + " pred")
	options := in.floatOptions(t.isFloat())
	f := in.form(t)
	if f.rounding == mustRound && options.rounding == "" || f.rounding == unrounded && options.rounding != "" {
		in.failf("%s.%s has a rounding mode too many or too few", f.name, t)
	}
	types := f.operandTypes(t)
	operands := in.needOperands(len(types))
	var sources []string
	for i, o := range operands[1:] {
		sources = append(sources, options.source(in.read(o, types[i+1]), types[i+1]))
	}
	return options.assign(in, types[0], fill(f.value, sources...))
}

// form takes the remaining modifiers, which must name one.
func (in *instruction) form(t scalar) form {
	name, candidates := strings.Join(append([]string{in.opcode}, in.modifiers...), "."), formsOf[in.opcode]
	i := slices.IndexFunc(candidates, func(f form) bool { return f.name == name && t.among(f.types) })
	if i < 0 {
		in.failf("unknown form %s.%s", name, t)
	}
	in.modifiers = nil
	return candidates[i]
}

func (f form) operandTypes(t scalar) (types []scalar) {
	for name := range strings.FieldsSeq(f.operands) {
		switch name {
		case "T":
			types = append(types, t)
		case "W":
			types = append(types, t.withBits(2*t.bits()))
		default:
			types = append(types, scalar(name))
		}
	}
	return types
}
