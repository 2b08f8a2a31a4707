package store

import (
	"fmt"
	"path"
	"strings"
)

const (
	posteriorGroup = "posterior"
	fineGroup      = "posterior_parameters"
	statsGroup     = "sample_stats"
	observedGroup  = "observed_data"
	constantGroup  = "constant_data"
)

// A chunk holds few time steps, so that reading one variable skips most of the
// run, and many draws, so that a commit touches few files.
const (
	chunkBytes    = 16 << 20 // the size aimed at
	minPieceBytes = 16 << 10 // of one draw within a chunk
	maxRowBlocks  = 8
	minChunkDraws = 8  // chains are split over chunks to leave room for these
	roomyDraws    = 64 // even a shorter run gets these, in case it is extended
)

// chunkShape is the extent of a chunk. It always spans all columns.
type chunkShape struct {
	Chains int `json:"chains"`
	Draws  int `json:"draws"`
	Rows   int `json:"rows"`
}

// drawArray is an array of chains × draws × rows × cols values. Rows are its
// first dimension after draw, and cols all the others; either is 1 if there is none.
type drawArray struct {
	name, path string
	dims       []string // after chain and draw
	shape      []int    // of those
	timed      bool
	fine       bool // it is in fineGroup, and thinned by ParameterThin
	offset     int  // among the values of a time step, or of the parameters
	rows, cols int
	itemBytes  int
	chunk      chunkShape
}

func (a drawArray) values() int     { return a.rows * a.cols }
func (a drawArray) drawBytes() int  { return a.values() * a.itemBytes }
func (a drawArray) pieceBytes() int { return a.chunk.Rows * a.cols * a.itemBytes }
func (a drawArray) rowBlocks() int  { return ceilDiv(a.rows, a.chunk.Rows) }

func (a drawArray) fileBytes() int64 {
	return int64(a.chunk.Chains) * int64(a.chunk.Draws) * int64(a.pieceBytes())
}

// locate finds the piece of a draw that lies in the given block of rows.
func (a drawArray) locate(chain, draw, block int) (file string, offset int64) {
	c := a.chunk
	file = fmt.Sprintf("%s/%d.%d", a.path, chain/c.Chains, draw/c.Draws)
	if len(a.dims) > 0 {
		file += fmt.Sprintf(".%d%s", block, strings.Repeat(".0", len(a.dims)-1))
	}
	return file, (int64(chain%c.Chains)*int64(c.Draws) + int64(draw%c.Draws)) * int64(a.pieceBytes())
}

// drawsLeftInChunk counts the draws from this one to the end of its chunk.
func (a drawArray) drawsLeftInChunk(draw int) int { return a.chunk.Draws - draw%a.chunk.Draws }

func (a drawArray) chooseChunk(chains, draws int) chunkShape {
	blocks := min(max(a.drawBytes()/minPieceBytes, 1), maxRowBlocks)
	rows := ceilDiv(a.rows, blocks)
	pieces := chunkBytes / (rows * a.cols * a.itemBytes)
	chains = evenPart(chains, pieces/minChunkDraws)
	return chunkShape{Chains: chains, Draws: evenPart(max(draws, roomyDraws), pieces/chains), Rows: rows}
}

// evenPart is the size of the fewest equal parts of n that are within limit.
func evenPart(n, limit int) int { return ceilDiv(n, ceilDiv(n, max(limit, 1))) }

func (a drawArray) chunkFits(chains int) bool {
	c := a.chunk
	return c.Chains >= 1 && c.Chains <= chains && c.Rows >= 1 && c.Rows <= a.rows && c.Draws >= 1 &&
		float64(c.Chains)*float64(c.Draws)*float64(a.pieceBytes()) <= 1<<40
}

func statistic(name string, itemBytes int) drawArray {
	return drawArray{name: name, path: statsGroup + "/" + name, rows: 1, cols: 1, itemBytes: itemBytes}
}

// drawArrays lists the states, the parameters, lp, acceptance_rate, step_size
// and perhaps diverging and the fine parameters, in that order and without their chunk shapes.
func drawArrays(i Info, d dimensions) []drawArray {
	var arrays []drawArray
	taken := d.keyring()
	add := func(variables []Variable, kind string, steps, itemBytes int) {
		offset := 0
		for k, v := range variables {
			a := drawArray{name: v.Name, path: posteriorGroup + "/" + taken.key(v.Name, kind, k), timed: steps > 0, offset: offset, rows: 1, itemBytes: itemBytes}
			if a.dims, a.shape = d.of(steps, v.Indices); len(a.shape) > 0 {
				a.rows = a.shape[0]
			}
			a.cols = max(steps, 1) * v.Size() / max(a.rows, 1)
			arrays, offset = append(arrays, a), offset+v.Size()
		}
	}
	add(i.States, "state", i.Steps, 4)
	add(i.Parameters, "parameter", 0, 8)
	for _, name := range []string{"lp", "acceptance_rate", "step_size"} {
		arrays = append(arrays, statistic(name, 8))
	}
	if i.CountsDivergences {
		arrays = append(arrays, statistic("diverging", 1))
	}
	if i.ParameterThin != 0 {
		for _, a := range arrays[len(i.States):][:len(i.Parameters)] {
			a.path, a.fine = fineGroup+strings.TrimPrefix(a.path, posteriorGroup), true
			arrays = append(arrays, a)
		}
	}
	return arrays
}

// stored is the number of draws that the array holds for each chain, and planned the number that it should reach.
func (a drawArray) stored(i Info) int { return i.storedIn(path.Dir(a.path)) }

func (a drawArray) planned(s Settings) int {
	if a.fine {
		return ceilDiv(s.Draws, s.ParameterThin)
	}
	return ceilDiv(s.Draws, s.Thin)
}

// drawGroups are the groups with the dimensions chain and draw.
func (s Settings) drawGroups() []string {
	if s.ParameterThin != 0 {
		return []string{posteriorGroup, statsGroup, fineGroup}
	}
	return []string{posteriorGroup, statsGroup}
}

func (i Info) storedIn(group string) int {
	if group == fineGroup {
		return i.ParameterDraws()
	}
	return i.Stored
}
