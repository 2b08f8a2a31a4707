//go:build cuda

package cuda

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
)

// cacheEntry is the path of a compiled program, or "" if there is no cache. The file holds a
// checksum, the log, a NUL and the image. The cache only saves time, so no failure of it is an error.
type cacheEntry string

func defaultCacheDir() string {
	switch dir := os.Getenv(EnvCache); dir {
	case "":
		return userCache("kernels")
	case "off":
		return ""
	default:
		return dir
	}
}

// cacheEntry takes a source whose options name the architecture. NVRTC's version leaves out its
// patch level, for which the library's path and size stand.
func (c *Compiler) cacheEntry(source Source) cacheEntry {
	if c.CacheDir == "" {
		return ""
	}
	var size int64
	if info, err := os.Stat(c.Path); err == nil {
		size = info.Size()
	}
	key := sha256.Sum256(fmt.Appendf(nil, "%s %q %d %q %q %q", c.Version, c.Path, size, source.Name, source.Options, source.Text))
	return cacheEntry(filepath.Join(c.CacheDir, fmt.Sprintf("%x.bin", key)))
}

// checksum covers the key too, so that a file under the wrong name is damaged.
func (e cacheEntry) checksum(body []byte) []byte {
	sum := sha256.Sum256(slices.Concat([]byte(filepath.Base(string(e))), body))
	return sum[:]
}

func (e cacheEntry) read() (image []byte, log string, ok bool) {
	data, err := os.ReadFile(string(e))
	if err != nil || len(data) < sha256.Size || !bytes.Equal(data[:sha256.Size], e.checksum(data[sha256.Size:])) {
		return nil, "", false
	}
	text, image, ok := bytes.Cut(data[sha256.Size:], []byte{0})
	return image, string(text), ok
}

func (e cacheEntry) write(image []byte, log string) {
	dir := filepath.Dir(string(e))
	if e == "" || os.MkdirAll(dir, 0o700) != nil {
		return
	}
	file, err := os.CreateTemp(dir, "partial-*")
	if err != nil {
		return
	}
	body := slices.Concat([]byte(log), []byte{0}, image)
	_, err = file.Write(append(e.checksum(body), body...))
	if errors.Join(err, file.Close()) != nil || os.Rename(file.Name(), string(e)) != nil {
		_ = os.Remove(file.Name())
	}
}
