package report

import (
	"bytes"
	"encoding/base64"
	"image"
	"image/png"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/testkit/storetest"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v ± %v", what, got, want, tolerance)
	}
}

type place struct{ x, y float64 }

// decode reads a layer's SVG path back into the units of the axes, piece by piece.
func decode(t *testing.T, c *chart, class string) (pieces [][]place) {
	t.Helper()
	i := slices.IndexFunc(c.Layers, func(l *layer) bool { return l.Class == class })
	if i < 0 {
		t.Fatalf("%s has no layer %q", c.Title, class)
	}
	var x, y float64
	for _, piece := range strings.Split(c.Layers[i].Path(), "m")[1:] {
		var places []place
		for pair := range slices.Chunk(regexp.MustCompile(`-?\d+`).FindAllString(piece, -1), 2) {
			dx, _ := strconv.ParseFloat(pair[0], 64)
			dy, _ := strconv.ParseFloat(pair[1], 64)
			x, y = x+dx/gridWidth, y+dy/gridHeight
			places = append(places, place{c.X.lo + x*(c.X.hi-c.X.lo), c.Y.hi - y*(c.Y.hi-c.Y.lo)})
		}
		pieces = append(pieces, places)
	}
	return pieces
}

func heights(pieces ...[]place) (e extent) {
	for _, p := range slices.Concat(pieces...) {
		e.add(p.y)
	}
	return e
}

func TestBandsAreOnTheScaleOfTheData(t *testing.T) {
	// x is even on [0, 1], so its quantiles are their own probabilities.
	spec := with(storetest.New(1, 101, 3, 1), func(s *storetest.Spec) {
		s.Value = func(_, sweep, _ int) float64 { return float64(sweep) / 100 }
		copy(s.Data.Y(), []float64{1, 2, 3})
	})
	for family, c := range map[string]struct {
		size, centre string
		scale        func(x float64) float64
	}{
		"sv":       {"", "edge", func(x float64) float64 { return 2 * math.Sqrt(math.Exp(x)) }},
		"sv-t":     {"", "edge", func(x float64) float64 { return 2 * math.Sqrt(math.Exp(x)) }},
		"gaussian": {"", "centre", func(x float64) float64 { return x }},
		"formula":  {"exposure", "centre", func(x float64) float64 { return x }},
		"poisson":  {"", "centre", math.Exp},
		"negbin":   {"exposure", "centre", func(x float64) float64 { return 7 * math.Exp(x) }},
		"binomial": {"trials", "centre", func(x float64) float64 { return 7 * math.Exp(x) / (1 + math.Exp(x)) }},
	} {
		s := spec
		if s.Family = family; c.size != "" {
			s.SetSecond(c.size, []float64{7, 7, 7})
		}
		panel := build(t, s).Series[0].Open[0]
		band, cell := heights(decode(t, panel, "band")[0]), (panel.Y.hi-panel.Y.lo)/gridHeight
		near(t, family+" 5%", band.lo, c.scale(0.05), cell)
		near(t, family+" 95%", band.hi, c.scale(0.95), cell)
		near(t, family+" median", heights(decode(t, panel, c.centre)[0]).mean(), c.scale(0.5), cell)
		if c.centre == "edge" {
			near(t, family+" lower edge", heights(decode(t, panel, "edge")[1]).mean(), -c.scale(0.5), cell)
			mustContain(t, panel.Note, "66.7% inside")
		}
	}
}

func TestAnOutlierSurvivesBinning(t *testing.T) {
	spec := with(storetest.New(1, 2, 7000, 1), func(s *storetest.Spec) { s.Data.Y()[4321] = -50 })
	near(t, "lowest mark", heights(decode(t, build(t, spec).Series[0].Open[0], "needles")...).lo, -50, 0.3)
}

func picture(t *testing.T, c *chart) *image.Paletted {
	t.Helper()
	_, text, _ := strings.Cut(string(c.Image), ",")
	encoded, _ := base64.StdEncoding.DecodeString(text)
	decoded, err := png.Decode(bytes.NewReader(encoded))
	if err != nil {
		t.Fatal(err)
	}
	return decoded.(*image.Paletted)
}

func TestGapsStayGaps(t *testing.T) {
	// Eight weeks, four without rows, and eight more. The second week has no values.
	days := businessDays(100)
	p := build(t, with(storetest.New(1, 20, 80, 1), func(s *storetest.Spec) {
		s.Family, s.Data.Times = "gaussian", slices.Concat(days[:40], days[60:])
		copy(s.Data.Y()[5:], slices.Repeat([]float64{math.NaN()}, 5))
	}))
	panel := p.Series[0].Open[0]
	for class, want := range map[string]int{"band": 2, "centre": 2, "dots": 75, "missing": 1} {
		if got := len(decode(t, panel, class)); got != want {
			t.Errorf("the %s layer has %d pieces, want %d", class, got, want)
		}
	}
	heat := picture(t, p.Heat[0].Map)
	for date, blank := range map[string]bool{"1999-01-06": false, "1999-01-13": true, "1999-02-06": false, "1999-03-15": true, "1999-04-06": false} {
		at, _ := parseDate(date)
		if got := heat.ColorIndexAt(int(panel.X.share(at)*float64(heat.Rect.Dx())), 0) == shades; got != blank {
			t.Errorf("the heat map at %s: blank is %v", date, got)
		}
	}
}

func TestHeatMapMatchesItsLabelsAndLegend(t *testing.T) {
	maps := build(t, with(storetest.New(1, 2, 4, 3), func(s *storetest.Spec) {
		s.Value = func(_, _, i int) float64 { return float64(10*(i%3) + i/3) } // 10 d + t
	})).Heat
	for k, want := range []func(step, d int) float64{
		func(step, _ int) float64 { return float64(step) - 1.5 },
		func(step, d int) float64 { return float64(10*d + step) },
	} {
		heat, legend := picture(t, maps[k].Map), maps[k].Legend.X
		shade := (legend.hi - legend.lo) / shades
		for d, label := range maps[k].Map.Y.Ticks {
			for step, column := range maps[k].Map.X.Ticks {
				index := heat.ColorIndexAt(int(column.share*float64(heat.Rect.Dx())), int((1-label.share)*3))
				near(t, label.Label+" at "+column.Label, legend.lo+(float64(index)+0.5)*shade, want(step, d), shade)
			}
		}
	}
}

func labels(a axis) string {
	var all []string
	for _, t := range a.Ticks {
		all = append(all, t.Label)
	}
	return strings.Join(all, "|")
}

func TestTimeLabels(t *testing.T) {
	for _, c := range []struct {
		times []string
		want  string
	}{
		{businessDays(1023), "1999|2000|2001|2002"},
		{businessDays(7000), "2000|2005|2010|2015|2020|2025"},
		{businessDays(255), "Jan 1999|Mar|May|Jul|Sep|Nov"},
		{businessDays(15), "4 Jan 1999|11 Jan|18 Jan"},
		{[]string{"1960-02-28", "1960-02-29", "1960-03-01"}, "28 Feb 1960|29 Feb|1 Mar"},
		{[]string{"2023-12", "2024-01", "2024-02"}, "Dec 2023|Jan 2024|Feb"},
		{[]string{"2024-01-31 23:00:00+09:00", "2024-02-01 00:00:00+09:00", "2024-02-01 01:00:00+09:00"}, "23:00|1 Feb|01:00"},
		{[]string{"1990", "1991", "1995"}, "1990|1991|1992|1993|1994|1995"},
		{[]string{"2024-01-31"}, "2024-01-31"},
		{[]string{"3", "1", "2"}, "3|1|2"},
	} {
		if got := labels(newTimeline(c.times).axis); got != c.want {
			t.Errorf("from %s: got %s, want %s", c.times[0], got, c.want)
		}
	}
}

func TestNumberAxesHaveDistinctLabelsAtAnyScale(t *testing.T) {
	for _, centre := range []float64{0, 1e-300, -3e-12, 0.97, -10.5, 1e6, 1e30, 1e308} {
		for _, spread := range []float64{0, 1e-320, 1e-15, 3e-7, 0.02, 7, 4e5, 1e30, 1e308} {
			a := numberAxis(extentOf(centre-spread, centre+spread))
			distinct := slices.Compact(strings.Split(labels(a), "|"))
			if n := len(a.Ticks); n < 2 || n > 6 || len(distinct) != n {
				t.Errorf("%v ± %v has the labels %s", centre, spread, labels(a))
			}
		}
	}
}

func TestFiguresKeepTheDigitsThatMatter(t *testing.T) {
	for want, got := range map[string]string{
		"0.9712": toError(0.97123, 0.0042), "−10.52": toError(-10.523, 0.21), "1.23e−07": toError(1.234e-7, 2e-8),
		"2.500": toError(2.5, 0), "0": toError(-1e-9, 1), undefined: toError(math.NaN(), 1), "1,234,567": whole(1234567),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
