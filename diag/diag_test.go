package diag

import (
	"encoding/json"
	"math"
	"os"
	"reflect"
	"slices"
	"testing"
)

// process is the generator of testdata/reference.py.
type process struct {
	Chains, Draws                     int
	Phi, Shift, Spread, Grid, Outlier float64
}

func (p process) generate() [][]float64 {
	chains, state := make([][]float64, p.Chains), int64(1)
	for c := range chains {
		x := 0.0
		for range p.Draws {
			state = state * 48271 % 2147483647
			// The conversions forbid fused multiply-adds, which round differently.
			x = float64(p.Phi*x) + (float64(state)/2147483647 - 0.5)
			v := float64(x*(1+p.Spread*float64(c))) + p.Shift*float64(c)
			if p.Grid > 0 {
				v = math.Floor(v/p.Grid) * p.Grid
			}
			chains[c] = append(chains[c], v)
		}
	}
	chains[0][0] += p.Outlier
	return chains
}

func expect(t *testing.T, got, want Summary) {
	t.Helper()
	for field, value := range reflect.ValueOf(got).Fields() {
		g, w := value.Float(), reflect.ValueOf(want).FieldByIndex(field.Index).Float()
		if g != w && math.IsNaN(g) != math.IsNaN(w) || math.Abs(g-w) > 1e-9*math.Abs(w) {
			t.Errorf("%s = %v, want %v", field.Name, g, w)
		}
	}
}

func TestMatchesArviZ(t *testing.T) {
	text, err := os.ReadFile("testdata/reference.json")
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct {
		process
		Name string
		Want Summary
	}
	if err := json.Unmarshal(text, &cases); err != nil || len(cases) == 0 {
		t.Fatal("no cases:", err)
	}
	var reused Workspace
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			chains := c.generate()
			expect(t, Summarize(chains), c.Want)
			expect(t, reused.Summarize(chains), c.Want)
			if !reflect.DeepEqual(chains, c.generate()) {
				t.Error("the draws were changed")
			}
		})
	}
}

func TestUndefinedFiguresAreNaN(t *testing.T) {
	nan := math.NaN()
	none := Summary{nan, nan, nan, nan, nan, nan, nan, nan, nan}
	for name, c := range map[string]struct {
		chains [][]float64
		want   Summary
	}{
		"no chains":    {nil, none},
		"no draws":     {[][]float64{{}, {}}, none},
		"empty chain":  {[][]float64{{1, 2, 3, 4}, nil}, none},
		"NaN":          {[][]float64{{1, 2, nan, 4, 5}}, none},
		"infinity":     {[][]float64{{1, 2, 3, math.Inf(1)}}, none},
		"-infinity":    {[][]float64{{math.Inf(-1), 2, 3, 4}}, none},
		"one draw":     {[][]float64{{7}}, Summary{7, nan, 7, 7, 7, nan, nan, nan, nan}},
		"three draws":  {[][]float64{{3, 1, 2}}, Summary{2, 1, 1.1, 2, 2.9, nan, nan, nan, nan}},
		"constant":     {[][]float64{slices.Repeat([]float64{0.1}, 99)}, Summary{0.1, 0, 0.1, 0.1, 0.1, nan, nan, nan, nan}},
		"middle moves": {[][]float64{{0, 0, 5, 0, 0}}, Summary{1, math.Sqrt(5), 0, 0, 4, nan, nan, nan, nan}},
	} {
		t.Run(name, func(t *testing.T) { expect(t, Summarize(c.chains), c.want) })
	}
}

func TestFrozenChainsAreFlagged(t *testing.T) {
	s := Summarize([][]float64{slices.Repeat([]float64{1}, 500), slices.Repeat([]float64{2}, 500)})
	if !(s.RHat > 100 && s.ESSBulk < 3 && math.IsNaN(s.ESSTail)) {
		t.Errorf("%+v", s)
	}
}

func TestRaggedChainsAreCut(t *testing.T) {
	c := process{Chains: 2, Draws: 100, Phi: 0.5}.generate()
	expect(t, Summarize([][]float64{c[0], c[1][:41]}), Summarize([][]float64{c[0][:41], c[1][:41]}))
}

func TestExtremeScales(t *testing.T) {
	p := process{Chains: 4, Draws: 200, Phi: 0.5}
	for _, k := range []float64{0x1p-900, 0x1p1023} {
		chains, want := p.generate(), Summarize(p.generate())
		for _, chain := range chains {
			for i := range chain {
				chain[i] *= k
			}
		}
		for _, figure := range []*float64{&want.Mean, &want.SD, &want.Q5, &want.Q50, &want.Q95, &want.MCSEMean} {
			*figure *= k
		}
		expect(t, Summarize(chains), want)
	}
}

func TestWarmWorkspaceDoesNotAllocate(t *testing.T) {
	var w Workspace
	for _, p := range []process{{Phi: 0.5}, {Shift: 2}, {Outlier: 1e12}} {
		p.Chains, p.Draws = 2, 2501
		chains := p.generate()
		if n := testing.AllocsPerRun(3, func() { w.Summarize(chains) }); n != 0 {
			t.Errorf("%+v: %v allocations", p, n)
		}
	}
}

func BenchmarkSummarize(b *testing.B) {
	for _, c := range []struct {
		name string
		phi  float64
	}{{"independent", 0}, {"phi=0.5", 0.5}, {"phi=0.9", 0.9}, {"phi=0.998", 0.998}} {
		b.Run(c.name, func(b *testing.B) {
			// Many variables, or the branch predictor would learn the one.
			chains := process{Chains: 4 * 64, Draws: 1000, Phi: c.phi}.generate()
			var w Workspace
			b.ReportAllocs()
			for i := 0; b.Loop(); i = (i + 4) % len(chains) {
				w.Summarize(chains[i : i+4])
			}
		})
	}
}
