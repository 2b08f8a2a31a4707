package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

const (
	neonWidth = 4 // floats in a vector
	neonSize  = neonWidth * floatSize
	neonParts = lanes / neonWidth
)

// arithmetic emits operations on one arrangement of lanes, or on a scalar float64.
type arithmetic struct {
	*neon
	shape string
}

const scalarShape = "d"

// into emits an instruction whose operands all have the arrangement.
func (a arithmetic) into(name string, dst value, sources ...value) value {
	operands := []any{dst}
	for _, x := range sources {
		operands = append(operands, x)
	}
	if a.shape == scalarShape {
		slices.Reverse(operands)
		a.emit(strings.ToUpper(name)+"D F%d"+strings.Repeat(", F%d", len(sources)), operands...)
	} else {
		a.encode(name+" %v."+a.shape+strings.Repeat(", %v."+a.shape, len(sources)), operands...)
	}
	return dst
}

func (a arithmetic) apply(name string, sources ...value) value {
	return a.into(name, a.vector(), sources...)
}

func (a arithmetic) plus(x, y value) value    { return a.apply("fadd", x, y) }
func (a arithmetic) minus(x, y value) value   { return a.apply("fsub", x, y) }
func (a arithmetic) times(x, y value) value   { return a.apply("fmul", x, y) }
func (a arithmetic) over(x, y value) value    { return a.apply("fdiv", x, y) }
func (a arithmetic) squareRoot(x value) value { return a.apply("fsqrt", x) }

func (a arithmetic) plusTimes(sum, x, y value) value  { return a.fused("fmla", "fmadd", sum, x, y) }
func (a arithmetic) minusTimes(sum, x, y value) value { return a.fused("fmls", "fmsub", sum, x, y) }

func (a arithmetic) fused(ofVectors, ofScalars string, sum, x, y value) value {
	if a.shape == scalarShape {
		return a.apply(ofScalars, x, sum, y)
	}
	return a.into(ofVectors, a.clone(sum), x, y)
}

// byLane emits fmla, fmls or fmul with one lane of y as the second factor.
func (a arithmetic) byLane(name string, dst, x, y value, lane int) value {
	a.encode(name+" %v.%s, %v.%s, %v.%s[%d]", dst, a.shape, x, a.shape, y, a.shape[1:], lane)
	return dst
}

// spreadLane returns one lane of x in every lane.
func (a arithmetic) spreadLane(x value, lane int) value {
	return a.fresh("dup %v.%s, %v.%s[%d]", a.shape, x, a.shape[1:], lane)
}

// fresh encodes an instruction with a new register as its destination.
func (n *neon) fresh(format string, operands ...any) value {
	x := n.vector()
	n.encode(format, append([]any{x}, operands...)...)
	return x
}

func (n *neon) bitwise() arithmetic   { return arithmetic{n, "16b"} }
func (n *neon) move(dst, x value)     { n.encode(copyFormat, dst, x) }
func (n *neon) clone(x value) value   { return n.fresh(copyFormat, x) }
func (n *neon) zero() value           { return n.fresh("movi %v.4s, #0") }
func (n *neon) zeros(k int) []value   { return each(k, func(int) value { return n.zero() }) }
func (n *neon) vectors(k int) []value { return each(k, func(int) value { return n.vector() }) }

// spread returns the low word of a general register in every lane.
func (n *neon) spread(r value) value { return n.fresh("dup %v.4s, w%d", r) }

// lane returns a word of x in a general register.
func (n *neon) lane(x value, lane int) value {
	r := n.general()
	n.encode("mov w%d, %v.s[%d]", r, x, lane)
	return r
}

// immediate emits a shift, or a conversion from a fixed point.
func (n *neon) immediate(name string, x value, bits int) value {
	return n.fresh(name+" %v.4s, %v.4s, #%d", x, bits)
}

// replace sets dst to x where mask holds, and replaceUnless where it does not.
func (n *neon) replace(dst, x, mask value)       { n.bitwise().into("bit", dst, x, mask) }
func (n *neon) replaceUnless(dst, x, mask value) { n.bitwise().into("bif", dst, x, mask) }

// shift moves x up by some bytes, or down if they are negative, and fills the gap from the far end of filler.
func (n *neon) shift(x, filler value, bytes int) value {
	if bytes > 0 {
		return n.fresh("ext %v.16b, %v.16b, %v.16b, #%d", filler, x, neonSize-bytes)
	}
	return n.fresh("ext %v.16b, %v.16b, %v.16b, #%d", x, filler, -bytes)
}

// loadInto and store move one vector, or an even number, from an offset on.
func (n *neon) loadInto(xs []value, base value, at int) []value {
	if len(xs) == 1 {
		n.emit("FMOVQ %d(%v), F%d", at, base, xs[0])
	}
	for i := 0; i+1 < len(xs); i += 2 {
		n.emit("FLDPQ %d(%v), (F%d, F%d)", at+i*neonSize, base, xs[i], xs[i+1])
	}
	return xs
}

func (n *neon) store(base value, at int, xs ...value) {
	if len(xs) == 1 {
		n.emit("FMOVQ F%d, %d(%v)", xs[0], at, base)
	}
	for i := 0; i+1 < len(xs); i += 2 {
		n.emit("FSTPQ (F%d, F%d), %d(%v)", xs[i], xs[i+1], at+i*neonSize, base)
	}
}

func (n *neon) load(base value, at, count int) []value { return n.loadInto(n.vectors(count), base, at) }

// loadNext and storeNext move an even number of vectors, and the pointer past them.
func (n *neon) loadNext(pointer value, count int) []value {
	xs := n.vectors(count)
	n.loadInto(xs[2:], pointer, 2*neonSize)
	n.emit("FLDPQ.P %d(%v), (F%d, F%d)", count*neonSize, pointer, xs[0], xs[1])
	return xs
}

func (n *neon) storeNext(pointer value, xs ...value) {
	n.store(pointer, 2*neonSize, xs[2:]...)
	n.emit("FSTPQ.P (F%d, F%d), %d(%v)", xs[0], xs[1], len(xs)*neonSize, pointer)
}

// read emits an instruction in Go's syntax with a new vector register as its destination.
func (n *neon) read(format string, operands ...any) value {
	x := n.vector()
	n.emit(format+", F%d", append(operands, x)...)
	return x
}

// broadcast returns the float at a pointer in every lane.
func (n *neon) broadcast(pointer value) value {
	x := n.vector()
	n.emit("VLD1R (%v), [V%d.S4]", pointer, x)
	return x
}

var findConstants = line{format: "MOVD $constants<>(SB), %v", operands: []any{constantsBase}}

// table returns the offset of some whole vectors among the constants.
func (n *neon) table(words []uint32) int {
	for at := 0; at+len(words) <= len(n.constants); at += neonWidth {
		if slices.Equal(n.constants[at:at+len(words)], words) {
			return at * floatSize
		}
	}
	n.constants = append(n.constants, words...)
	return (len(n.constants) - len(words)) * floatSize
}

func (n *neon) printConstants() {
	n.text.WriteString("\n")
	for i := 0; i < len(n.constants); i += 2 {
		fmt.Fprintf(&n.text, "DATA constants<>+%d(SB)/8, $0x%08x%08x\n", i*floatSize, n.constants[i+1], n.constants[i])
	}
	fmt.Fprintf(&n.text, "GLOBL constants<>(SB), RODATA|NOPTR, $%d\n", len(n.constants)*floatSize)
}

func (n *neon) bits(word uint32) value {
	return n.load(constantsBase, n.table(slices.Repeat([]uint32{word}, neonWidth)), 1)[0]
}

func (n *neon) float(x float32) value { return n.bits(math.Float32bits(x)) }

func (n *neon) double(x float64) value {
	low, high := uint32(math.Float64bits(x)), uint32(math.Float64bits(x)>>32)
	return n.load(constantsBase, n.table([]uint32{low, high, low, high}), 1)[0]
}

func (n *neon) half(value) value { return n.double(0.5) }

// laneNumbers returns 0, 1, … 15.
func (n *neon) laneNumbers() []value {
	words := make([]uint32, lanes)
	for i := range words {
		words[i] = uint32(i)
	}
	return n.load(constantsBase, n.table(words), neonParts)
}

// multiplyAdd returns c + xs[i]·ys(i) for an even number of vectors. A fused operation overwrites its
// addend, so each pair loads c afresh.
func (n *neon) multiplyAdd(xs []value, ys source, c float32) (sums []value) {
	at := n.table(slices.Repeat([]uint32{math.Float32bits(c)}, 2*neonWidth))
	for i, x := range xs {
		if i%2 == 0 {
			sums = append(sums, n.load(constantsBase, at, 2)...)
		}
		n.singles.into("fmla", sums[i], x, ys(i))
	}
	return sums
}

func always(x value) source { return func(int) value { return x } }

// polynomial evaluates Σ coefficients[k]·xᵏ for each x.
func (n *neon) polynomial(xs []value, coefficients []float32) []value {
	last := len(coefficients) - 1
	sums := slices.Repeat([]value{n.float(coefficients[last])}, len(xs))
	for k := last - 1; k >= 0; k-- {
		sums = n.multiplyAdd(sums, func(i int) value { return xs[i] }, coefficients[k])
	}
	return sums
}

// all applies an instruction to each x, with the same further operands.
func (a arithmetic) all(name string, xs []value, others ...value) []value {
	return each(len(xs), func(i int) value { return a.apply(name, append([]value{xs[i]}, others...)...) })
}
