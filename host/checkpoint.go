package host

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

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
	size, r := len(d.chains)*d.plan.Steps*d.plan.Dim, d.recorder
	tensors := []*graph.Tensor{d.sampler.path, d.sampler.momentum, d.sampler.surrogate.anchor, d.sampler.surrogate.spread, r.origin}
	for i, values := range []*[]float32{&s.path, &s.momentum, &s.anchor, &s.spread, &s.origin} {
		if slices.Contains(d.plan.Tensors, tensors[i]) {
			*values = resize(*values, size)
			narrow(tensors[i], *values)
		}
	}
	s.sum, s.squares = resize(s.sum, size), resize(s.squares, size)
	wide(r.sum, s.sum)
	wide(r.squares, s.squares)
}

// arrays lists all that a chain carries from one sweep to the next.
func (d *Driver) arrays(s *snapshot, c *chain, sweep []int64) []any {
	i := c.index
	arrays := []any{
		sweep, c.theta, part(d, s.path, i), part(d, s.momentum, i), part(d, s.anchor, i), part(d, s.spread, i),
		part(d, s.origin, i), part(d, s.sum, i), part(d, s.squares, i), c.updates, c.mean, c.squares,
		c.tuner.steps, c.tuner.pending, c.tuner.logSum, c.tuner.window, c.leap.steps, c.leap.logSum,
	}
	for _, w := range c.walks {
		arrays = append(arrays, w.roots)
	}
	return arrays
}

// Save passes each chain's moments and checkpoint to keep, in order. The checkpoint is reused afterwards.
func (d *Driver) Save(keep func(moments spec.Moments, checkpoint []byte) error) error {
	s := &d.saved
	d.eachTensor(s, d.engine.Fetch, d.engine.FetchWide)
	if err := d.engine.Wait(); err != nil {
		return err
	}
	var data []byte
	for i, c := range d.chains {
		data = binary.LittleEndian.AppendUint64(data[:0], checkpointVersion)
		for _, array := range d.arrays(s, c, []int64{int64(d.sweep)}) {
			data = binary.LittleEndian.AppendUint64(data, uint64(binary.Size(array)))
			data, _ = binary.Append(data, binary.LittleEndian, array) // slices of numbers always encode
		}
		if err := keep(d.moments(c, part(d, s.origin, i), part(d, s.sum, i), part(d, s.squares, i)), data); err != nil {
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
	for i, c := range d.chains {
		data, err := checkpoint(c.stream.Chain)
		if err != nil {
			return 0, err
		}
		err = decode(data, d.arrays(s, c, sweep))
		if err == nil && (sweep[0] < 0 || i > 0 && int(sweep[0]) != d.sweep || !c.problem.SetLaw(c.law, c.theta)) {
			err = errMismatch
		}
		if err != nil {
			return 0, fmt.Errorf("the checkpoint of chain %d %w", c.stream.Chain, err)
		}
		d.sweep, c.twisted = int(sweep[0]), nil
	}
	d.eachTensor(s, d.engine.Write, d.engine.WriteWide)
	d.load()
	return d.sweep, d.engine.Wait()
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
