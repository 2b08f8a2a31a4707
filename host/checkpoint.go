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
const checkpointVersion = 1

// snapshot holds the tensors that outlast a sweep, for all chains. Those that the plan lacks are empty.
type snapshot struct {
	path, momentum, anchor, spread, origin []float32
	sum, squares                           []float64
}

// eachTensor visits the parts of a snapshot, after giving them their size.
func (d *Driver) eachTensor(s *snapshot, narrow func(*graph.Tensor, []float32), wide func(*graph.Tensor, []float64)) {
	size, r := len(d.shard.Chains)*d.shard.Plan.Steps*d.shard.Plan.Dim, d.recorder
	tensors := []*graph.Tensor{d.sampler.Path, d.sampler.Momentum, d.surrogate.Anchor, d.surrogate.Spread, r.origin}
	for i, values := range []*[]float32{&s.path, &s.momentum, &s.anchor, &s.spread, &s.origin} {
		if slices.Contains(d.shard.Plan.Tensors, tensors[i]) {
			*values = shard.Resize(*values, size)
			narrow(tensors[i], *values)
		}
	}
	s.sum, s.squares = shard.Resize(s.sum, size), shard.Resize(s.squares, size)
	wide(r.sum, s.sum)
	wide(r.squares, s.squares)
}

// arrays lists all that a chain carries from one sweep to the next.
func (d *Driver) arrays(s *snapshot, c *shard.Chain, sweep []int64) []any {
	i, own := c.Index, d.recorder.tallies[c.Index]
	arrays := []any{
		sweep, c.Theta, shard.Part(d.shard, s.path, i), shard.Part(d.shard, s.momentum, i), shard.Part(d.shard, s.anchor, i), shard.Part(d.shard, s.spread, i),
		shard.Part(d.shard, s.origin, i), shard.Part(d.shard, s.sum, i), shard.Part(d.shard, s.squares, i), own.updates, own.mean, own.squares,
		c.Tuner.Steps, c.Tuner.Pending, c.Tuner.LogSum, c.Tuner.Window, c.Leap.Steps, c.Leap.LogSum,
	}
	for _, roots := range d.learner.Roots(c) {
		arrays = append(arrays, roots)
	}
	return arrays
}

// Save passes each chain's moments and checkpoint to keep, in order. The checkpoint is reused afterwards.
func (d *Driver) Save(keep func(moments spec.Moments, checkpoint []byte) error) error {
	s := &d.saved
	d.eachTensor(s, d.shard.Engine.Fetch, d.shard.Engine.FetchWide)
	if err := d.shard.Engine.Wait(); err != nil {
		return err
	}
	var data []byte
	for i, c := range d.shard.Chains {
		data = binary.LittleEndian.AppendUint64(data[:0], checkpointVersion)
		for _, array := range d.arrays(s, c, []int64{int64(d.shard.Sweep)}) {
			data = binary.LittleEndian.AppendUint64(data, uint64(binary.Size(array)))
			data, _ = binary.Append(data, binary.LittleEndian, array) // slices of numbers always encode
		}
		if err := keep(d.moments(c, shard.Part(d.shard, s.origin, i), shard.Part(d.shard, s.sum, i), shard.Part(d.shard, s.squares, i)), data); err != nil {
			return err
		}
	}
	return nil
}

// Restore continues from the checkpoints of a driver with the same settings,
// and returns the number of sweeps made. It asks for each by its chain's number.
func (d *Driver) Restore(checkpoint func(chain int) ([]byte, error)) (int, error) {
	s, sweep := &d.saved, []int64{0}
	d.eachTensor(s, func(*graph.Tensor, []float32) {}, func(*graph.Tensor, []float64) {})
	for i, c := range d.shard.Chains {
		data, err := checkpoint(c.Stream.Chain)
		if err != nil {
			return 0, err
		}
		err = decode(data, d.arrays(s, c, sweep))
		if err == nil && (sweep[0] < 0 || i > 0 && int(sweep[0]) != d.shard.Sweep || !c.Problem.SetLaw(c.Law, c.Theta)) {
			err = errMismatch
		}
		if err != nil {
			return 0, fmt.Errorf("the checkpoint of chain %d %w", c.Stream.Chain, err)
		}
		d.shard.Sweep = int(sweep[0])
		d.sampler.ForgetStepSize(c)
	}
	d.eachTensor(s, d.shard.Engine.Write, d.shard.Engine.WriteWide)
	d.load()
	return d.shard.Sweep, d.shard.Engine.Wait()
}

var errMismatch = errors.New("is damaged, or belongs to other settings")

func decode(data []byte, arrays []any) error {
	next := func() (value uint64, ok bool) {
		if ok = len(data) >= 8; ok {
			value, data = binary.LittleEndian.Uint64(data), data[8:]
		}
		return value, ok
	}
	if version, ok := next(); !ok || version != checkpointVersion {
		return errors.New("is damaged, or from a newer version of gpmala")
	}
	for _, array := range arrays {
		if size, ok := next(); !ok || size != uint64(binary.Size(array)) {
			return errMismatch
		}
		n, err := binary.Decode(data, binary.LittleEndian, array)
		if err != nil {
			return errMismatch
		}
		data = data[n:]
	}
	if len(data) > 0 {
		return errMismatch
	}
	return nil
}
