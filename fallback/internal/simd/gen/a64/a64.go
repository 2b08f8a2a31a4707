// Package a64 encodes vector instructions of arm64, many of which Go's assembler lacks.
package a64

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// field places one number of an instruction, and reports whether it fits.
type field func(n int) (bits uint32, fits bool)

// form is an instruction with 0 in every field, and the fields in the order of its text.
type form struct {
	word   uint32
	fields []field
}

func at(position, limit int) field {
	return func(n int) (uint32, bool) { return uint32(n) << position, n < limit }
}

var (
	rd, rn, rm = at(0, 32), at(5, 32), at(16, 32)
	// The lane of a source to dup or mov, and of a factor.
	singleLane, doubleLane = at(19, 4), at(20, 2)
	doubleFactor           = at(11, 2)
)

func singleFactor(n int) (uint32, bool) { return uint32(n&1<<21 | n>>1<<11), n < 4 }

// rightShift is also the number of fraction bits in a conversion.
func rightShift(n int) (uint32, bool) { return uint32(32-n) << 16, 0 < n && n <= 32 }

// forms has a key for each instruction: its text without the numbers of registers, lanes and immediates.
var forms = func() map[string]form {
	all := map[string]form{
		"mov v.16b, v.16b":           {0x4ea01c00, []field{rd, func(n int) (uint32, bool) { return uint32(n<<5 | n<<16), n < 32 }}},
		"movi v.4s, #":               {0x4f000400, []field{rd, at(5, 32)}},
		"dup v.4s, w":                {0x4e040c00, []field{rd, rn}},
		"dup v.4s, v.s[]":            {0x4e040400, []field{rd, rn, singleLane}},
		"dup v.2d, v.d[]":            {0x4e080400, []field{rd, rn, doubleLane}},
		"mov w, v.s[]":               {0x0e043c00, []field{rd, rn, singleLane}},
		"ext v.16b, v.16b, v.16b, #": {0x6e000000, []field{rd, rn, rm, at(11, 16)}},
		"shl v.4s, v.4s, #":          {0x4f205400, []field{rd, rn, at(16, 32)}},
		"sshr v.4s, v.4s, #":         {0x4f200400, []field{rd, rn, rightShift}},
		"ushr v.4s, v.4s, #":         {0x6f200400, []field{rd, rn, rightShift}},
		"scvtf v.4s, v.4s, #":        {0x4f20e400, []field{rd, rn, rightShift}},
		"umull v.2d, v.2s, v.2s":     {0x2ea0c000, []field{rd, rn, rm}},
		"umull2 v.2d, v.4s, v.4s":    {0x6ea0c000, []field{rd, rn, rm}},
		"fcvtl v.2d, v.2s":           {0x0e617800, []field{rd, rn}},
		"fcvtl2 v.2d, v.4s":          {0x4e617800, []field{rd, rn}},
		"fcvtn v.2s, v.2d":           {0x0e616800, []field{rd, rn}},
		"fmaxv s, v.4s":              {0x6e30f800, []field{rd, rn}},
		"uminv s, v.4s":              {0x6eb1a800, []field{rd, rn}},
	}
	// family adds instructions whose operands all have one arrangement.
	family := func(arrangement string, size uint32, fields []field, words map[string]uint32) {
		for name, word := range words {
			all[name+" v."+arrangement+strings.Repeat(", v."+arrangement, len(fields)-1)] = form{word | size, fields}
		}
	}
	const double = 1 << 22
	unary, binary := []field{rd, rn}, []field{rd, rn, rm}
	for arrangement, size := range map[string]uint32{"4s": 0, "2d": double} {
		family(arrangement, size, unary, map[string]uint32{
			"fabs": 0x4ea0f800, "fneg": 0x6ea0f800, "fsqrt": 0x6ea1f800, "frsqrte": 0x6ea1d800, "scvtf": 0x4e21d800, "fcvtns": 0x4e21a800,
		})
		family(arrangement, size, binary, map[string]uint32{
			"fadd": 0x4e20d400, "fsub": 0x4ea0d400, "fmul": 0x6e20dc00, "fdiv": 0x6e20fc00, "fmla": 0x4e20cc00, "fmls": 0x4ea0cc00,
			"fmax": 0x4e20f400, "fmin": 0x4ea0f400, "faddp": 0x6e20d400,
			"fcmeq": 0x4e20e400, "fcmge": 0x6e20e400, "fcmgt": 0x6ea0e400, "facgt": 0x6ea0ec00,
			"uzp1": 0x4e801800, "uzp2": 0x4e805800, "trn1": 0x4e802800, "trn2": 0x4e806800,
		})
	}
	family("4s", 0, binary, map[string]uint32{
		"add": 0x4ea08400, "sub": 0x6ea08400, "mla": 0x4ea09400, "umin": 0x6ea06c00, "cmgt": 0x4ea03400,
	})
	family("16b", 0, binary, map[string]uint32{
		"and": 0x4e201c00, "bic": 0x4e601c00, "orn": 0x4ee01c00, "eor": 0x6e201c00, "bit": 0x6ea01c00, "bif": 0x6ee01c00, "sub": 0x6e208400,
	})
	for name, word := range map[string]uint32{"fmla": 0x4f801000, "fmls": 0x4f805000, "fmul": 0x4f809000} {
		all[name+" v.4s, v.4s, v.s[]"] = form{word, []field{rd, rn, rm, singleFactor}}
		all[name+" v.2d, v.2d, v.d[]"] = form{word | double, []field{rd, rn, rm, doubleFactor}}
	}
	return all
}()

var number = regexp.MustCompile(`( [vsw#]|\[)(\d+)`)

// Encode returns the word of an instruction in Arm's syntax, such as "fmla v0.4s, v1.4s, v2.s[3]".
func Encode(text string) (uint32, error) {
	f, known := forms[number.ReplaceAllString(text, "$1")]
	numbers := number.FindAllStringSubmatch(text, -1)
	if !known || len(numbers) != len(f.fields) {
		return 0, fmt.Errorf("%q has no encoding", text)
	}
	for i, match := range numbers {
		n, err := strconv.Atoi(match[2])
		bits, fits := f.fields[i](n)
		if err != nil || !fits {
			return 0, fmt.Errorf("%q: %s is out of range", text, match[2])
		}
		f.word |= bits
	}
	return f.word, nil
}
