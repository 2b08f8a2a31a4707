package store

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"unsafe"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(b []byte) uint32 { return extendChecksum(0, b) }

func extendChecksum(sum uint32, b []byte) uint32 { return crc32.Update(sum, castagnoli, b) }

// bytesOf views numbers as the bytes that the files hold, without a copy.
func bytesOf[T float32 | float64 | int32 | int64 | uint8 | bool](v []T) []byte {
	if len(v) == 0 {
		return nil
	}
	return unsafe.Slice((*byte)(unsafe.Pointer(&v[0])), len(v)*int(unsafe.Sizeof(v[0])))
}

// checkByteOrder refuses the machines on which bytesOf would be wrong.
func checkByteOrder() error {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return errors.New("run directories need a little-endian processor")
	}
	return nil
}

// resized returns a slice of length n, in v's memory if that is large enough.
func resized[T any](v []T, n int) []T {
	if v == nil || cap(v) < n {
		return make([]T, n)
	}
	return v[:n]
}
