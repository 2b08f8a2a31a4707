package report

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html/template"
	"image"
	"image/color"
	"image/png"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"
)

const (
	shades = 63 // odd, so that zero has one of its own
	// clipShare of the cells, at either end, may lie beyond the colour scale.
	clipShare = 0.005

	maxHeatRows, maxHeatColumns, maxHeatCells = 500, 1000, 180_000
	maxRowLabels, rowHeight                   = 40, 13
)

var noData = color.Gray{Y: 0xff}

// span is the indices from first up to end.
type span struct{ first, end int }

// spans splits n indices into at most most spans of nearly equal length.
func spans(n, most int) []span {
	all := make([]span, min(n, most))
	for i := range all {
		all[i] = span{i * n / len(all), (i + 1) * n / len(all)}
	}
	return all
}

type heatMap struct {
	Map, Legend *chart
	Caption     string
	HasBlanks   bool
}

// raster holds the cells of a heat map, row by row.
type raster struct {
	width, height int
	cells         []float64
}

// newRaster averages the defined values in each cell.
func newRaster(rows, columns []span, value func(row, column int) float64) raster {
	r := raster{width: len(columns), height: len(rows)}
	for _, down := range rows {
		for _, across := range columns {
			var cell extent
			for j := across.first; j < across.end; j++ {
				for i := down.first; i < down.end; i++ {
					cell.add(value(i, j))
				}
			}
			r.cells = append(r.cells, cell.mean())
		}
	}
	return r
}

// limits is the range of the colour scale, which a few extreme cells do not stretch.
func (r raster) limits() extent {
	sorted := slices.DeleteFunc(slices.Clone(r.cells), math.IsNaN)
	if len(sorted) == 0 {
		return extent{}
	}
	slices.Sort(sorted)
	e := extentOf(stat.Quantile(clipShare, stat.Empirical, sorted, nil), stat.Quantile(1-clipShare, stat.Empirical, sorted, nil))
	if e.flat() {
		return extentOf(sorted...)
	}
	return e
}

// colours is a scale of shades, followed by the colour of no data.
type colours struct {
	axis
	palette color.Palette
}

func newColours(ramp palette.ColorMap, e extent) colours {
	c := colours{axis: numberAxis(e)}
	if !e.flat() {
		c.axis = exactAxis(e.lo, e.hi)
	}
	ramp.SetMin(0)
	ramp.SetMax(1)
	for i := range shades {
		// Rounding can leave a colour just outside the gamut: it comes clamped, with an error.
		shade, _ := ramp.At(float64(i) / (shades - 1))
		c.palette = append(c.palette, shade)
	}
	c.palette = append(c.palette, noData)
	return c
}

// sequential runs from deep blue to yellow, at an even rate of lightness.
func sequential(e extent) colours {
	ramp, _ := moreland.NewLuminance([]color.Color{ // fails only if lightness does not increase
		color.NRGBA{0x1b, 0x25, 0x5c, 0xff}, color.NRGBA{0x1f, 0x62, 0xa8, 0xff}, color.NRGBA{0x3f, 0xae, 0xa3, 0xff}, color.NRGBA{0xf7, 0xe5, 0x6a, 0xff},
	})
	return newColours(ramp, e)
}

func diverging(e extent) colours {
	reach := max(-e.lo, e.hi)
	return newColours(moreland.SmoothBlueRed(), extentOf(-reach, reach))
}

func (c colours) index(v float64) uint8 {
	if math.IsNaN(v) {
		return shades
	}
	return uint8(min(max(c.share(v)*shades, 0), shades-1))
}

func (c colours) paint(r raster) template.URL {
	picture := image.NewPaletted(image.Rect(0, 0, r.width, r.height), c.palette)
	for i, v := range r.cells {
		picture.Pix[i] = c.index(v)
	}
	var encoded bytes.Buffer
	_ = png.Encode(&encoded, picture) // fails only for an empty picture or a failing writer
	return template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(encoded.Bytes()))
}

func (c colours) legend(title string) *chart {
	bar := raster{width: shades, height: 1}
	for i := range shades {
		bar.cells = append(bar.cells, c.lo+(c.hi-c.lo)*(float64(i)+0.5)/shades)
	}
	return &chart{Note: title, Height: 10, X: c.axis, Image: c.paint(bar)}
}

func newHeatMap(title, unit string, x axis, rows []string, r raster, c colours) *heatMap {
	return &heatMap{
		Map: &chart{
			Title: title, Height: min(max(rowHeight*len(rows), 72), rowHeight*maxRowLabels),
			X: x, Y: nameAxis(rows, maxRowLabels).reversed(), Image: c.paint(r),
		},
		Legend: c.legend(unit), HasBlanks: slices.ContainsFunc(r.cells, math.IsNaN),
	}
}

// stateMaps shows the posterior mean of a state. Differences of level between series
// would hide what they share, so the first map takes each about its own average.
func (s *field) stateMaps(cells int) []*heatMap {
	if !s.hasDraws() {
		return nil
	}
	caption := "Posterior mean of " + name(s.array)
	if s.Info.BuiltIn() {
		caption = "Posterior mean of the " + s.view.state + " x"
	}
	level := s.stateMap(cells, "Level of each series", s.view.state, caption+".", s.observedMean, sequential)
	if len(s.labels) == 1 || s.Info.Steps == 1 {
		return []*heatMap{level}
	}
	averages := make([]float64, len(s.labels))
	for d := range averages {
		averages[d] = bin{end: s.Info.Steps}.gather(func(t int) float64 { return s.observedMean(d, t) }).mean()
	}
	change := s.stateMap(cells, "Each series about its own average", s.view.state+" less its average",
		caption+". Vertical stripes are movements that the series share.",
		func(d, t int) float64 { return s.observedMean(d, t) - averages[d] }, diverging)
	return []*heatMap{change, level}
}

func (s *field) stateMap(cells int, title, unit, caption string, value func(d, t int) float64, scale func(extent) colours) *heatMap {
	rows := spans(len(s.labels), maxHeatRows)
	r := newRaster(rows, s.time.pixels(min(maxHeatColumns, cells/len(rows))), value)
	m := newHeatMap(title, unit, s.time.axis, s.labels, r, scale(r.limits()))
	m.HasBlanks = m.HasBlanks && s.y != nil // without data, a blank is undefined, not missing
	m.Caption = caption + fmt.Sprintf(" The most extreme %v%% at each end take the last colour.", 100*clipShare)
	if len(s.labels) > maxRowLabels {
		m.Caption += fmt.Sprintf(" All %s series are shown, in the data's order, with one in %d named.", whole(len(s.labels)), ceilDiv(len(s.labels), maxRowLabels))
	}
	if len(rows) < len(s.labels) {
		m.Caption += fmt.Sprintf(" Each row averages up to %d neighbours.", ceilDiv(len(s.labels), len(rows)))
	}
	return m
}
