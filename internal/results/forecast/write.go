package forecast

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gpmala/gpmala/internal/modelling/simulate"
	"github.com/gpmala/gpmala/internal/results/export"
	"github.com/gpmala/gpmala/internal/results/page"
	"github.com/gpmala/gpmala/internal/results/safetext"
	"github.com/gpmala/gpmala/internal/run/store"
)

// shownSeries is how many series fit a screen.
const shownSeries = 4

// Output writes a forecast, and notes whether it blew up.
type Output struct {
	*Forecast
	// Levels are the probabilities of the quantiles.
	Levels []float64
	// Explosion is the first horizon with a draw that is not finite, or 0.
	Explosion int
}

func (o *Output) note(horizon int, value float64) {
	if (math.IsNaN(value) || math.IsInf(value, 0)) && (o.Explosion == 0 || horizon < o.Explosion) {
		o.Explosion = horizon
	}
}

// Each passes use the rows by horizon, variable and series. Its memory does not grow with the horizon.
func (o *Output) Each(use func(Row) error) error {
	if err := o.checkMemory(); err != nil {
		return err
	}
	return o.eachRow(o.Levels, blockValues, func(r Row) error {
		o.note(r.Horizon, r.Mean)
		return use(r)
	})
}

func (o *Output) percentages(prefix, suffix string) []string {
	var names []string
	for _, level := range o.Levels {
		names = append(names, prefix+strconv.FormatFloat(100*level, 'g', 10, 64)+suffix)
	}
	return names
}

// WriteCSV writes a row for each horizon, variable and series, at full precision.
func (o *Output) WriteCSV(w io.Writer) error {
	if err := o.checkMemory(); err != nil {
		return err // before the header
	}
	out := csv.NewWriter(w)
	record := append([]string{"variable", "horizon", "series", "mean", "sd"}, o.percentages("q", "")...)
	if err := out.Write(record); err != nil {
		return err
	}
	err := o.Each(func(r Row) error {
		record = append(record[:0], r.Variable, strconv.Itoa(r.Horizon), safetext.Cell(r.Series))
		for _, v := range append([]float64{r.Mean, r.SD}, r.Quantiles...) {
			record = append(record, strings.TrimPrefix(strconv.FormatFloat(v, 'g', -1, 64), "+"))
		}
		return out.Write(record)
	})
	if out.Flush(); err != nil {
		return err
	}
	return out.Error()
}

// WriteTable writes the first, middle and last horizons of the first few series, for a terminal.
func (o *Output) WriteTable(w io.Writer) error {
	var shown []Row
	horizons := []int{1, (o.Horizon + 1) / 2, o.Horizon}
	err := o.Each(func(r Row) error {
		if r.Index < shownSeries && slices.Contains(horizons, r.Horizon) {
			shown = append(shown, r)
		}
		return nil
	})
	if err != nil {
		return err
	}
	slices.SortStableFunc(shown, func(a, b Row) int { return a.Index - b.Index })
	_, err = io.WriteString(w, o.layOut(shown))
	return err
}

func (o *Output) layOut(shown []Row) string {
	var p page.Page
	times := o.run.Data.Times
	p.Paragraph("", fmt.Sprintf("Forecast from %s: %d draws, seed %d", page.Shorten(times[len(times)-1]), o.Paths, o.Seed))
	series, firstObserved := 0, len(o.run.States)
	for _, v := range slices.Concat(o.variables[firstObserved:], o.variables[:firstObserved]) {
		series = max(series, len(v.labels))
		lines := [][]string{append([]string{v.title(), "ahead", "mean", "sd"}, o.percentages("", "%")...)}
		for _, r := range shown {
			if r.Variable == v.Name {
				lines = append(lines, o.cells(r))
			}
		}
		p.Blank()
		p.Columns(lines)
	}
	if o.Horizon > 3 || series > shownSeries {
		p.Paragraph("", fmt.Sprintf("... of %d steps and %d series (see --format csv)", o.Horizon, series))
	}
	return p.String()
}

func (o *Output) cells(r Row) []string {
	cells := []string{cmp.Or(r.Series, r.Variable), strconv.Itoa(r.Horizon)}
	for _, v := range append([]float64{r.Mean, r.SD}, r.Quantiles...) {
		cells = append(cells, page.Beside(v, r.SD))
	}
	return cells
}

// WriteDraws writes a row for each path, as R's posterior package reads them:
// .draw, and then each variable, as x[h,d], for each horizon h in turn.
func (o *Output) WriteDraws(w io.Writer) error {
	out := bufio.NewWriter(w)
	// The buffer keeps its first error, for the next check.
	_, _ = out.WriteString(".draw")
	for horizon := 1; horizon <= o.Horizon; horizon++ {
		for _, v := range o.variables {
			v.writeNames(out, horizon)
		}
	}
	rows := o.newPath()
	for path := range o.Paths {
		if err := o.writePath(out, path, rows); err != nil {
			return err
		}
	}
	_ = out.WriteByte('\n')
	return out.Flush()
}

func (v variable) writeNames(out *bufio.Writer, horizon int) {
	for i := range v.labels {
		fmt.Fprintf(out, `,"%s[%d`, v.Name, horizon)
		for _, place := range store.Position(v.Indices, i) {
			fmt.Fprintf(out, ",%d", place+1)
		}
		_, _ = out.WriteString(`]"`)
	}
}

func (o *Output) writePath(out *bufio.Writer, path int, rows simulate.Ring) error {
	if err := o.enter(path, rows); err != nil {
		return err
	}
	values := make([]float64, 0, o.Width())
	_, err := fmt.Fprintf(out, "\n%d", path+1)
	for horizon := 1; horizon <= o.Horizon && err == nil; horizon++ {
		line := out.AvailableBuffer()
		for _, v := range o.step(values, path, horizon, rows) {
			o.note(horizon, v)
			line = export.AppendField(line, v)
		}
		_, err = out.Write(line)
	}
	return err
}
