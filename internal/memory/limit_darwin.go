package memory

import "golang.org/x/sys/unix"

func limit() uint64 {
	installed, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return assumed
	}
	return installed
}
