package store

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"os"
)

const stateDir = "state"

// Moments are the running means and variances of some values. A variance has
// the divisor count − 1, and is ignored while the count is 1.
type Moments struct{ Mean, Variance []float64 }

// State is what a chain carries from one stretch to the next. It is stored
// bit for bit.
type State struct {
	// Count is the number of sweeps after warm-up. The moments cover them all;
	// while there are none, the moments are ignored, and read back as nil.
	Count                     int
	X                         Moments   // as in a draw: time × all values
	Parameters                Moments   // all values, in the order of Settings.Parameters
	UpdateRate                []float64 // by time step: the share of sweeps that moved x_t
	StepSize                  []float64 // by time step
	Divergences, Trajectories int64     // in the Count sweeps, if the run counts them
	Checkpoint                []byte    // opaque
}

// stateField is one vector of a state record.
type stateField struct {
	name   string
	values *[]float64
	length int
}

// fields lists the vectors of a record, which the divergences and the checkpoint follow.
func (s *State) fields(i Info) []stateField {
	fields := []stateField{{"update rates", &s.UpdateRate, i.Steps}, {"step sizes", &s.StepSize, i.Steps}}
	if s.Count == 0 {
		return fields
	}
	states, parameters := i.Steps*i.Dim, i.ParameterValues()
	return append(fields,
		stateField{"means of x", &s.X.Mean, states},
		stateField{"variances of x", &s.X.Variance, states},
		stateField{"means of parameters", &s.Parameters.Mean, parameters},
		stateField{"variances of parameters", &s.Parameters.Variance, parameters})
}

// vectorBytes is the size of a record without its checkpoint.
func vectorBytes(i Info, count int) int64 {
	n := int64(0)
	if i.CountsDivergences {
		n = 16
	}
	for _, f := range (&State{Count: count}).fields(i) {
		n += 8 * int64(f.length)
	}
	return n
}

// stateEntry is a chain's entry in the index that opens a state file.
type stateEntry struct {
	offset, length int64
	sum            uint32   // of the record
	drawSums       []uint32 // of all the chain's draws, by array
}

func entryBytes(arrays int) int64 { return 20 + 4*int64(arrays) }

func (e stateEntry) appendTo(b []byte) []byte {
	b = binary.LittleEndian.AppendUint64(b, uint64(e.offset))
	b = binary.LittleEndian.AppendUint64(b, uint64(e.length))
	b = binary.LittleEndian.AppendUint32(b, e.sum)
	for _, sum := range e.drawSums {
		b = binary.LittleEndian.AppendUint32(b, sum)
	}
	return b
}

func decodeEntry(b []byte, arrays int) stateEntry {
	e := stateEntry{
		offset: int64(binary.LittleEndian.Uint64(b)),
		length: int64(binary.LittleEndian.Uint64(b[8:])),
		sum:    binary.LittleEndian.Uint32(b[16:]),
	}
	for k := range arrays {
		e.drawSums = append(e.drawSums, binary.LittleEndian.Uint32(b[20+4*k:]))
	}
	return e
}

func stateName(generation int) string { return fmt.Sprintf("%s/%d.bin", stateDir, generation) }

// stateFile reads the states of one commit. It holds the file open, since the
// next commit removes it. Nil stands for a run with no commit yet.
type stateFile struct {
	info    Info
	name    string
	file    *os.File
	entries []stateEntry
}

func openStates(dir string, m *manifest) (*stateFile, error) {
	if m.Generation == 0 {
		return nil, nil
	}
	name := stateName(m.Generation)
	file, size, err := openSized(dir, name)
	if err != nil {
		return nil, err
	}
	s := &stateFile{info: m.Info, name: name, file: file}
	if err := s.readIndex(size, len(m.arrays()), m.IndexSum); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (s *stateFile) readIndex(size int64, arrays int, sum uint32) error {
	indexBytes := int64(s.info.Chains) * entryBytes(arrays)
	if size < indexBytes {
		return damaged("%s is cut short", s.name)
	}
	index := make([]byte, indexBytes)
	if _, err := s.file.ReadAt(index, 0); err != nil {
		return readFailure(s.name, err)
	}
	if checksum(index) != sum {
		return damaged("%s fails its checksum", s.name)
	}
	least := vectorBytes(s.info, s.info.DrawsDone())
	for ; len(index) > 0; index = index[entryBytes(arrays):] {
		e := decodeEntry(index, arrays)
		if e.offset < indexBytes || e.length < least || e.length > size-e.offset {
			return damaged("%s is cut short", s.name)
		}
		s.entries = append(s.entries, e)
	}
	return nil
}

func (s *stateFile) close() {
	if s != nil {
		s.file.Close()
	}
}

// scan lets read consume a chain's whole record, then checks it.
func (s *stateFile) scan(chain int, read func(record io.Reader) error) error {
	e, hash := s.entries[chain], crc32.New(castagnoli)
	if err := read(io.TeeReader(io.NewSectionReader(s.file, e.offset, e.length), hash)); err != nil {
		return readFailure(s.name, err)
	}
	if hash.Sum32() != e.sum {
		return damaged("chain %d in %s fails its checksum", s.info.FirstChain+chain, s.name)
	}
	return nil
}

func (s *stateFile) verify(chain int) error {
	return s.scan(chain, func(record io.Reader) error {
		_, err := io.CopyBuffer(struct{ io.Writer }{io.Discard}, record, make([]byte, min(s.entries[chain].length, tileBytes)))
		return err
	})
}

func (s *stateFile) read(chain int) (state State, err error) {
	if err = s.readInto(&state, chain); err != nil {
		return State{}, err
	}
	return state, nil
}

func (s *stateFile) readInto(state *State, chain int) error {
	if s == nil {
		return nil
	}
	state.Count = s.info.DrawsDone()
	state.Checkpoint = resized(state.Checkpoint, int(s.entries[chain].length-vectorBytes(s.info, state.Count)))
	return s.scan(chain, func(record io.Reader) error {
		for _, f := range state.fields(s.info) {
			*f.values = resized(*f.values, f.length)
			if _, err := io.ReadFull(record, bytesOf(*f.values)); err != nil {
				return err
			}
		}
		if s.info.CountsDivergences {
			var counts [2]int64
			if _, err := io.ReadFull(record, bytesOf(counts[:])); err != nil {
				return err
			}
			state.Divergences, state.Trajectories = counts[0], counts[1]
		}
		_, err := io.ReadFull(record, state.Checkpoint)
		return err
	})
}
