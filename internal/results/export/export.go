// Package export writes a run's draws for other programs.
package export

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/gpmala/gpmala/internal/results/safetext"
	"github.com/gpmala/gpmala/internal/run/store"
)

// WriteCSV writes a row for each stored draw, in the form that R's posterior
// package reads: .chain, .iteration, .draw, lp__, the parameters, and x[t,d].
// All numbering is from 1. Its memory does not depend on the number of draws.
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
				line = append(appendDraw(line, d, i), '\n')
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
		switch name := safetext.Cell(p.Name); p.Shape {
		case store.Scalar:
			names = append(names, name)
		case store.PerSeries:
			for d := range info.Dim {
				names = append(names, fmt.Sprintf("%s[%d]", name, d+1))
			}
		case store.Matrix:
			names = appendMatrixNames(names, name, info.Dim, info.Dim)
		}
	}
	return appendMatrixNames(names, store.StateName, info.Steps, info.Dim)
}

func appendMatrixNames(names []string, name string, rows, cols int) []string {
	for i := range rows * cols {
		names = append(names, fmt.Sprintf("%s[%d,%d]", name, i/cols+1, i%cols+1))
	}
	return names
}

func appendDraw(line []byte, d store.Draws, i int) []byte {
	states, parameters := len(d.X)/d.Len(), len(d.Parameters)/d.Len()
	line = AppendField(line, d.LP[i])
	for _, v := range d.Parameters[i*parameters:][:parameters] {
		line = AppendField(line, v)
	}
	for _, v := range d.X[i*states:][:states] {
		line = AppendField(line, float64(v))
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
