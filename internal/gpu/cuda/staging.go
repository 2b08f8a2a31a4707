//go:build cuda

package cuda

import (
	"slices"

	"gorgonia.org/cu"
)

// StagingSize is the pinned memory that Write and Read allocate, once for each context.
const StagingSize = 1 << 20

// Write copies Go memory to the start of dst, after the stream's queued work, and waits.
func Write[T Number](s *Stream, dst Buffer, values []T) error {
	data := Bytes(values)
	return s.transfer("write", dst.size, int64(len(data)), func() error {
		return s.inChunks(dst, data, func(device cu.DevicePtr, staging Pinned, chunk []byte) error {
			copy(staging.bytes, chunk)
			return s.finish(cu.MemcpyHtoDAsync(device, staging.pointer(), int64(len(chunk)), s.handle))
		})
	}, dst.owner)
}

// Read fills values from the start of src, after the stream's queued work, and waits.
func Read[T Number](s *Stream, values []T, src Buffer) error {
	data := Bytes(values)
	return s.transfer("read", src.size, int64(len(data)), func() error {
		return s.inChunks(src, data, func(device cu.DevicePtr, staging Pinned, chunk []byte) error {
			err := s.finish(cu.MemcpyDtoHAsync(staging.pointer(), device, int64(len(chunk)), s.handle))
			if err == nil {
				copy(chunk, staging.bytes)
			}
			return err
		})
	}, src.owner)
}

func (s *Stream) inChunks(buffer Buffer, data []byte, move func(cu.DevicePtr, Pinned, []byte) error) (err error) {
	c := s.context
	if c.staging.owner == nil {
		if c.staging, err = c.allocPinned(StagingSize); err != nil {
			return err
		}
	}
	device := buffer.address
	for chunk := range slices.Chunk(data, StagingSize) {
		if err := move(device, c.staging, chunk); err != nil {
			return err
		}
		device += StagingSize
	}
	return nil
}

// finish waits for a copy, unless queueing it failed.
func (s *Stream) finish(queueErr error) error {
	if queueErr != nil {
		return queueErr
	}
	return s.handle.Synchronize()
}
