package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

var kinds = []Kind{Block, Temp, Row, Lane, Scalar}

// The bases of a test's frame.
const (
	inputs  = 0 // two groups
	outputs = 7 // two groups
	scratch = 8 // two tiles
	totals  = 9 // a row for each instruction
	sources = 300
)

// newFrame fills a frame from draw, with NaN in padding rows.
func newFrame(t cleaner, rows, groups int, draw func() float32, random *rand.Rand) *Frame {
	f := &Frame{Bases: make([][]float32, sources+1), Groups: groups, Parents: guarded[int32](t, Lanes)}
	for base, count := range [...]int{inputs: 2, outputs: 2, sources: groups} {
		f.Bases[base] = guarded[float32](t, count*PadRows(rows)*Lanes)
		for i := range f.Bases[base] {
			f.Bases[base][i] = choose(i/Lanes%PadRows(rows) < rows, draw(), nan)
		}
	}
	f.Bases[scratch], f.Bases[totals] = guarded[float32](t, 2*tileSize), guarded[float32](t, 64*Lanes)
	for lane := range f.Parents {
		f.Parents[lane] = random.Int32N(int32(groups * Lanes))
	}
	return f
}

// definition is an operation on one value, in float64.
func definition(op Op, x, a, b float64) float64 {
	pick := func(condition bool, yes, no float64) float64 {
		if condition {
			return yes
		}
		return no
	}
	floored := pick(x > -a, x, -a)
	return [...]float64{
		Load: a, Add: x + a, Sub: x - a, SubFrom: a - x, Mul: x * a, Div: x / a, DivInto: a / x,
		Min: pick(x < a, x, a), Max: pick(x > a, x, a), Clamp: pick(floored < a, floored, a),
		MulAdd: x*a + b, AddMul: x + a*b, SubMul: x - a*b, Square: x * x, Neg: -x, Abs: math.Abs(x),
		Sqrt: math.Sqrt(x), Positive: pick(x > 0, 1, 0), Keep: pick(a != 0, x, 0), Replace: pick(a != 0, b, x),
	}[op]
}

// Products of these values are exact, so fused and separate rounding agree.
func TestEachOperationInEachForm(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, random *rand.Rand) {
		values := []float32{0, 0, float32(math.Copysign(0, -1)), 1, -1, 0.375, -2.5, 3, 7, 11.25, -13, inf, -inf, nan}
		draw := func() float32 { return values[random.IntN(len(values))] }
		for _, rows := range []int{1, 3, 8, 9, 12, 21} {
			f := newFrame(t, rows, 1, draw, random)
			for op := range Gather {
				for i := range len(kinds) * len(kinds) {
					if op != Store && op != Exp && op != Log {
						a, b := Operand{Kind: kinds[i%5], Base: inputs}, Operand{kinds[i/5], inputs, PadRows(rows) * Lanes}
						checkOperation(t, l, f, rows, Instruction{op, a, b})
					}
				}
			}
		}
	})
}

func checkOperation(t *testing.T, l Level, f *Frame, rows int, in Instruction) {
	source := Operand{Block, sources, 0}
	l.Run(Assemble([]Instruction{{Op: Load, A: source}, in, {Op: Store, A: Operand{Block, outputs, 0}}}, rows), f)
	for i, got := range f.Bases[outputs][:rows*Lanes] {
		read := func(o Operand) float64 {
			at := [...]int{Block: i, Temp: i % tileSize, Row: i &^ (Lanes - 1), Lane: i % Lanes, Scalar: 0}[o.Kind]
			return float64(f.Bases[o.Base][o.Offset+at])
		}
		if want := float32(definition(in.Op, read(source), read(in.A), read(in.B))); !same(got, want) {
			t.Fatalf("%+v, %d rows, value %d: got %v, want %v", in, rows, i, got, want)
		}
	}
}

func TestGather(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, random *rand.Rand) {
		for _, rows := range []int{1, 2, 7, 17, 30} {
			tape := Assemble([]Instruction{{Op: Gather, A: Operand{Block, sources, 0}}, {Op: Store, A: Operand{Block, outputs, 0}}}, rows)
			for _, groups := range slices.Repeat([]int{1, 2, 3, 4, 8, 9, 40}, 10) {
				f := newFrame(t, rows, groups, random.Float32, random)
				l.Run(tape, f)
				for i, got := range f.Bases[outputs][:rows*Lanes] {
					p := int(f.Parents[i%Lanes])
					if want := f.Bases[sources][(p/Lanes*PadRows(rows)+i/Lanes)*Lanes+p%Lanes]; got != want {
						t.Fatalf("%d rows, %d groups, value %d: got %v, want %v", rows, groups, i, got, want)
					}
				}
			}
		}
	})
}

// Sums of small integers are exact in any order.
func TestSums(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, random *rand.Rand) {
		for rows := 1; rows <= 33; rows++ {
			f := newFrame(t, rows, 1, func() float32 { return float32(random.IntN(200) - 100) }, random)
			x, y, lane := f.Bases[sources], f.Bases[inputs], rows%Lanes
			wantTotals, wantRows := make([]float32, 2*Lanes), slices.Clone(f.Bases[outputs][:rows*Lanes])
			for i := range rows * Lanes {
				wantTotals[i%Lanes] += x[i]
				wantTotals[Lanes+i%Lanes] += x[i] * y[i]
				wantRows[i/Lanes*Lanes+lane] += x[i]
			}
			l.Run(Assemble([]Instruction{
				{Op: Load, A: Operand{Block, sources, 0}},
				{Op: SumRows, A: Operand{Lane, totals, 0}},
				{SumRowsMul, Operand{Lane, totals, Lanes}, Operand{Block, inputs, 0}},
				{Op: SumLanes, A: Operand{Row, outputs, lane}},
			}, rows), f)
			if !slices.Equal(f.Bases[totals][:2*Lanes], wantTotals) || !slices.Equal(f.Bases[outputs][:rows*Lanes], wantRows) {
				t.Fatalf("wrong sums for %d rows", rows)
			}
		}
	})
}

// randomTape keeps to small integers, on which every level is exact.
func randomTape(t *rapid.T, rows int) []Instruction {
	operand := func(kind Kind, base uint32) Operand {
		o := Operand{kind, base, rapid.IntRange(0, 1).Draw(t, "group") * PadRows(rows) * Lanes}
		switch kind {
		case Temp:
			o.Base, o.Offset = scratch, min(o.Offset, tileSize)
		case Row, Scalar:
			o.Offset += rapid.IntRange(0, Lanes-1).Draw(t, "lane")
		}
		if kind == Lane || kind == Scalar {
			o.Base = inputs
		}
		return o
	}
	readable := func() Operand {
		return operand(rapid.SampledFrom(kinds).Draw(t, "kind"), rapid.SampledFrom([]uint32{inputs, outputs}).Draw(t, "base"))
	}
	load, bound := Instruction{Op: Load, A: Operand{Block, inputs, 0}}, Instruction{Op: Clamp, A: Operand{Scalar, totals, 0}}
	code := []Instruction{load, {Op: Store, A: Operand{Temp, scratch, 0}}, {Op: Store, A: Operand{Temp, scratch, tileSize}}}
	for i := range rapid.IntRange(1, 40).Draw(t, "length") {
		switch in := (Instruction{Op(rapid.IntRange(0, int(Prefetch)).Draw(t, "op")), readable(), readable()}); in.Op {
		case Div, DivInto, Sqrt, Exp, Log, Store:
			code = append(code, Instruction{Op: Store, A: operand(rapid.SampledFrom(kinds[:2]).Draw(t, "kind"), outputs)})
		case Gather:
			code = append(code, Instruction{Op: Gather, A: Operand{Block, sources, 0}})
		case SumRows, SumRowsMul:
			code = append(code, Instruction{in.Op, Operand{Lane, totals, (i + 1) * Lanes}, in.B})
		case Prefetch:
			code = append(code, Instruction{Op: Prefetch, A: Operand{Block, inputs, 1 << 40}})
		case SumLanes:
			code = append(code, Instruction{Op: SumLanes, A: operand(Row, outputs)}, load)
		default:
			code = append(code, in, bound)
		}
	}
	return append(code, Instruction{Op: Store, A: Operand{Block, outputs, 0}})
}

func TestRandomTapesMatchTheTwin(t *testing.T) {
	if Best() == None {
		t.Skip("there is no assembly to compare")
	}
	rapid.Check(t, func(t *rapid.T) {
		rows, groups := rapid.IntRange(1, 40).Draw(t, "rows"), rapid.IntRange(1, 10).Draw(t, "groups")
		tape, seed := Assemble(randomTape(t, rows), rows), rapid.Uint64().Draw(t, "seed")
		results := func(l Level) []float32 {
			random := rand.New(rand.NewPCG(seed, 0))
			f := newFrame(t, rows, groups, func() float32 { return float32(random.IntN(15) - 7) }, random)
			f.Bases[totals][0] = 30
			l.Run(tape, f)
			out := f.Bases[outputs]
			return slices.Concat(out[:rows*Lanes], out[PadRows(rows)*Lanes:][:rows*Lanes], f.Bases[totals])
		}
		want := results(None)
		for _, l := range Levels()[1:] {
			if got := results(l); !slices.Equal(got, want) {
				t.Fatalf("%v gives %v, want %v", l, got, want)
			}
		}
	})
}

func TestStoreToLaneWritesOneRow(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, random *rand.Rand) {
		for _, rows := range []int{1, 4, 30} {
			f := newFrame(t, rows, 1, random.Float32, random)
			f.Bases[totals] = guarded[float32](t, Lanes)
			l.Run(Assemble([]Instruction{{Op: Load, A: Operand{Lane, inputs, 0}}, {Op: Store, A: Operand{Lane, totals, 0}}}, rows), f)
			if !slices.Equal(f.Bases[totals], f.Bases[inputs][:Lanes]) {
				t.Errorf("%d rows: got %v", rows, f.Bases[totals])
			}
		}
	})
}

func TestEmptyTapesDoNothing(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, _ *rand.Rand) {
		f := &Frame{Bases: make([][]float32, 2)}
		f.Bases[0] = guarded[float32](t, 0)
		l.Run(Assemble(nil, 30), f)
		l.Run(Assemble([]Instruction{{Op: Store}}, 0), f)
	})
}

func panics(f func()) (did bool) {
	defer func() { did = recover() != nil }()
	f()
	return false
}

func TestAssembleRefusesMissingInstructions(t *testing.T) {
	for _, in := range []Instruction{
		{Op: nextTile},
		{Op: Store, A: Operand{Kind: Row}},
		{Op: Gather, A: Operand{Kind: Lane}},
		{Op: SumRows},
		{Op: SumLanes},
		{Op: AddMul, B: Operand{Kind: Scalar + 1}},
	} {
		if !panics(func() { Assemble([]Instruction{in}, 1) }) {
			t.Errorf("%+v was accepted", in)
		}
	}
}

func TestTwinChecksRoomForPaddingRows(t *testing.T) {
	f := &Frame{Bases: make([][]float32, 2)}
	f.Bases[0] = make([]float32, tileSize-1, tileSize)
	if !panics(func() { None.Run(Assemble([]Instruction{{Op: Load}}, 2), f) }) {
		t.Error("a group without its padding was accepted")
	}
}
