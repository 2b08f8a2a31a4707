package report

import (
	"errors"
	"fmt"
	"html"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/results/summary"
	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/testkit/storetest"
)

func mustContain(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in %.300q", want, text)
		}
	}
}

func TestPagesAreSmallAndSelfContained(t *testing.T) {
	pictures := regexp.MustCompile(`href="data:image/png;base64,[^"]*"`)
	forbidden := regexp.MustCompile(`NaN|Inf\b|ZgotmplZ|%!|<script|<link|href=|src=|url\(|@import|https?:`)
	for name := range awkwardRuns {
		t.Run(name, func(t *testing.T) {
			page := awkwardPage(t, name)
			if len(page) > 1e6 {
				t.Errorf("the page has %d bytes", len(page))
			}
			if found := forbidden.FindString(pictures.ReplaceAllString(page, "")); found != "" {
				t.Errorf("the page holds %q", found)
			}
		})
	}
}

func TestSectionsComeInOrder(t *testing.T) {
	for name, want := range map[string]string{
		"one-series":  "verdict series heat parameters traces mixing settings",
		"one-state":   "verdict series heat traces mixing settings",
		"none-stored": "verdict series heat parameters mixing settings",
		"in-warm-up":  "verdict series settings",
		"model-file":  "verdict series1 series2 series3 series4 series5 parameters traces mixing model settings",
		"model-bare":  "verdict series1 series2 series3 traces mixing model settings",
	} {
		var got []string
		for _, match := range regexp.MustCompile(`<section id="(\w+)"`).FindAllStringSubmatch(awkwardPage(t, name), -1) {
			got = append(got, match[1])
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s has the sections %v, want %s", name, got, want)
		}
	}
}

func TestPagesExplainThemselves(t *testing.T) {
	for name, wanted := range map[string][]string{
		"in-warm-up":      {`class="unfinished"`, "INCOMPLETE", "<code>gpmala resume</code>", "no draws yet", "5 of 10 sweeps"},
		"none-stored":     {"at the posterior mean of x"},
		"one-draw":        {`class="doubt"`, "<code>gpmala resume --draws</code>", "Too few draws for a density"},
		"constant":        {"Every chain is frozen", "<code>--warmup</code>", "The draws do not vary", "a formula does not say"},
		"not-finite":      {"infinite or not a number", "No draw is finite"},
		"wide":            {"12 of 1,000 series are drawn", "Each row averages up to 2 neighbours", "900 more values"},
		"long":            {"the extremes of 18 time steps", "1,500 missing", "26 more series"},
		"many-chains":     {"6 of 2,000 chains", "lowest update rate"},
		"many-parameters": {"first 10 of 133 parameters", "correlation in the posterior mean", "one stored draw in 2"},
		"model-file":      {"# &lt;b&gt;Zürich&lt;/b&gt;</pre>", "Definition near", "load, s by k", "3 states", "<bdi>phi, load, R</bdi>"},
		"districts":       {"12 of 140 series are drawn", "(highest average)", "All 140 series are shown"},
		"many-arrays":     {"leaves out 6 more arrays", "first 6 of 55 states", "and 700 more lines"},
		"long-names":      {"And 240 more"},
	} {
		t.Run(name, func(t *testing.T) { mustContain(t, awkwardPage(t, name), wanted...) })
	}
	mustContain(t, render(t, storetest.New(4, 300, 2, 2)), `class="good"`, "every check of convergence passed")
}

func TestAPassedLimitIsExplainedUnderAGoodVerdict(t *testing.T) {
	for ess, explained := range map[float64]bool{80: true, 200: false} {
		f := fit{Result: &summary.Result{Info: store.Info{Complete: true}, ESSBulkMin: ess, RHatMax: 1.01}}
		if remark := f.verdict().Remark; (remark != "") != explained {
			t.Errorf("at an ESS of %v the remark is %q", ess, remark)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	page := awkwardPage(t, "hostile")
	if strings.Contains(page, "<b>") || strings.Contains(page, "<script") {
		t.Error("a name became markup")
	}
	for _, name := range hostileNames {
		mustContain(t, html.UnescapeString(page), "<bdi>"+name+"</bdi>", ">"+name+"</text>", "<span>"+name+"</span>")
	}
}

func titles(charts []*chart) (all []string) {
	for _, c := range charts {
		all = append(all, c.Title)
	}
	return all
}

func TestChoiceOfSeries(t *testing.T) {
	const dim = 40
	spec := with(storetest.New(2, 100, 2, dim), func(s *storetest.Spec) {
		s.Value = func(chain, sweep, i int) float64 {
			shift := map[int]float64{20: 5 * float64(chain), 30: 9, 30 + dim: 9, 33: -9, 33 + dim: -9, 36: -4, 36 + dim: 4}
			return storetest.Noise(chain, sweep, i) + shift[i]
		}
	})
	s := build(t, spec).Series[0]
	mustContain(t, s.Choice, "s21 (lowest ESS, highest R-hat)", "s31 (highest average state)", "s34 (lowest average state)", "s37 (widest swing)")
	if got := titles(slices.Concat(s.Open, s.Folded[:2])); !slices.Equal(got, []string{"s21", "s31", "s34", "s37", "s1", "s2"}) {
		t.Errorf("drew %v", got)
	}
	if got := titles(build(t, spec, "s40", "s7").Series[0].Open); !slices.Equal(got, []string{"s40", "s7"}) {
		t.Errorf("drew %v, not those named", got)
	}
	for _, names := range [][]string{{"s41"}, spec.Data.Series()} {
		if err := checkLabels(spec.Data.Series(), names); !errors.As(err, new(UsageError)) {
			t.Errorf("naming %v gave %v", names, err)
		}
	}
}

func TestTracesShowTheRightDraws(t *testing.T) {
	// Each draw names its value, chain and sweep. There are 6 states, then phi.
	spec := with(storetest.New(9, 40, 3, 2), func(s *storetest.Spec) {
		s.FirstChain, s.Thin = 10, 2
		s.Value = func(chain, sweep, i int) float64 { return float64(10000*i + 100*chain + sweep) }
		s.UpdateRate = func(chain, _ int) float64 { return 0.5 + 0.01*math.Abs(float64(chain-17)) }
	})
	traces := build(t, spec).Traces
	phi := traces.Charts[0]
	for slot, chain := range []int{10, 11, 12, 13, 14, 17} {
		if got := traces.Key[slot].Label; got != fmt.Sprint("chain ", chain) {
			t.Errorf("colour %d is %s, want chain %d", slot, got, chain)
		}
		for _, p := range decode(t, phi, chainClass(slot))[0] {
			near(t, "phi", p.y, float64(60000+100*chain)+p.x-1, 2)
		}
	}
}

func TestSamplesStayBounded(t *testing.T) {
	run := with(storetest.New(2, 9000, 1, 1), func(s *storetest.Spec) {
		s.Value = func(_, sweep, _ int) float64 { return float64(sweep) }
	}).Open(t)
	s := &sample{value: func(d store.Draws, i int) float64 { return float64(d.X[i]) }}
	if err := fillSamples(run, []int{1}, []*sample{s}); err != nil {
		t.Fatal(err)
	}
	if len(s.pooled) > keptPooled || len(s.byChain[0]) > keptByChain {
		t.Errorf("kept %d and %d draws", len(s.pooled), len(s.byChain[0]))
	}
	near(t, "pooled mean", extentOf(s.pooled...).mean(), 4500, 5)
	near(t, "last draw kept", slices.Max(s.byChain[0]), 9000, 5)
}

func TestDensityOfNormalDraws(t *testing.T) {
	draws := make([]float64, 8000)
	for i := range draws {
		draws[i] = 3 + 2*storetest.Noise(0, i, 0)
	}
	e := extentOf(draws...)
	for _, p := range kernelDensity(draws, e) {
		near(t, "density", p.hi/(e.hi-e.lo), math.Exp(-(p.x-3)*(p.x-3)/8)/math.Sqrt(8*math.Pi), 0.015)
	}
}

func TestMixingShowsAFrozenStep(t *testing.T) {
	spec := with(storetest.New(2, 80, 2000, 1), func(s *storetest.Spec) {
		s.UpdateRate = func(chain, step int) float64 {
			if chain == 1 && step == 1234 {
				return 0
			}
			return 0.8
		}
	})
	curve := decode(t, build(t, spec).Mixing[0], "worst")[0]
	lowest := curve[highest(len(curve), func(i int) float64 { return -curve[i].y })]
	near(t, "time of the lowest rate", lowest.x, 1235, 3)
	near(t, "lowest rate", lowest.y, 0, 0.01)
}

func TestExtraSettings(t *testing.T) {
	got := extraSettings([]byte(`{"no_gradient":true,"paper":false,"seed":18446744073709551615,"fixed":{"mu":[1,2.5]}}`))
	want := []fact{{"fixed mu", "1, 2.5"}, {"no gradient", "yes"}, {"paper", ""}, {"seed", "18446744073709551615"}}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func BenchmarkPeakHeap(b *testing.B) {
	for _, draws := range []int{1000, 10_000} {
		b.Run(fmt.Sprint("draws=", draws), func(b *testing.B) {
			run, peak := storetest.New(4, draws, 128, 30).Open(b), 0.0
			for b.Loop() {
				peak = max(peak, storetest.PeakHeap(func() {
					if _, err := Render(run, Options{}); err != nil {
						b.Fatal(err)
					}
				}))
			}
			b.ReportMetric(peak/1e6, "peak-MB")
		})
	}
}
