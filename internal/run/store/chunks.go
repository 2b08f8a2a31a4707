package store

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
)

const (
	// Pieces up to this size are read whole: that costs less than a call each.
	smallPieceBytes = 4 << 10
	maxOpenFiles    = 64
)

// span is a range of draws or of values.
type span struct{ first, count int }

func (s span) end() int { return s.first + s.count }

func (s span) within(n int, what string) error {
	if s.first < 0 || s.count < 0 || s.count > n-s.first {
		return fmt.Errorf("cannot read %d %s from number %d: there are %d", s.count, what, s.first, n)
	}
	return nil
}

// strided is memory with a row for each draw, stride bytes apart.
type strided struct {
	bytes  []byte
	stride int
}

func (s strided) from(row, offset int) strided {
	return strided{s.bytes[row*s.stride+offset:], s.stride}
}

func (s strided) row(row, width int) []byte { return s.bytes[row*s.stride:][:width] }

func (s strided) extendChecksum(sum uint32, rows, width int) uint32 {
	if s.stride == width {
		return extendChecksum(sum, s.bytes[:rows*width])
	}
	for i := range rows {
		sum = extendChecksum(sum, s.row(i, width))
	}
	return sum
}

// part is what one chunk holds of some draws and values of a chain.
type part struct {
	file         string
	offset       int64 // in the file, of the first value of the first draw
	draws, width int   // width is in bytes
	opensChunk   bool  // its first draw is the chunk's first
	memory       strided
}

// eachPart cuts memory, which holds the draws and values, along chunk borders.
func (a drawArray) eachPart(chain int, draws, values span, memory strided, do func(part) error) error {
	perBlock := a.chunk.Rows * a.cols
	for draw := draws.first; draw < draws.end(); draw += a.drawsLeftInChunk(draw) {
		for v := values.first; v < values.end(); v += perBlock - v%perBlock {
			file, offset := a.locate(chain, draw, v/perBlock)
			err := do(part{
				file: file, offset: offset + int64(v%perBlock*a.itemBytes),
				draws:      min(a.drawsLeftInChunk(draw), draws.end()-draw),
				width:      min(perBlock-v%perBlock, values.end()-v) * a.itemBytes,
				opensChunk: draw%a.chunk.Draws == 0,
				memory:     memory.from(draw-draws.first, (v-values.first)*a.itemBytes),
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// read fills out with draws × values.
func (a drawArray) read(dir string, chain int, draws, values span, out []byte) error {
	return a.readInto(dir, chain, draws, values, strided{out, values.count * a.itemBytes})
}

func (a drawArray) readInto(dir string, chain int, draws, values span, out strided) error {
	return a.eachPart(chain, draws, values, out, func(p part) error {
		f, err := openExactly(dir, p.file, a.fileBytes())
		if err != nil {
			return err
		}
		defer f.Close()
		return readFailure(p.file, p.read(f, a.pieceBytes()))
	})
}

// contiguous says whether memory and file have the same layout.
func (p part) contiguous(piece int) bool { return p.width == piece && p.memory.stride == piece }

func (p part) read(f *os.File, piece int) error {
	if p.contiguous(piece) {
		_, err := f.ReadAt(p.memory.bytes[:p.draws*piece], p.offset)
		return err
	}
	if piece <= smallPieceBytes {
		return p.readSmallPieces(f, piece)
	}
	for i := range p.draws {
		if _, err := f.ReadAt(p.memory.row(i, p.width), p.offset+int64(i)*int64(piece)); err != nil {
			return err
		}
	}
	return nil
}

func (p part) readSmallPieces(f *os.File, piece int) error {
	batch := min(p.draws, tileBytes/piece)
	tile := make([]byte, batch*piece)
	for first := 0; first < p.draws; first += batch {
		n := min(batch, p.draws-first)
		if _, err := f.ReadAt(tile[:(n-1)*piece+p.width], p.offset+int64(first)*int64(piece)); err != nil {
			return err
		}
		for i := range n {
			copy(p.memory.row(first+i, p.width), tile[i*piece:])
		}
	}
	return nil
}

// chunkWriter writes draws into their place in chunks of full size, so that
// no byte is written twice.
type chunkWriter struct {
	disk    disk
	dir     string
	open    map[string]*os.File
	dirty   map[string]bool // files and directories to flush
	scratch []byte
}

func newChunkWriter(d disk, dir string) *chunkWriter {
	return &chunkWriter{disk: d, dir: dir, open: map[string]*os.File{}, dirty: map[string]bool{}}
}

func (w *chunkWriter) write(a drawArray, chain int, draws span, in strided) error {
	return a.eachPart(chain, draws, span{0, a.values()}, in, func(p part) error {
		f, err := w.file(p.file)
		if err != nil {
			return err
		}
		if p.opensChunk {
			w.dirty[filepath.Dir(f.Name())] = true
			if err := w.disk.step(func() error { return f.Truncate(a.fileBytes()) }); err != nil {
				return err
			}
		}
		return w.writePart(f, p, a.pieceBytes())
	})
}

func (w *chunkWriter) writePart(f *os.File, p part, piece int) error {
	if p.contiguous(piece) {
		return w.disk.writeAt(f, p.memory.bytes[:p.draws*piece], p.offset)
	}
	batch := max(1, tileBytes/piece)
	for first := 0; first < p.draws; first += batch {
		n := min(batch, p.draws-first)
		w.scratch = resized(w.scratch, n*piece)
		for i := range n {
			row := w.scratch[i*piece:][:piece]
			clear(row[copy(row, p.memory.row(first+i, p.width)):])
		}
		if err := w.disk.writeAt(f, w.scratch, p.offset+int64(first)*int64(piece)); err != nil {
			return err
		}
	}
	return nil
}

func (w *chunkWriter) file(name string) (*os.File, error) {
	if f := w.open[name]; f != nil {
		return f, nil
	}
	if len(w.open) == maxOpenFiles {
		if err := w.closeFiles(); err != nil {
			return nil, err
		}
	}
	f, err := w.disk.open(filepath.Join(w.dir, name), os.O_CREATE)
	if err == nil {
		w.open[name], w.dirty[f.Name()] = f, true
	}
	return f, err
}

// extendDrawIndex adds the chunks of "draw" that a run needs to grow from one commit to the next.
func (w *chunkWriter) extendDrawIndex(last, next Info) error {
	for _, group := range next.drawGroups() {
		for chunk := ceilDiv(last.storedIn(group), drawIndexChunk); chunk < ceilDiv(next.storedIn(group), drawIndexChunk); chunk++ {
			name, content := drawIndexFile(group, chunk)
			path := filepath.Join(w.dir, name)
			w.dirty[path], w.dirty[filepath.Dir(path)] = true, true
			if err := w.disk.writeFile(path, content); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *chunkWriter) closeFiles() (err error) {
	for _, f := range w.open {
		err = cmp.Or(err, f.Close())
	}
	clear(w.open)
	return err
}

// finish closes the files, and returns the paths changed since the last call.
func (w *chunkWriter) finish() ([]string, error) {
	paths := slices.Sorted(maps.Keys(w.dirty))
	clear(w.dirty)
	return paths, w.closeFiles()
}
