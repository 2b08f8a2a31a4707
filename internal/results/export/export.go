// Package export writes a run's draws for other programs.
package export

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gpmala/gpmala/internal/results/safetext"
	"github.com/gpmala/gpmala/internal/run/store"
)

// WriteCSV writes a row for each stored draw, in the form that R's posterior
// package reads: .chain, .iteration, .draw, lp__, the parameters, and the
// states, as x[t,d]. All numbering is from 1. Its memory does not depend on the number of draws.
func WriteCSV(w io.Writer, run *store.Run) error {
	out := bufio.NewWriterSize(w, 256<<10)
	// The CSV writer adopts out as its buffer.
	if err := csv.NewWriter(out).Write(header(run.Info)); err != nil {
		return err
	}
	var line []byte
	for chain := range run.Chains {
		iteration := 0
		err := run.EachBatch(chain, func(d store.Draws) error {
			for i := range d.Len() {
				iteration++
				line = fmt.Appendf(line[:0], "%d,%d,%d", chain+1, iteration, chain*run.Stored+iteration)
				line = append(appendDraw(line, run.Info, d, i), '\n')
				if _, err := out.Write(line); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return out.Flush()
}

func header(info store.Info) []string {
	names := []string{".chain", ".iteration", ".draw", "lp__"}
	for _, p := range info.Parameters {
		names = appendNames(names, p.Name, p.Indices)
	}
	for _, v := range info.States {
		names = appendNames(names, v.Name, slices.Concat([]store.Index{{Size: info.Steps}}, v.Indices))
	}
	return names
}

func appendNames(names []string, name string, indices []store.Index) []string {
	if name = safetext.Cell(name); len(indices) == 0 {
		return append(names, name)
	}
	numbers := make([]string, len(indices))
	for value := range (store.Variable{Indices: indices}).Size() {
		for k, place := range store.Position(indices, value) {
			numbers[k] = strconv.Itoa(place + 1)
		}
		names = append(names, name+"["+strings.Join(numbers, ",")+"]")
	}
	return names
}

func appendDraw(line []byte, info store.Info, d store.Draws, i int) []byte {
	states, parameters := len(d.X)/d.Len(), len(d.Parameters)/d.Len()
	line = AppendField(line, d.LP[i])
	for _, v := range d.Parameters[i*parameters:][:parameters] {
		line = AppendField(line, v)
	}
	x := d.X[i*states:]
	for _, state := range info.States {
		size := state.Size()
		for t := range info.Steps {
			for _, v := range x[t*info.Dim:][:size] {
				line = AppendField(line, float64(v))
			}
		}
		x = x[size:]
	}
	return line
}

// AppendField writes a comma and 17 digits. R's parser does not round correctly, and reads
// some shorter forms one bit off.
func AppendField(line []byte, v float64) []byte {
	if math.IsInf(v, 1) {
		return append(line, ",Inf"...)
	}
	return strconv.AppendFloat(append(line, ','), v, 'g', 17, 64)
}
