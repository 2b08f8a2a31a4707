package host

import (
	"slices"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/host/internal/hamilton"
	"github.com/gpmala/gpmala/host/internal/learn"
	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/host/internal/particle"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/surrogate"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/host/internal/trajectory"
	"github.com/gpmala/gpmala/host/internal/tuning"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/stream"
)

// design is the parts of a plan, with the names by which the driver calls them.
type design struct {
	sampler   *particle.Sampler
	surrogate *surrogate.Surrogate
	// trajectories are hybrid's, and trajectory is the last. These and rota are otherwise nil.
	trajectories []*trajectory.Trajectory
	trajectory   *trajectory.Trajectory
	rota         *trajectory.Rota
	joint        *hamilton.Move // nil unless a trajectory moves the parameters, or the method is joint
	tuning       *tuning.Tuning
	recorder     *recorder
	learner      *learn.Learner
	// prepare follows any change of δ or theta. begin and finish enclose the particles' passes.
	seedMomentum, prepare, begin, finish *graph.Program
	// factorise is the first part of hybrid's prepare, which as one kernel would not fit a card's registers.
	factorise *graph.Program
	// flights make hybrid's trajectories: for each, what leads up to its leaps and then those, and at last the decision.
	flights []*graph.Program
}

// Plan describes to an engine what a resolved job will ask of it.
func Plan(job *spec.Job) *batch.Plan { return declare(job).assemble().sampler.Plan }

// declare writes the moves of the path as expressions.
func declare(job *spec.Job) *design {
	p := job.Problems[0]
	var residence symbols.Residence
	residence.Resident, residence.Lawless = method.Resides(job)
	model := symbols.New(job.Problems, graph.Sizes{Steps: p.Steps, Particles: job.Particles, Dim: p.Dim}, residence)
	d := &design{sampler: particle.New(job, model), surrogate: surrogate.New(model)}
	if d.sampler.Joint || method.Steers(job) {
		d.joint = hamilton.New(model, job.Warmup, !d.sampler.Joint)
	}
	var leaps []*tuning.Tuner
	if d.sampler.Joint {
		d.sampler.Turn = d.joint.Turn.Now()
	} else if d.sampler.Hamiltonian {
		d.trajectories = trajectory.New(d.sampler, d.surrogate)
		for _, h := range d.trajectories {
			d.trajectory, leaps = h, slices.Insert(leaps, 0, h.Leap)
		}
		d.rota = trajectory.NewRota(d.trajectory, job.Warmup)
	}
	d.tuning = tuning.New(d.sampler, job.Settings, leaps)
	return d
}

// assemble adds recording and learning, and makes programs of it all.
func (d *design) assemble() *design {
	d.recorder = newRecorder(d.sampler.Symbols, d.moved())
	d.learner = learn.New(d.sampler, d.surrogate, d.joint != nil)
	d.planSweep()
	return d
}

// moved is the share of a step's states that the sweep changed.
func (d *design) moved() symbols.Expr {
	if d.trajectory != nil {
		return graph.Max(d.sampler.Replaced(), d.trajectory.Moved())
	}
	if d.sampler.Joint {
		return graph.Max(d.sampler.Replaced(), d.joint.Accepted.Now())
	}
	return d.sampler.Replaced()
}

// planSweep moves what the particles share out of their loop: into prepare if
// it depends only on the data, δ and theta, and otherwise into begin.
func (d *design) planSweep() {
	s, sweep := d.sampler, d.sampler.Sweep
	sweep.Forward = dropUnread(sweep)
	var prepare []graph.Step
	begin := []graph.Step{graph.Assign(s.DrawAuxiliary()...)}
	finish := []graph.Step{graph.Assign(s.TakeChosen())}
	if s.Family != method.Bootstrap {
		prepare = append(prepare, d.tuning.Prepare())
	}
	if s.Twisted {
		prepare, begin = append(prepare, s.Twist.Prepare...), append(begin, s.Twist.Scan())
	}
	if s.Relaxation != 0 {
		finish = append(finish, graph.Assign(s.KeepMomentum()))
		d.seedMomentum = s.Program("seed_momentum", graph.Assign(s.Momentum.Set(graph.Normal(stream.Momentum, graph.Path))))
	}
	if d.trajectory != nil {
		prepare = d.planTrajectories(prepare)
	}
	if s.Joint {
		finish = append(finish, d.joint.Plan(s.Replaced(), d.recorder.countUpdates())...)
	} else {
		if d.joint != nil {
			d.joint.Plan(nil)
		}
		ending := finish
		if d.trajectory != nil {
			ending = d.flights[len(d.flights)-1].Steps
		}
		last := ending[len(ending)-1].(graph.Pass)
		ending[len(ending)-1] = graph.Assign(append(last.Assign, d.recorder.countUpdates())...)
	}
	rare := graph.NewHoister(d.outlastsSweep)
	if rare.HoistSteps(begin); !s.Joint {
		rare.HoistSteps(finish)
	}
	for _, flight := range d.flights {
		rare.HoistSteps(flight.Steps)
	}
	eachSweep := graph.NewHoister(func(t *graph.Tensor) bool { return t != sweep.Chosen })
	for _, hoister := range []*graph.Hoister{rare, eachSweep} {
		if hoister.HoistAll(sweep.Forward); sweep.Link != nil {
			sweep.Link = hoister.Hoist(sweep.Link)
		}
	}
	hoisted := rare.Steps()
	if len(d.trajectories) > 1 {
		hoisted = rare.StepsOf(6) // a longer pass would not fit a card's registers
	}
	d.prepare = s.Program("prepare", append(prepare, hoisted...)...)
	d.begin = s.Program("begin", append(begin, eachSweep.Steps()...)...)
	d.finish = s.Program("finish", finish...)
	s.Complete(sweep)
}

// planTrajectories puts the particles' preparation in factorise, and returns what must follow that.
func (d *design) planTrajectories(factorise []graph.Step) (prepare []graph.Step) {
	d.surrogate.Need()
	add := func(name string, steps ...graph.Step) {
		d.flights = append(d.flights, d.sampler.Program(name, steps...))
	}
	var decide []graph.Step
	for _, h := range d.trajectories {
		factorise, prepare = append(factorise, h.Factorise()...), append(prepare, h.Prepare()...)
		suffix := ""
		if h != d.trajectory {
			suffix = "_mean"
		}
		add("push_off"+suffix, append(decide, h.SetOff()...)...)
		add("glide"+suffix, h.Glide())
		decide = h.Decide()
	}
	add("decide", decide...)
	d.factorise = d.sampler.Program("factorise", factorise...)
	return prepare
}

// outlastsSweep reports whether a tensor changes only when prepare is to run again.
func (d *design) outlastsSweep(t *graph.Tensor) bool {
	s := d.sampler
	return s.Has(t) && !s.WrittenOn(t, shard.OnCourse|shard.OnCue) || t == s.StepSize || s.Twisted && t == s.Twist.Variance ||
		slices.ContainsFunc(d.trajectories, func(h *trajectory.Trajectory) bool { return h.Steady(t) })
}

// dropUnread leaves out the particle tensors that no weight depends on.
func dropUnread(sweep graph.Sweep) []graph.Assignment {
	read := []*graph.Tensor{sweep.State, sweep.LogWeight}
	if sweep.Link != nil {
		read = append(read, graph.Reads(sweep.Link)...)
	}
	needed := map[*graph.Tensor]bool{}
	for len(read) > 0 {
		t := read[0]
		if read = read[1:]; needed[t] {
			continue
		}
		needed[t] = true
		if i := slices.IndexFunc(sweep.Forward, func(a graph.Assignment) bool { return a.Tensor == t }); i >= 0 {
			read = append(read, graph.Reads(sweep.Forward[i].Value)...)
		}
	}
	return slices.DeleteFunc(sweep.Forward, func(a graph.Assignment) bool { return !needed[a.Tensor] })
}
