package study

import (
	"bytes"
	"cmp"
	"image"
	"image/color"
	"image/png"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// figure is a grid of panels on the same axes. Each shows a few methods in colour over the others in grey.
type figure struct {
	name, title, x, y string
	curves            curves
	panels            []panel
	// linear has the y axis run from 0 to at least 1. All other axes are logarithmic.
	linear bool
}

type panel struct {
	title   string
	methods []string
}

var families = []panel{
	{"CSMC and local proposals", []string{"csmc", "rwm", "amala", "mala", "amala+"}},
	{"Prior-informed proposals", []string{"agrad", "mgrad", "agrad+", "twisted-agrad", "twisted-agrad+"}},
	{"Crank–Nicolson proposals", []string{"apcnl", "pcnl", "apcnl+", "twisted-apcnl", "twisted-apcnl+"}},
	{"Path-space baselines", []string{"path-imh", "path-rwm", "path-amala", "path-mala", "path-agrad"}},
	{"gpmala's defaults", []string{"hybrid", "joint"}},
}

// The styles of a panel's methods: Okabe and Ito's colours, and marks that still show when curves coincide.
var (
	inks   = []color.RGBA{{0, 0, 0, 255}, {230, 159, 0, 255}, {0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}}
	glyphs = []draw.GlyphDrawer{draw.RingGlyph{}, draw.SquareGlyph{}, draw.CrossGlyph{}, draw.TriangleGlyph{}, draw.PlusGlyph{}}
	grey   = color.Gray{Y: 218}
)

const (
	panelWidth, panelHeight vg.Length = 380, 230
	labelWidth, legendWidth vg.Length = 18, 100
	titleHeight             vg.Length = 42
)

type point struct{ x, y, standardError float64 }

// curves holds each method's points in order of x.
type curves map[string][]point

func (c curves) add(method string, p point) {
	if p.y >= 0 && !math.IsInf(p.y, 1) {
		c[method] = append(c[method], p)
		slices.SortFunc(c[method], func(a, b point) int { return cmp.Compare(a.x, b.x) })
	}
}

func (c curves) only(methods []string) curves {
	c = maps.Clone(c)
	maps.DeleteFunc(c, func(method string, _ []point) bool { return !slices.Contains(methods, method) })
	return c
}

// relativeTo divides curves on one grid, and their bars, by that of a method.
func (c curves) relativeTo(base string) curves {
	relative := curves{}
	for method, points := range c {
		for i, p := range points[:min(len(points), len(c[base]))] {
			relative.add(method, point{p.x, p.y / c[base][i].y, p.standardError / c[base][i].y})
		}
	}
	return relative
}

// png returns nil if there is nothing to show.
func (f figure) png() []byte {
	panels := slices.DeleteFunc(slices.Clone(f.panels), func(p panel) bool { return len(f.curves.only(p.methods)) == 0 })
	if len(panels) == 0 {
		return nil
	}
	tiles := draw.Tiles{Cols: min(len(panels), 2), Rows: (len(panels) + 1) / 2, PadTop: titleHeight, PadLeft: 6, PadBottom: 4, PadY: 6}
	width, height := panelWidth, panelHeight
	if len(panels) == 1 {
		width, height = 1.5*width, 1.5*height
	}
	picture := vgimg.NewWith(vgimg.UseDPI(96), vgimg.UseWH(vg.Length(tiles.Cols)*width, vg.Length(tiles.Rows)*height+titleHeight))
	canvas := draw.New(picture)
	f.drawTitle(canvas)
	for i, p := range panels {
		f.drawPanel(tiles.At(canvas, i%2, i/2), p)
	}
	var encoded bytes.Buffer
	_ = png.Encode(&encoded, paletted(picture.Image()))
	return encoded.Bytes()
}

func (f figure) drawTitle(canvas draw.Canvas) {
	style := plot.New().Title.TextStyle
	style.Font.Size = 15
	canvas.FillText(style, vg.Point{X: canvas.Center().X, Y: canvas.Max.Y - 4}, f.title)
	style.Font.Size = 10
	canvas.FillText(style, vg.Point{X: canvas.Center().X, Y: canvas.Max.Y - 23}, "Bars are ± 1 standard error. Points on the bottom edge are zero.")
}

func (f figure) drawPanel(canvas draw.Canvas, content panel) {
	p, legend := f.axes(), plot.NewLegend()
	p.Title.Text, legend.Top, legend.Left, legend.YOffs, legend.XOffs = content.title, true, true, -20, 6
	legend.TextStyle.Font.Size, legend.ThumbnailWidth, legend.Padding = 11, 16, 2
	for _, method := range slices.Sorted(maps.Keys(f.curves)) {
		p.Add(&plotter.Line{XYs: onAxis(f.curves[method], p.Y.Min).XYs, LineStyle: draw.LineStyle{Color: grey, Width: 0.75}})
	}
	for i, method := range content.methods {
		if len(f.curves[method]) == 0 {
			continue
		}
		data, stroke := onAxis(f.curves[method], p.Y.Min), draw.LineStyle{Color: inks[i], Width: 1}
		line := &plotter.Line{XYs: data.XYs, LineStyle: stroke}
		marks := &plotter.Scatter{XYs: data.XYs, GlyphStyle: draw.GlyphStyle{Color: inks[i], Shape: glyphs[i], Radius: 3}}
		p.Add(line, marks, &plotter.YErrorBars{XYs: data.XYs, YErrors: data.YErrors, LineStyle: stroke, CapWidth: 3})
		legend.Add(method, line, marks)
	}
	// The plot would leave room for its own label at the wrong height on a logarithmic axis.
	label := p.Title.TextStyle
	label.Rotation = math.Pi / 2
	canvas.FillText(label, vg.Point{X: canvas.Min.X, Y: canvas.Center().Y + 8}, f.y)
	p.Draw(draw.Crop(canvas, labelWidth, -legendWidth, 0, 0))
	legend.Draw(draw.Crop(canvas, canvas.Size().X-legendWidth, 0, 0, 0))
}

// axes makes an empty plot with room for all the figure's curves.
func (f figure) axes() *plot.Plot {
	p := plot.New()
	p.X.Label.Text = f.x
	for _, points := range f.curves {
		for _, q := range points {
			p.X.Min, p.X.Max = min(p.X.Min, q.x/1.2), max(p.X.Max, q.x*1.2)
			if q.y > 0 {
				p.Y.Min, p.Y.Max = min(p.Y.Min, q.y/2), max(p.Y.Max, (q.y+q.spread())*1.2)
			}
		}
	}
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	if f.linear || p.Y.Max <= 0 {
		p.Y.Min, p.Y.Max = 0, max(p.Y.Max/1.1, 1)
	} else {
		p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
	return p
}

func (p point) spread() float64 {
	if p.standardError > 0 && !math.IsInf(p.standardError, 1) {
		return p.standardError
	}
	return 0
}

type pointsWithBars struct {
	plotter.XYs
	plotter.YErrors
}

// onAxis lifts points and bars to the bottom of the axis, which may not reach zero.
func onAxis(points []point, bottom float64) (data pointsWithBars) {
	data.YErrors = make(plotter.YErrors, len(points))
	for i, p := range points {
		y := max(p.y, bottom)
		data.XYs = append(data.XYs, plotter.XY{X: p.x, Y: y})
		data.YErrors[i].Low, data.YErrors[i].High = min(p.spread(), (y-bottom)*(1-1e-9)), p.spread()
	}
	return data
}

// logTicks labels 1, 2 and 5 in each decade of a short axis, and only some decades of a long one.
func logTicks(lower, upper float64) (ticks []plot.Tick) {
	span := math.Log10(upper / lower)
	for power := int(math.Floor(math.Log10(lower))); math.Pow10(power) <= upper; power++ {
		for digit := 1; digit <= 9 && (digit == 1 || span < 6); digit++ {
			tick := plot.Tick{Value: float64(digit) * math.Pow10(power)}
			if digit == 1 && power%(1+int(span/8)) == 0 || span < 2.5 && (digit == 2 || digit == 5) || span < 0.7 {
				tick.Label = strconv.FormatFloat(tick.Value, 'g', 5, 64)
			}
			if tick.Value >= lower && tick.Value <= upper {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

// paletted keeps only tints of the inks, which makes the file several times smaller.
func paletted(source image.Image) *image.Paletted {
	const tints = 14
	var palette color.Palette
	for _, ink := range inks {
		for k := range tints + 1 {
			tint := func(full uint8) uint8 { return uint8(255 - (255-int(full))*k/tints) }
			palette = append(palette, color.RGBA{tint(ink.R), tint(ink.G), tint(ink.B), 255})
		}
	}
	result, nearest := image.NewPaletted(source.Bounds(), palette), map[color.Color]uint8{}
	for i := range result.Pix {
		c := source.At(i%result.Stride, i/result.Stride)
		if _, known := nearest[c]; !known {
			nearest[c] = uint8(palette.Index(c))
		}
		result.Pix[i] = nearest[c]
	}
	return result
}
