// Package gpmala draws from the posterior of high-dimensional state-space
// models, with the Particle-MALA and Particle-mGRAD samplers of Corenflos and
// Finke (2024), on a CPU or on CUDA GPUs.
//
// Describe a model with package [model], and pass it to [Sample]. A [Sampler]
// makes one sweep at a time, for use inside another Gibbs sampler, and
// [Simulate] draws data from a model.
//
// On one engine and instruction set, a chain's draws depend only on the seed,
// the chain's number, the model and the settings: not on threads or other chains.
// Nothing here prints, exits, or panics on bad input.
package gpmala
