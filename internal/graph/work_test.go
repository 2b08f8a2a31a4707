package graph

import "testing"

func TestWorkIsAsCountedByHand(t *testing.T) {
	x, three := &Tensor{Shape: Path}, &Tensor{Shape: PerComponent, Wide: true}
	pass, twice := Assign(x.Set(Exp(x.Now()))), Assign(x.Set(Exp(Exp(x.Now())))) // a load, and a function or two
	scanBy := func(side int) Step {
		out := &Tensor{Shape: Path, Width: side}
		return Scan{Out: out, Offset: out, Gain: &Tensor{Shape: PerStep, Width: side, Matrix: true}}
	}
	window := func(kind RecursionKind, size int) Step {
		return Recursion{&Whitening{Blocks: []Block{{Members: make([]Member, 1), Next: make([]int, size)}}}, kind}
	}
	for name, c := range map[string]struct {
		step  Step
		turns float64
		want  Work
	}{
		"a pass":          {pass, 0, Work{Narrow: 600, Rounds: 1}},
		"moments":         {Moments{Sum: x}, 0, Work{Wide: 1200, Rounds: 1}},
		"a precise step":  {Precisely(three.Set(Exp(three.Now()))), 0, Work{Wide: 6, Serial: 6, Rounds: 1}},
		"a whole loop":    {While{Most: 9, Steps: []Step{pass}}, 0, Work{Narrow: 9 * 600, Rounds: 10}},
		"a short loop":    {While{Most: 2, Steps: []Step{pass}}, 4, Work{Narrow: 2 * 600, Rounds: 3}},
		"conditions":      {While{Most: 9, Steps: []Step{Repeat{Steps: []Step{pass}}, Repeat{Steps: []Step{twice}}}}, 4, Work{Narrow: 600 + 4*900, Rounds: 11}},
		"small matrices":  {scanBy(8), 0, Work{Narrow: 12800, Rounds: 33}},
		"large matrices":  {scanBy(9), 0, Work{Narrow: 16200, Serial: 16200, Rounds: 101}},
		"a narrow window": {window(Colour, 2), 0, Work{Wide: 100 * 18, Serial: 32 * 18, Rounds: 33}},
		"a wide window":   {window(Eliminate, 10), 0, Work{Wide: 100 * 116, Serial: 100 * 116, Rounds: 101}},
	} {
		counter := Counter{Sizes{Steps: 100, Particles: 8, Dim: 3}, c.turns}
		if got := counter.Program([]Step{c.step}); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}
