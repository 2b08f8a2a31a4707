// Package ptx translates the PTX that NVRTC emits into C++ for the stand-in driver, one statement
// for each instruction. The C++ stands behind ../src/ptx.h, and must be compiled without
// optimisation or contraction: only fma is fused, and a rounding mode holds between two calls.
//
// Whatever the translator does not know is an error that names the line. To teach it an
// instruction on registers, add a row to the table in arithmetic.go.
//
// Every address is the host's, except that a shared one counts from the start of the loaded
// program, so as to fit 32 bits. Approximate instructions are as exact as the host's library.
package ptx
