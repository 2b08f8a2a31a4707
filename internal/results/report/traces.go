package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/internal/results/summary"
	"github.com/gpmala/gpmala/internal/run/store"
)

const (
	maxChains       = 6    // that are drawn, each in a colour of the style sheet
	tracePoints     = 2000 // in a chart, over all its chains
	densityPoints   = 80
	minForDensity   = 10
	traceHeight     = 96
	maxTracedStates = 6
)

type traceSection struct {
	Caption string
	Key     []keyEntry
	Charts  []*chart // a trace, then its density
}

// traced is a value whose draws are shown.
type traced struct {
	sample
	title, note string
}

func (f *fit) traces(run *store.Run) (s traceSection, err error) {
	if f.Info.Stored == 0 {
		return s, nil
	}
	chains, values := f.drawnChains(), f.tracedValues()
	var samples []*sample
	for _, v := range values {
		samples = append(samples, &v.sample)
	}
	if err := fillSamples(run, chains, samples); err != nil {
		return s, err
	}
	skip := ceilDiv(len(values[0].byChain[0]), min(tracePoints/len(chains), 1000))
	for _, v := range values {
		s.Charts = append(s.Charts, v.trace(f.Info, skip), v.density())
	}
	for slot, chain := range chains {
		s.Key = append(s.Key, keyEntry{chainClass(slot), fmt.Sprint("chain ", f.Info.FirstChain+chain)})
	}
	s.Key = append(s.Key, keyEntry{"pooled", "all chains"})
	s.Caption = f.traceCaption(len(chains), skip*chainStride(f.Info))
	return s, nil
}

func chainClass(slot int) string { return fmt.Sprint("chain c", slot) }

// drawnChains are the first few, or the first of each of the first groups, and the one that moves least.
func (f *fit) drawnChains() []int {
	chains, groups := make([]int, min(f.Info.Chains, maxChains)), f.Info.Chains/max(f.Info.Group, 1)
	for i := range chains {
		chains[i] = i%groups*max(f.Info.Group, 1) + i/groups
	}
	stillest := highest(f.Info.Chains, func(c int) float64 { return -f.ChainUpdateRate[c] })
	if !slices.Contains(chains, stillest) {
		chains[len(chains)-1] = stillest
	}
	return chains
}

func (f *fit) traceCaption(chains, stride int) string {
	caption := "Chains that have converged overlap, and show no drift."
	if stride > 1 {
		caption += fmt.Sprintf(" Traces show one stored draw in %d.", stride)
	}
	if chains < f.Info.Chains {
		which := "the first ones"
		if f.Info.Nested() {
			which = "the first ones of different groups"
		}
		caption += fmt.Sprintf(" To stay legible they show %d of %s: %s, and the one with the lowest update rate.",
			chains, plural(f.Info.Chains, "chain"), which)
	}
	if n := len(f.Info.Parameters); n > maxParameters {
		caption += fmt.Sprintf(" Only the first %d of %s have charts.", maxParameters, plural(n, "parameter"))
	}
	if n := len(f.Info.States); n > maxTracedStates {
		caption += fmt.Sprintf(" Only the first %d of %s have traces.", maxTracedStates, plural(n, "state"))
	}
	return caption
}

// tracedValues are the slowest value of each parameter and state, and the log density.
func (f *fit) tracedValues() []*traced {
	var values []*traced
	add := func(title, note string, value func(store.Draws, int) float64) {
		values = append(values, &traced{sample{value: value}, name(title), note})
	}
	parameters := f.chartedParameters()
	slices.SortStableFunc(parameters, func(a, b summary.Group) int { return len(a.Rows) - len(b.Rows) })
	addSlowest := func(g summary.Group, noun string, value func(d store.Draws, draw, place int) float64) {
		if i := slowest(g.Rows); i >= 0 {
			place := g.Place(g.Rows[i], f.Info.Dim)
			add(g.Rows[i].Name(), traceNote(g.Rows[i], len(g.Rows), noun), func(d store.Draws, draw int) float64 { return value(d, draw, place) })
		}
	}
	for _, p := range parameters {
		addSlowest(p, "value", func(d store.Draws, draw, place int) float64 { return d.Parameters[draw*len(f.Parameters)+place] })
	}
	for _, g := range f.StateGroups[:min(len(f.StateGroups), maxTracedStates)] {
		addSlowest(g, "state", func(d store.Draws, draw, place int) float64 { return float64(d.X[draw*f.Info.Steps*f.Info.Dim+place]) })
	}
	add("log density", "up to a constant", func(d store.Draws, draw int) float64 { return d.LP[draw] })
	return values
}

// traceNote says why a row was picked from n of its kind, and how well it mixes.
func traceNote(row summary.Row, n int, noun string) string {
	which, parts := "one of ", []string(nil)
	if finite(row.ESSBulk) {
		which, parts = "slowest of ", []string{"ESS " + essText(row.ESSBulk), "R-hat " + rHatText(row.RHat)}
	}
	if n > 1 {
		parts = slices.Insert(parts, 0, which+plural(n, noun))
	}
	return strings.Join(parts, " · ")
}

func (v *traced) extent() extent {
	e := extentOf(v.pooled...)
	for _, draws := range v.byChain {
		e.add(draws...)
	}
	return e
}

// trace draws every skip-th of the kept draws against its sweep after warm-up.
func (v *traced) trace(info store.Info, skip int) *chart {
	c := &chart{Title: v.title, Note: v.note, Height: traceHeight, X: countAxis(info.Stored * info.Thin), Y: numberAxis(v.extent())}
	if v.extent().n == 0 {
		c.Blank = "No draw is finite."
	}
	for slot, draws := range v.byChain {
		var bins []bin
		for i := 0; i < len(draws); i += skip {
			sweep := float64((i*chainStride(info) + 1) * info.Thin)
			bins = append(bins, bin{first: i, left: sweep - 0.1, at: sweep, right: sweep + 0.1, joined: true})
		}
		c.layer(chainClass(slot)).curve(bins, func(b bin) float64 { return draws[b.first] })
	}
	return c
}

func (v *traced) density() *chart {
	c, values := &chart{Note: "density", Height: traceHeight}, v.extent()
	pooled := kernelDensity(v.pooled, values)
	if pooled == nil {
		if c.Blank = "Too few draws for a density."; values.flat() && len(v.pooled) >= minForDensity {
			c.Blank = "The draws do not vary."
		}
		return c
	}
	curves := make([][]point, len(v.byChain))
	top := peak(pooled)
	for slot, draws := range v.byChain {
		curves[slot] = kernelDensity(draws, values)
		top = min(max(top, peak(curves[slot])), 2*peak(pooled))
	}
	c.X, c.Y = numberAxis(values), axis{hi: 1.05 * top}
	c.layer("pooled").polygon(pooled)
	for slot, curve := range curves {
		if curve != nil {
			c.layer(chainClass(slot)).polyline(curve)
		}
	}
	return c
}

func peak(curve []point) (top float64) {
	for _, p := range curve {
		top = max(top, p.hi)
	}
	return top
}

// kernelDensity is a Gaussian kernel estimate, in shares of the extent. It
// stops at the extent's ends, so it never reaches beyond a parameter's range.
func kernelDensity(draws []float64, over extent) []point {
	if over.flat() {
		return nil
	}
	unit := axis{lo: over.lo, hi: over.hi}
	var shares []float64
	for _, v := range draws {
		if math.Abs(v) <= huge {
			shares = append(shares, unit.share(v))
		}
	}
	if len(shares) < minForDensity {
		return nil
	}
	h := max(bandwidth(shares), 1.0/densityPoints)
	curve := make([]point, densityPoints+1)
	for i := range curve {
		at, sum := float64(i)/densityPoints, 0.0
		for _, s := range shares {
			sum += math.Exp(-(s - at) * (s - at) / (2 * h * h))
		}
		curve[i] = point{x: over.lo + at*(over.hi-over.lo), hi: sum / (float64(len(shares)) * h * math.Sqrt(2*math.Pi))}
	}
	return curve
}

// bandwidth is the normal reference rule, 1.06 min(sd, IQR/1.34) n^(−1/5). It sorts the values.
func bandwidth(values []float64) float64 {
	slices.Sort(values)
	quartiles := stat.Quantile(0.75, stat.Empirical, values, nil) - stat.Quantile(0.25, stat.Empirical, values, nil)
	return 1.06 * min(stat.StdDev(values, nil), quartiles/1.34) * math.Pow(float64(len(values)), -0.2)
}
