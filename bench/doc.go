// Package bench holds gpmala's benchmarks. Each reports ratios between things
// timed in turn within one run, so that a busy machine slows them alike.
// The folder peers compares the command with NumPyro. `make bench` runs them all.
package bench
