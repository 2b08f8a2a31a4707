package report

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/testkit/storetest"
)

var hostileNames = []string{"<b>x</b>", "</svg><script>", "=1+1", "東京", "рубль", "شقل", `"'&amp;{{.}}`}

func with(s storetest.Spec, change func(s *storetest.Spec)) storetest.Spec {
	change(&s)
	return s
}

func businessDays(n int) (days []string) {
	for date := time.Date(1999, 1, 4, 0, 0, 0, 0, time.UTC); len(days) < n; date = date.AddDate(0, 0, 1) {
		if date.Weekday() != time.Saturday && date.Weekday() != time.Sunday {
			days = append(days, date.Format(time.DateOnly))
		}
	}
	return days
}

// awkwardRuns are the shapes at which a page must stay small and legible. Their
// draws are white noise, which compresses worst.
var awkwardRuns = map[string]storetest.Spec{
	"one-series": with(storetest.New(4, 100, 200, 1), func(s *storetest.Spec) { s.Data.Times = businessDays(200) }),
	"one-step":   storetest.New(2, 50, 1, 3),
	"one-state":  with(storetest.New(1, 50, 1, 1), func(s *storetest.Spec) { s.Parameters = nil }),
	"wide":       storetest.New(2, 5, 128, 1000),
	"long": with(storetest.New(1, 4, 7000, 30), func(s *storetest.Spec) {
		s.Data.Times = slices.Delete(businessDays(7500), 3000, 3500)
		for t := range 1500 {
			s.Data.Y()[t*30+1] = math.NaN()
		}
	}),
	"long-counts": with(storetest.New(1, 3, 2200, 12), func(s *storetest.Spec) { s.Family = "poisson" }),
	"many-chains": storetest.New(2000, 5, 4, 2),
	"many-parameters": with(storetest.New(6, 400, 5, 8), func(s *storetest.Spec) {
		s.Parameters = slices.Concat(s.Parameters, []store.Variable{s.Parameter("cov", store.Matrix)}, storetest.Scalars("p", 130))
	}),
	"large-matrix": with(storetest.New(1, 4, 3, 250), func(s *storetest.Spec) { s.Parameters = []store.Variable{s.Parameter("cov", store.Matrix)} }),
	"in-warm-up":   with(storetest.New(2, 50, 40, 2), func(s *storetest.Spec) { s.Sweeps = 5 }),
	"none-stored":  with(storetest.New(2, 50, 40, 2), func(s *storetest.Spec) { s.Thin, s.Sweeps = 10, 13 }),
	"one-draw":     storetest.New(1, 1, 40, 2),
	"three-draws":  with(storetest.New(2, 50, 40, 2), func(s *storetest.Spec) { s.Family, s.Sweeps = "gaussian", 13 }),
	"constant": with(storetest.New(2, 70, 10, 2), func(s *storetest.Spec) {
		s.Family, s.Value = "formula", func(int, int, int) float64 { return 2.5 }
	}),
	"not-finite": with(storetest.New(2, 30, 10, 4), func(s *storetest.Spec) {
		s.Data.Y()[0] = 1e30
		s.Value = func(c, sweep, i int) float64 {
			return storetest.Noise(c, sweep, i) * []float64{math.NaN(), math.Inf(1), 1e30, 1e-30}[i%4]
		}
	}),
	"hostile": with(storetest.New(2, 30, 7, len(hostileNames)), func(s *storetest.Spec) {
		s.Rename(hostileNames, hostileNames)
		s.Notices = hostileNames
		s.Parameters = append(s.Parameters, s.Parameter("cov", store.Matrix))
		s.Extra, _ = json.Marshal(map[string]any{hostileNames[0]: hostileNames[1]})
	}),
	"model-file":        storetest.ModelFile(2, 50, 40),
	"model-in-warm-up":  with(storetest.ModelFile(2, 50, 40), func(s *storetest.Spec) { s.Sweeps = 5 }),
	"model-none-stored": with(storetest.ModelFile(2, 50, 40), func(s *storetest.Spec) { s.Thin, s.Sweeps = 10, 13 }),
	"model-bare":        with(storetest.ModelFile(1, 20, 2), func(s *storetest.Spec) { s.Parameters, s.Data.Arrays = nil, nil }),
	"factors":           factorRun(),
	"districts":         districtRun(),
	"many-arrays":       manyArrays(),
	"long-names": with(storetest.New(2, 30, 7, 30), func(s *storetest.Spec) {
		for d := range s.Data.Series() {
			s.Data.Series()[d] = fmt.Sprint(strings.Repeat("name", 1000), d)
		}
		s.Notices = slices.Repeat(s.Data.Series(), 10)
	}),
}

var renderedPages sync.Map

// awkwardPage renders each run once for all tests.
func awkwardPage(t *testing.T, name string) string {
	t.Helper()
	page, ok := renderedPages.Load(name)
	if !ok {
		page = render(t, awkwardRuns[name])
		renderedPages.Store(name, page)
	}
	return page.(string)
}

func render(t *testing.T, s storetest.Spec, series ...string) string {
	t.Helper()
	page, err := Render(s.Open(t), Options{series, replicateNoise(s)})
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

func build(t *testing.T, s storetest.Spec, series ...string) *page {
	t.Helper()
	p, err := newPage(s.Open(t), Options{series, replicateNoise(s)})
	if err != nil {
		t.Fatal(err)
	}
	return p
}
