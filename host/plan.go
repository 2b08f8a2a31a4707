package host

import (
	"slices"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/stream"
)

// design is a plan, with the names by which the driver calls its parts.
type design struct {
	plan    *batch.Plan
	sampler *sampler
	inputs  []input
	// prepare follows any change of δ or theta. begin and finish enclose the particles' passes.
	seedMomentum, prepare, begin, finish *graph.Program
	recorder                             *recorder
	learner                              *learner
}

// Plan describes to an engine what a resolved job will ask of it.
func Plan(job *spec.Job) *batch.Plan { return newDesign(job).plan }

func newDesign(job *spec.Job) *design {
	p := job.Problems[0]
	return designOf(newSampler(job, graph.Sizes{Steps: p.Steps, Particles: job.Particles, Dim: p.Dim}))
}

func designOf(s *sampler) *design {
	d := &design{plan: &batch.Plan{Sizes: s.sizes}, sampler: s}
	d.recorder = newRecorder(d)
	d.learner = newLearner(d)
	d.planSweep()
	d.listTensors()
	return d
}

func (d *design) program(name string, steps ...graph.Step) *graph.Program {
	p := &graph.Program{Name: name, Steps: steps}
	d.plan.Programs = append(d.plan.Programs, p)
	return p
}

// planSweep moves what the particles share out of their loop: into prepare if
// it depends only on the data, δ and theta, and otherwise into begin.
func (d *design) planSweep() {
	s, sweep := d.sampler, d.sampler.sweep
	sweep.Forward = dropUnread(sweep)
	var prepare []graph.Step
	begin := []graph.Step{graph.Assign(s.drawAuxiliary()...)}
	finish := []graph.Step{graph.Assign(s.takeChosen())}
	if s.twisted {
		prepare, begin = s.twist.prepare, append(begin, s.twist.scan())
	}
	if s.Relaxation != 0 {
		finish = append(finish, graph.Assign(s.keepMomentum()))
		d.seedMomentum = d.program("seed_momentum", graph.Assign(s.momentum.Set(graph.Normal(stream.Momentum, graph.Path))))
	}
	if s.hamiltonian {
		d.needSurrogate()
		prepare, finish = slices.Concat(prepare, s.trajectory.prepare()), append(finish, s.trajectory.steps()...)
	}
	last := finish[len(finish)-1].(graph.Pass)
	finish[len(finish)-1] = graph.Assign(append(last.Assign, d.recorder.countUpdates())...)
	rare := graph.NewHoister(s.outlastsSweep)
	rare.HoistSteps(slices.Concat(begin, finish))
	eachSweep := graph.NewHoister(func(t *graph.Tensor) bool { return t != sweep.Chosen })
	for _, hoister := range []*graph.Hoister{rare, eachSweep} {
		if hoister.HoistAll(sweep.Forward); sweep.Link != nil {
			sweep.Link = hoister.Hoist(sweep.Link)
		}
	}
	d.prepare = d.program("prepare", append(prepare, rare.Steps()...)...)
	d.begin = d.program("begin", append(begin, eachSweep.Steps()...)...)
	d.finish = d.program("finish", finish...)
	d.plan.Sweep = sweep
}

// outlastsSweep reports whether a tensor changes only when prepare is to run again.
func (s *sampler) outlastsSweep(t *graph.Tensor) bool {
	return s.has(t) && !s.writtenOn(t, newCourse) || s.twisted && t == s.twist.variance || s.hamiltonian && t == s.trajectory.spread
}

// dropUnread leaves out the particle tensors that no weight depends on.
func dropUnread(sweep graph.Sweep) []graph.Assignment {
	read := graph.Reads(sweep.Forward[1].Value)
	if sweep.Link != nil {
		read = append(read, graph.Reads(sweep.Link)...)
	}
	return slices.DeleteFunc(sweep.Forward, func(a graph.Assignment) bool {
		return a.Tensor != sweep.State && a.Tensor != sweep.LogWeight && !slices.Contains(read, a.Tensor)
	})
}

func (d *design) listTensors() {
	sweep := d.plan.Sweep
	all := append(graph.TensorsOf(sweep.Forward), sweep.Parents, sweep.Slot, sweep.Chosen)
	if sweep.Link != nil {
		all = append(all, graph.Reads(sweep.Link)...)
	}
	for _, p := range d.plan.Programs {
		all = append(all, p.Tensors()...)
	}
	used := map[*graph.Tensor]bool{}
	for _, t := range all {
		if !used[t] {
			used[t], d.plan.Tensors = true, append(d.plan.Tensors, t)
		}
	}
	d.inputs = slices.DeleteFunc(d.sampler.list, func(in input) bool { return !used[in.tensor] })
}

// withRowsHoisted computes what does not vary over time once, ahead of the passes that use it.
func withRowsHoisted(steps ...graph.Step) []graph.Step {
	hoister := graph.NewHoister(func(t *graph.Tensor) bool { return !t.Shape.Has(graph.PerStep) })
	for _, step := range steps {
		if pass, ok := step.(graph.Pass); ok {
			for _, assignments := range [][]graph.Assignment{pass.Assign, pass.Totals} {
				for i, a := range assignments {
					assignments[i].Value = hoister.Hoist(graph.SelectLast(a.Value))
				}
			}
		}
	}
	return append(hoister.Steps(), steps...)
}
