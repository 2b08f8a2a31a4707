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
	sampler    *particle.Sampler
	surrogate  *surrogate.Surrogate
	trajectory *trajectory.Trajectory // nil unless the method is hybrid
	rota       *trajectory.Rota       // the same
	joint      *hamilton.Move         // nil unless a trajectory moves the parameters, or the method is joint
	tuning     *tuning.Tuning
	recorder   *recorder
	learner    *learn.Learner
	// prepare follows any change of δ or theta. begin and finish enclose the particles' passes.
	seedMomentum, prepare, begin, finish *graph.Program
	// factorise is the first part of hybrid's prepare, which as one kernel would not fit a card's registers.
	factorise *graph.Program
	// These make hybrid's trajectory.
	setOff, glide, decide *graph.Program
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
	var leap *tuning.Tuner
	if d.sampler.Joint {
		d.sampler.Turn = d.joint.Turn.Now()
	} else if d.sampler.Hamiltonian {
		d.trajectory = trajectory.New(d.sampler, d.surrogate)
		leap, d.rota = d.trajectory.Leap, trajectory.NewRota(d.trajectory, job.Warmup)
	}
	d.tuning = tuning.New(d.sampler, job.Settings, leap)
	return d
}

// assemble adds recording and learning, and makes programs of it all.
func (d *design) assemble() *design {
	d.recorder = newRecorder(d.sampler.Symbols, d.moved())
	d.learner = learn.New(d.sampler, d.surrogate, d.joint != nil)
	d.planSweep()
	return d
}

// moved is 1 at a state that the sweep changed, and 0 elsewhere.
func (d *design) moved() symbols.Expr {
	if d.trajectory != nil {
		return graph.Max(d.sampler.Replaced(), d.trajectory.Accepted.Now())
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
		d.surrogate.Need()
		d.factorise, d.setOff = s.Program("factorise", append(prepare, d.trajectory.Factorise()...)...), s.Program("push_off", d.trajectory.SetOff()...)
		prepare = d.trajectory.Prepare()
		d.glide, d.decide = s.Program("glide", d.trajectory.Glide()), s.Program("decide", d.trajectory.Decide()...)
	}
	if s.Joint {
		finish = append(finish, d.joint.Plan(s.Replaced(), d.recorder.countUpdates())...)
	} else {
		if d.joint != nil {
			d.joint.Plan(nil)
		}
		ending := finish
		if d.trajectory != nil {
			ending = d.decide.Steps
		}
		last := ending[len(ending)-1].(graph.Pass)
		ending[len(ending)-1] = graph.Assign(append(last.Assign, d.recorder.countUpdates())...)
	}
	rare := graph.NewHoister(d.outlastsSweep)
	if rare.HoistSteps(begin); !s.Joint {
		rare.HoistSteps(finish)
	}
	if d.trajectory != nil {
		rare.HoistSteps(slices.Concat(d.setOff.Steps, d.glide.Steps[0].(graph.While).Steps, d.decide.Steps))
	}
	eachSweep := graph.NewHoister(func(t *graph.Tensor) bool { return t != sweep.Chosen })
	for _, hoister := range []*graph.Hoister{rare, eachSweep} {
		if hoister.HoistAll(sweep.Forward); sweep.Link != nil {
			sweep.Link = hoister.Hoist(sweep.Link)
		}
	}
	d.prepare = s.Program("prepare", append(prepare, rare.Steps()...)...)
	d.begin = s.Program("begin", append(begin, eachSweep.Steps()...)...)
	d.finish = s.Program("finish", finish...)
	s.Complete(sweep)
}

// outlastsSweep reports whether a tensor changes only when prepare is to run again.
func (d *design) outlastsSweep(t *graph.Tensor) bool {
	s := d.sampler
	return s.Has(t) && !s.WrittenOn(t, shard.OnCourse|shard.OnCue) || t == s.StepSize || s.Twisted && t == s.Twist.Variance || d.trajectory != nil && d.trajectory.Steady(t)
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
