package host

import (
	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
)

// Hybrid names the method that adds a Hamiltonian trajectory to a sweep of twisted-agrad+.
const Hybrid = method.Hybrid

// Joint names the method that moves the path and the parameters in one trajectory.
const Joint = method.Joint

// Methods lists the names of the samplers.
func Methods() []string { return method.All() }

// MethodsFor lists those that can sample a problem.
func MethodsFor(p *problem.Problem, s spec.Settings) []string { return method.For(p, s) }

// PaperMethods lists those that the paper has.
func PaperMethods() []string {
	return method.Names(func(m method.Method) bool { return !m.Hamiltonian })
}

// Resolve fills in the job's method, and checks all the settings that concern it.
func Resolve(job *spec.Job) error { return method.Resolve(job) }
