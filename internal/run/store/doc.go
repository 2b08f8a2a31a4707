// Package store writes and reads run directories: Zarr v2 stores in ArviZ's
// layout, with each chain's running moments and checkpoint beside them.
//
// A run advances in stretches of sweeps. For each stretch the caller hands a
// [Writer] every chain's new draws and its state, then commits:
//
//	for chain := range chains {
//		w.Append(chain, draws)    // any number of times; not in warm-up
//		w.SaveState(chain, state) // once
//	}
//	w.StartCommit(sweeps, seconds)
//
// The file .zmetadata alone says what a run holds, and one rename replaces it.
// Bytes that it describes are never changed: new draws go past the end of the
// committed shape, and new states into a new file. So a run can be read while
// it is written, and survives the death of its writer at any moment.
//
// Chains are indexed from 0 within a run, whatever Settings.FirstChain is.
// docs/run-format.md specifies the files.
package store
