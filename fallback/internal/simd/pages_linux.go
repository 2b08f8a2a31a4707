package simd

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePage = 2 << 20

// askForHugePages spares a long pass most of its misses in the page tables. The system may refuse, at a cost in speed alone.
func askForHugePages(values []float32) {
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), len(values)*floatSize)
	if skip := int(-uintptr(unsafe.Pointer(&values[0])) % hugePage); len(bytes)-skip >= hugePage {
		_ = unix.Madvise(bytes[skip:][:(len(bytes)-skip)/hugePage*hugePage], unix.MADV_HUGEPAGE)
	}
}
