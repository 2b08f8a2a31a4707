package host

import (
	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/internal/spec"
)

// Hybrid names the method that adds a Hamiltonian trajectory to a sweep of twisted-agrad+.
const Hybrid = method.Hybrid

// Methods lists the names of the samplers.
func Methods() []string { return method.All() }

// MethodsFor lists those that can sample a job.
func MethodsFor(job *spec.Job) []string { return method.For(job.Problems[0], job.Settings) }

// PaperMethods lists those that the paper has.
func PaperMethods() []string {
	return method.Names(func(m method.Method) bool { return !m.Hamiltonian })
}

// Resolve fills in the job's method, and checks all the settings that concern it.
func Resolve(job *spec.Job) error { return method.Resolve(job) }
