package memory

import (
	"os"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// limit is the least of the installed memory and the limits of the process's
// control groups, by which containers and Slurm confine it.
func limit() uint64 {
	least := uint64(assumed)
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) == nil {
		least = uint64(info.Totalram) * uint64(info.Unit) //nolint:unconvert // narrower on 32-bit systems
	}
	groups, _ := os.ReadFile("/proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		switch fields := strings.SplitN(strings.TrimSpace(line), ":", 3); {
		case len(fields) < 3:
		case fields[1] == "":
			least = min(least, groupLimit("/sys/fs/cgroup", fields[2], "memory.max"))
		case fields[1] == "memory":
			least = min(least, groupLimit("/sys/fs/cgroup/memory", fields[2], "memory.limit_in_bytes"))
		}
	}
	return least
}

func groupLimit(root, group, file string) uint64 {
	text, _ := os.ReadFile(path.Join(root, group, file))
	own, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 64)
	if err != nil {
		own = 1<<64 - 1
	}
	if parent := path.Dir(group); parent != group {
		return min(own, groupLimit(root, parent, file))
	}
	return own
}
