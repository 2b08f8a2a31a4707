// Package graph describes arithmetic on a chain's tensors without doing it.
//
// The host writes each sampler once, as expressions; the CPU engine compiles
// them to vector tapes and the GPU engine to CUDA C. A [Node] is immutable and
// stands for one float32 value for each chain and each combination of the axes
// in its [Shape]. Arguments are broadcast along the axes that they lack.
// Values that meet in one elementwise operation have the same number of
// components; a [Map] leads from one number to another.
//
// An expression is evaluated at a time step t. Anything addressed by a lag, be
// it a load, a matrix or a routine, is zero when t+lag falls outside the path.
// NaN and infinity are ordinary values; [Keep] and [Select] discard them.
package graph
