package table

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

const (
	maxBytes   = 256 << 20 // after decompression
	maxCells   = 25_000_000
	maxRows    = 2_000_000
	maxColumns = 200_000
)

var (
	errTooLong = fmt.Errorf("larger than the limit of %d MiB, uncompressed", maxBytes>>20)
	errTooBig  = fmt.Errorf("larger than the limit of %d rows, %d columns or %d cells", maxRows, maxColumns, maxCells)
)

// otherFormats are files that people mistake for CSV, by their first bytes.
var otherFormats = []struct{ magic, name string }{
	{"\xd0\xcf\x11\xe0", "an .xls workbook, or one with a password"},
	{"\x89HDF", "an HDF5 file"},
	{"\xfd7zXZ", "an xz archive"},
	{"\x28\xb5\x2f\xfd", "a Zstandard archive"},
}

func open(path string, opt Options) (*source, error) {
	if path == "-" && opt.Stdin != nil {
		return load("standard input", opt.Stdin, opt)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, fileError(path, err)
	}
	defer f.Close()
	switch info, err := f.Stat(); {
	case err != nil:
		return nil, fileError(path, err)
	case info.IsDir():
		return nil, fmt.Errorf("%s: a directory, not a data file", path)
	case info.Size() > maxBytes:
		return nil, fileError(path, errTooLong)
	}
	return load(path, f, opt)
}

func fileError(name string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}

// load tells formats apart by their content, as standard input has no extension.
func load(name string, r io.Reader, opt Options) (*source, error) {
	data, err := readAll(r)
	if err != nil {
		return nil, fileError(name, err)
	}
	s := &source{origin: &origin{name: name}, opt: opt, missing: newMissingValues(opt.Missing)}
	return s, s.loadContent(data, false)
}

func (s *source) loadContent(data []byte, archived bool) error {
	for _, format := range otherFormats {
		if bytes.HasPrefix(data, []byte(format.magic)) {
			return s.errorf("this is %s; save the table as CSV, .xlsx, Parquet or .npy", format.name)
		}
	}
	switch {
	case bytes.HasPrefix(data, []byte(zipMagic)):
		return s.loadArchive(data, archived)
	case s.opt.Sheet != "" && !s.opt.Secondary:
		return s.errorf("--sheet %s: this is not a workbook, or an archive with such a file", quote(s.opt.Sheet))
	case isParquet(data):
		return s.loadParquet(data)
	case bytes.HasPrefix(data, []byte(npyMagic)):
		return s.loadArray(data)
	}
	return s.loadText(data)
}

// guarded turns a library's panic on a damaged file into an error.
func guarded(format string, read func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = damaged(format, fmt.Errorf("%v", cause))
		}
	}()
	return read()
}

func damaged(format string, cause error) error {
	return fmt.Errorf("damaged %s: %s", format, printable(fmt.Sprintf("%.200s", cause)))
}

func readAll(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxBytes+1))
	switch {
	case err != nil:
		return nil, err
	case len(data) > maxBytes:
		return nil, errTooLong
	case !bytes.HasPrefix(data, []byte("\x1f\x8b")):
		return data, nil
	}
	// The first pass only counts, so a bomb takes no memory.
	size, err := inflate(io.Discard, data)
	if err != nil {
		return nil, err
	}
	plain := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	_, err = inflate(plain, data)
	return plain.Bytes(), err
}

func inflate(w io.Writer, data []byte) (size int64, err error) {
	r, err := gzip.NewReader(bytes.NewReader(data))
	if err == nil {
		size, err = io.Copy(w, io.LimitReader(r, maxBytes+1))
	}
	if err != nil {
		return 0, fmt.Errorf("damaged gzip data: %w", err)
	}
	if size > maxBytes {
		return 0, errTooLong
	}
	return size, nil
}
