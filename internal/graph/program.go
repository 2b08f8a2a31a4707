package graph

// Program is a list of steps over a chain's whole path. It holds no particles.
type Program struct {
	Name  string // a C identifier, unique in its plan
	Steps []Step
	// Turns, unless it is 0, is a closer bound than Most for a program that is one While. The host may change it between runs.
	Turns int
}

// Step is one of Pass, Precise, Scan, Riccati, Moments, Products, Repeat, While and Recursion.
// Each sees everything that the earlier ones wrote.
type Step interface{ tensors() []*Tensor }

// Assignment gives a tensor a value, which is broadcast to the tensor's shape.
type Assignment struct {
	Tensor *Tensor
	Value  *Node
}

// Pass evaluates expressions at every time step, in any order. All values are
// those from before the pass; it never reads at another lag what it assigns.
type Pass struct {
	// Assign holds tensors that are all PerStep, or all not: then the pass runs once.
	Assign []Assignment
	// Totals are sums over time, added up in float64 (but for runs of at most 16
	// steps) in a fixed order. Their tensors are Scalar or PerComponent, and may be Wide.
	Totals []Assignment
}

// Scan runs out_t = offset_t + gain_t out_{t−1} from zero, or from out_{t+1} if Backward.
// The tensors are paths of one width, but Gain may be a matrix for each step. If it is not, Out may be Offset.
type Scan struct {
	Out, Offset, Gain *Tensor
	Backward          bool
}

// Riccati runs out_t = s/(a_t s + b_t), s = out_{t+1} + c_t, backwards from zero, on paths of one width.
type Riccati struct{ Out, A, B, C *Tensor }

// Moments adds X + Centre − Origin, formed in float64, to Sum and its square to Squares.
// All are paths, but Centre may lack the time axis. Sum and Squares are Wide.
type Moments struct{ Sum, Squares, X, Centre, Origin *Tensor }

// Products sets the Wide matrix Out to Σ_t x_t x_tᵀ for the path X.
type Products struct{ Out, X *Tensor }

// Repeat makes its steps as many times as the scalar Count says, which they leave alone.
type Repeat struct {
	Count *Tensor
	Steps []Step
}

// While makes its steps as long as the scalar Flag is not 0. They clear it within Most turns.
// If it is a whole program, an engine may spread its turns over several launches.
type While struct {
	Flag  *Tensor
	Most  int
	Steps []Step
}

func (p Pass) tensors() []*Tensor {
	return append(TensorsOf(p.Assign), TensorsOf(p.Totals)...)
}
func (s Scan) tensors() []*Tensor     { return []*Tensor{s.Out, s.Offset, s.Gain} }
func (r Riccati) tensors() []*Tensor  { return []*Tensor{r.Out, r.A, r.B, r.C} }
func (m Moments) tensors() []*Tensor  { return []*Tensor{m.Sum, m.Squares, m.X, m.Centre, m.Origin} }
func (p Products) tensors() []*Tensor { return []*Tensor{p.Out, p.X} }
func (r Repeat) tensors() []*Tensor   { return append(tensorsOfSteps(r.Steps), r.Count) }
func (w While) tensors() []*Tensor    { return append(tensorsOfSteps(w.Steps), w.Flag) }

// Tensors lists what the program reads or writes, with repeats.
func (p *Program) Tensors() []*Tensor { return tensorsOfSteps(p.Steps) }

// RewriteSteps puts what change gives, if anything, in place of each step: first those inside a loop, and then the loop.
func RewriteSteps(steps []Step, change func(Step) Step) (changed []Step) {
	for _, step := range steps {
		switch loop := step.(type) {
		case Repeat:
			loop.Steps = RewriteSteps(loop.Steps, change)
			step = loop
		case While:
			loop.Steps = RewriteSteps(loop.Steps, change)
			step = loop
		}
		if step = change(step); step != nil {
			changed = append(changed, step)
		}
	}
	return changed
}

// WalkSteps visits the steps of some programs, those inside loops too.
func WalkSteps(programs []*Program, visit func(Step)) {
	for _, p := range programs {
		RewriteSteps(p.Steps, func(step Step) Step {
			visit(step)
			return nil
		})
	}
}

func tensorsOfSteps(steps []Step) []*Tensor {
	var all []*Tensor
	for _, step := range steps {
		all = append(all, step.tensors()...)
	}
	return all
}

// TensorsOf lists what the assignments read or write, with repeats.
func TensorsOf(assignments []Assignment) []*Tensor {
	var all []*Tensor
	for _, a := range assignments {
		all = append(all, a.Tensor)
	}
	return append(all, Reads(Values(assignments)...)...)
}

// Reads lists the tensors that the expressions read, with repeats.
func Reads(roots ...*Node) []*Tensor {
	var all []*Tensor
	Walk(roots, func(n *Node) {
		if n.Tensor != nil {
			all = append(all, n.Tensor)
		}
	})
	return all
}

// Values lists the right-hand sides.
func Values(assignments []Assignment) []*Node {
	values := make([]*Node, len(assignments))
	for i, a := range assignments {
		values[i] = a.Value
	}
	return values
}

// Set is the assignment of value to t.
func (t *Tensor) Set(value *Node) Assignment { return Assignment{t, value} }

// Assign is a pass without totals.
func Assign(assignments ...Assignment) Pass { return Pass{Assign: assignments} }
