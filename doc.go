// Package gpmala draws from the posterior of high-dimensional state-space
// models, with the Particle-MALA and Particle-mGRAD samplers of Corenflos and
// Finke (2024), on a CPU or on CUDA GPUs.
//
// Describe a model with package [model], and pass it to [Sample]. A [Sampler]
// makes one sweep at a time, for use inside another Gibbs sampler, and
// [Simulate] draws data from a model, and [Explain] says what sampling it would take.
//
// [NewFit] samples into a run directory instead, as the gpmala command does.
// [Resume] goes on with one, [Merge] joins several, and [Open] gives a [Run] to
// summarise, export, report or forecast. Their messages name the command's flags.
//
// On one engine and instruction set, a chain's draws depend only on the seed,
// the chain's number, the model and the settings: not on threads or other chains.
// Nothing here prints, exits, or panics on bad input, which [ErrInput] tells from failure.
package gpmala
