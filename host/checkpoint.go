package host

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
)

// A checkpoint is the little-endian uint64 checkpointVersion, and then each
// array of Driver.arrays as its uint64 size in bytes and its values.
const checkpointVersion = 2

// snapshot holds the tensors that outlast a sweep, for all chains. Those that the plan lacks are empty.
type snapshot struct {
	path, momentum, anchor, spread []float32
	tracks                         []savedTrack
	joint, hybrid                  [][]float32
	// mean and squares are those of the reported values.
	mean, squares []float64
}

type savedTrack struct {
	origin       []float32
	sum, squares []float64
}

// of is one chain's part.
func (k savedTrack) of(d *Driver, c *shard.Chain) savedTrack {
	return savedTrack{shard.Part(d.shard, k.origin, c.Index), shard.Part(d.shard, k.sum, c.Index), shard.Part(d.shard, k.squares, c.Index)}
}

// eachTensor visits the parts of a snapshot, after giving them their size.
func (d *Driver) eachTensor(s *snapshot, narrow func(*graph.Tensor, []float32), wide func(*graph.Tensor, []float64)) {
	size := func(t *graph.Tensor) int { return len(d.shard.Chains) * d.shard.Plan.Len(t) }
	tensors := []*graph.Tensor{d.sampler.Path, d.sampler.Momentum, d.surrogate.Anchor, d.surrogate.Spread}
	for i, values := range []*[]float32{&s.path, &s.momentum, &s.anchor, &s.spread} {
		if slices.Contains(d.shard.Plan.Tensors, tensors[i]) {
			*values = shard.Resize(*values, size(tensors[i]))
			narrow(tensors[i], *values)
		}
	}
	each := func(saved [][]float32, lasting []*graph.Tensor) [][]float32 {
		saved = shard.Resize(saved, len(lasting))
		for i, t := range lasting {
			saved[i] = shard.Resize(saved[i], size(t))
			narrow(t, saved[i])
		}
		return saved
	}
	if d.joint != nil {
		s.joint = each(s.joint, d.joint.Lasting())
	}
	if d.rota != nil {
		s.hybrid = each(s.hybrid, d.rota.Lasting())
	}
	if r := d.recorder; r.size > 0 {
		s.mean, s.squares = shard.Resize(s.mean, size(r.mean)), shard.Resize(s.squares, size(r.squares))
		wide(r.mean, s.mean)
		wide(r.squares, s.squares)
	}
	s.tracks = shard.Resize(s.tracks, len(d.recorder.tracks))
	for i, k := range d.recorder.tracks {
		saved, n := &s.tracks[i], size(k.sum)
		*saved = savedTrack{shard.Resize(saved.origin, n), shard.Resize(saved.sum, n), shard.Resize(saved.squares, n)}
		narrow(k.origin, saved.origin)
		wide(k.sum, saved.sum)
		wide(k.squares, saved.squares)
	}
}

// The places in arrays of what only tunes the moves of parameters: the surrogate, and from firstWalk on the random walks.
const anchorArray, spreadArray, firstWalk = 4, 5, 18

// arrays lists all that a chain carries from one sweep to the next. The last few are ones that version 1 never has.
func (d *Driver) arrays(s *snapshot, c *shard.Chain, sweep []int64) (arrays []any, newer int) {
	own, states := d.recorder.tallies[c.Index], s.tracks[0].of(d, c)
	part := func(all []float32) []float32 { return shard.Part(d.shard, all, c.Index) }
	arrays = []any{
		sweep, c.Theta, part(s.path), part(s.momentum), part(s.anchor), part(s.spread),
		states.origin, states.sum, states.squares, own.updates, shard.Part(d.shard, s.mean, c.Index), shard.Part(d.shard, s.squares, c.Index),
	}
	tuning, laterTuning := d.tuning.Arrays(d.shard, c)
	arrays = append(arrays, tuning...)
	for _, roots := range d.learner.Roots(c) {
		arrays = append(arrays, roots)
	}
	for _, k := range s.tracks[1:] {
		arrays = append(arrays, k.of(d, c).origin, k.of(d, c).sum, k.of(d, c).squares)
	}
	if d.joint != nil {
		for _, all := range s.joint {
			arrays = append(arrays, part(all))
		}
		arrays = append(arrays, d.joint.Tuning(c)...)
	}
	older := len(arrays)
	if arrays = append(arrays, laterTuning...); d.rota != nil {
		for _, all := range s.hybrid {
			arrays = append(arrays, part(all))
		}
		arrays = append(arrays, &d.rota.Periods[c.Index])
	}
	arrays = append(arrays, &d.recorder.tallies[c.Index].divergences)
	return arrays, len(arrays) - older
}

// fetch waits for a snapshot, and for all tuning.
func (d *Driver) fetch(s *snapshot) error {
	if d.eachTensor(s, d.shard.Engine.Fetch, d.shard.Engine.FetchWide); d.joint != nil {
		d.joint.Fetch(d.shard)
	}
	d.tuning.Fetch(d.shard)
	return d.shard.Engine.Wait()
}

// Save passes each chain's moments and checkpoint to keep, in order. The checkpoint is reused afterwards.
func (d *Driver) Save(keep func(moments spec.Moments, checkpoint []byte) error) error {
	s := &d.saved
	if err := d.fetch(s); err != nil {
		return err
	}
	var data []byte
	for _, c := range d.shard.Chains {
		arrays, _ := d.arrays(s, c, []int64{int64(d.shard.Sweep)})
		size := 8
		for _, array := range arrays {
			size += 8 + binary.Size(array)
		}
		data = binary.LittleEndian.AppendUint64(slices.Grow(data[:0], size), checkpointVersion)
		for _, array := range arrays {
			data = binary.LittleEndian.AppendUint64(data, uint64(binary.Size(array)))
			data, _ = binary.Append(data, binary.LittleEndian, array) // slices of numbers always encode
		}
		if err := keep(d.moments(c, s), data); err != nil {
			return err
		}
	}
	return nil
}

// Restore continues from the checkpoints of a driver with the same settings,
// and returns the number of sweeps made. It asks for each by its chain's number.
func (d *Driver) Restore(checkpoint func(chain int) ([]byte, error)) (int, error) {
	s, sweep := &d.saved, []int64{0}
	d.surrogate.Start(d.shard)
	if d.eachTensor(s, d.shard.Engine.Fetch, d.shard.Engine.FetchWide); d.shard.Engine.Wait() != nil {
		return 0, d.shard.Engine.Wait()
	}
	for i, c := range d.shard.Chains {
		data, err := checkpoint(c.Stream.Chain)
		if err != nil {
			return 0, err
		}
		arrays, newer := d.arrays(s, c, sweep)
		version, err := decode(data, arrays, newer)
		if err == nil && (sweep[0] < 0 || i > 0 && int(sweep[0]) != d.shard.Sweep || !c.Problem.SetLaw(c.Law, c.Theta) && !d.sampler.Resident) {
			err = errMismatch
		}
		if err != nil {
			return 0, fmt.Errorf("the checkpoint of chain %d %w", c.Stream.Chain, err)
		}
		d.shard.Sweep = int(sweep[0])
		if version == 1 {
			recentreFirstVersion(c, shard.Part(d.shard, s.path, i))
			d.tuning.RestartAverages(d.shard, c)
		}
	}
	d.eachTensor(s, d.shard.Engine.Write, d.shard.Engine.WriteWide)
	d.reload()
	return d.shard.Sweep, d.shard.Engine.Wait()
}

var errMismatch = errors.New("is damaged, or belongs to other settings")

// recentreFirstVersion mends a path of version 1, which was held less mu. That is no longer the centre if a formula for the mean is linear.
func recentreFirstVersion(c *shard.Chain, path []float32) {
	if mu := c.Problem.Parameter("mu"); mu != nil {
		for i := range path {
			path[i] += float32(mu.Of(c.Theta)[i%mu.Size] - c.Law.Centre.At(i / mu.Size)[i%mu.Size])
		}
	}
}

// decode lets a checkpoint of version 1 lack the newer arrays, and the tuning of moves that such a formula did not then have.
func decode(data []byte, arrays []any, newer int) (version uint64, err error) {
	version, stored, ok := split(data)
	switch {
	case version != 1 && version != checkpointVersion:
		return 0, errors.New("is damaged, or from a newer version of gpmala")
	case !ok || len(stored) < firstWalk || version > 1 && len(stored) != len(arrays):
		return 0, errMismatch
	case version == 1:
		arrays = arrays[:len(arrays)-newer]
	}
	for i, array := range arrays {
		fits := i < len(stored) && len(stored[i]) == binary.Size(array)
		if version == 1 && (i >= firstWalk && (!fits || len(stored) != len(arrays)) || (i == anchorArray || i == spreadArray) && !fits) {
			continue
		}
		if !fits {
			return 0, errMismatch
		}
		_, _ = binary.Decode(stored[i], binary.LittleEndian, array) // the size is right
	}
	return version, nil
}

func split(data []byte) (version uint64, arrays [][]byte, ok bool) {
	if len(data) < 8 {
		return 0, nil, false
	}
	version, data = binary.LittleEndian.Uint64(data), data[8:]
	for len(data) >= 8 {
		size, rest := binary.LittleEndian.Uint64(data), data[8:]
		if size > uint64(len(rest)) {
			break
		}
		arrays, data = append(arrays, rest[:size]), rest[size:]
	}
	return version, arrays, len(data) == 0
}
