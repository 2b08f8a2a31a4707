package report

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/testkit/storetest"
)

func factorRun() storetest.Spec {
	site, k := store.Index{Name: "s", Size: 60}, store.Index{Name: "k", Size: 3}
	s := storetest.ModelFile(2, 20, 500)
	s.Value, s.States = nil, []store.Variable{{Name: "f", Indices: []store.Index{k}}}
	s.Parameters = []store.Variable{{Name: "base", Indices: []store.Index{site}}, {Name: "load", Indices: []store.Index{site, k}}, {Name: "phi", Indices: []store.Index{k}}}
	s.Data.Labels = map[string][]string{"s": storetest.Labels("n", 60), "k": {"front", "middle", "back"}}
	s.Data.Arrays = []store.Array{s.Observed("y", site)}
	return s
}

func districtRun() storetest.Spec {
	site := []store.Index{{Name: "s", Size: 140}}
	s := storetest.ModelFile(2, 5, 416)
	s.Value, s.States = nil, []store.Variable{{Name: "wave"}, {Name: "x", Indices: site}}
	s.Parameters = append(storetest.Scalars("p", 6), store.Variable{Name: "district", Indices: site})
	s.Data.Labels, s.Data.Arrays = map[string][]string{"s": storetest.Labels("district ", 140)}, []store.Array{s.Observed("y", site...)}
	return s
}

func manyArrays() storetest.Spec {
	s := storetest.ModelFile(1, 4, 300)
	s.Value, s.States, s.ModelText = nil, storetest.Scalars("x", 55), strings.Repeat(strings.Repeat("long", 100)+"\n", 1000)
	for k := range 15 {
		s.States[k].Indices = []store.Index{{Name: "many", Size: 35}}
	}
	return s
}

func replicateNoise(s storetest.Spec) Replicate {
	calls := 0
	return func([]float32, []float64) (map[string][]float64, error) {
		arrays := map[string][]float64{}
		calls++
		for _, a := range s.Data.Arrays {
			for i := range a.Values {
				arrays[a.Name] = append(arrays[a.Name], storetest.Noise(0, calls, i))
			}
		}
		return arrays, nil
	}
}

func allTitles(p *page) (all []string) {
	for _, s := range p.Series {
		all = append(all, titles(slices.Concat(s.Open, s.Folded))...)
	}
	return all
}

func TestEachPanelAndTraceShowsItsOwnVariable(t *testing.T) {
	spec := storetest.ModelFile(2, 30, 4)
	spec.Value = func(chain, sweep, i int) float64 { return float64(100*(i%10)) + storetest.Noise(chain, sweep, i) }
	p := build(t, spec)
	for _, c := range []struct {
		chart *chart
		title string
		want  float64
	}{
		{p.Series[2].Open[1], "trend", 900}, {p.Series[3].Open[1], "f[2]", 200}, {p.Series[4].Open[2], "near[007:1]", 500},
	} {
		mustContain(t, c.chart.Title, c.title)
		near(t, c.title, heights(decode(t, c.chart, "centre")...).mean(), c.want, 1)
	}
	for title, want := range map[string]float64{"one": 100, "trend[": 900} {
		c := p.Traces.Charts[slices.IndexFunc(p.Traces.Charts, func(c *chart) bool { return strings.HasPrefix(c.Title, title) })]
		near(t, title, heights(decode(t, c, chainClass(0))...).mean(), want, 1)
	}
	near(t, "first step of near", decode(t, p.Series[4].Open[0], "centre")[0][0].x, 2.5, 0.01)
}

func TestLabelsPickSeriesInEveryArrayThatHasThem(t *testing.T) {
	spec := storetest.ModelFile(1, 5, 4)
	for wanted, want := range map[string]string{
		"007":         "[count y[007] level trend f[1] f[2] near[007:1] near[007:2]]",
		"007:2,trend": "[count y[=1+1] y[007] y[<b>円</b>] trend f[1] f[2] near[007:2]]",
	} {
		if got := fmt.Sprint(allTitles(build(t, spec, strings.Split(wanted, ",")...))); got != want {
			t.Errorf("naming %s drew %s, want %s", wanted, got, want)
		}
	}
	if _, err := Render(spec.Open(t), Options{Labels: []string{"phi"}}); !errors.As(err, new(UsageError)) {
		t.Errorf("naming a parameter gave %v", err)
	}
}

func TestPredictiveBandsComeFromTheDrawsOfAllChains(t *testing.T) {
	spec := storetest.ModelFile(2, 50, 4)
	spec.Value = func(chain, sweep, _ int) float64 { return float64(1 + 50*chain + sweep) }
	for step, y := range []float64{1000, 1005, 1095, 1096} {
		spec.Data.Arrays[0].Values[3*step+1] = y
	}
	p, err := newPage(spec.Open(t), Options{Replicate: func(x []float32, parameters []float64) (map[string][]float64, error) {
		return map[string][]float64{"y": slices.Repeat([]float64{0, 1000 + (float64(x[39])+parameters[11])/2, 0}, 4)}, nil
	}})
	must(t, err)
	panel := p.Series[1].Open[1]
	band := heights(decode(t, panel, "band")...)
	near(t, "5%", band.lo, 1005, 0.3)
	near(t, "95%", band.hi, 1095, 0.3)
	mustContain(t, panel.Note, "50.0% inside")
	if count := p.Series[0]; count.Caption != dataView.caption || len(count.Key) != 1 {
		t.Errorf("an array without replicates has the caption %q and the key %v", count.Caption, count.Key)
	}
}

func TestABadReplicateIsAnError(t *testing.T) {
	run := storetest.ModelFile(1, 5, 4).Open(t)
	for want, err := range map[string]error{"1 values instead of 12": nil, "no law": errors.New("no law")} {
		_, got := Render(run, Options{Replicate: func([]float32, []float64) (map[string][]float64, error) {
			return map[string][]float64{"y": {1}}, err
		}})
		mustContain(t, fmt.Sprint(got), want)
	}
}
