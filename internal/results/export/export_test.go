package export

import (
	"bytes"
	"encoding/binary"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/testkit/storetest"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// wideRange covers sixty orders of magnitude, and the values that are special.
func wideRange(chain, sweep, i int) float64 {
	if special := []float64{0, math.Inf(1), math.Inf(-1), math.NaN()}; sweep < len(special) {
		return special[sweep]
	}
	return storetest.Noise(chain, sweep, i) * math.Pow10(sweep%61-30)
}

// want is what the export of wideRange holds, for 3 parameter values and 4 states.
func want(chain, sweep, column int) float64 {
	x := float64(float32(wideRange(chain, sweep, max(column-4, 0))))
	switch {
	case column == 0:
		return -x * x
	case column < 4:
		return wideRange(chain, sweep, column+3)
	}
	return x
}

func same(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }

func exported(t *testing.T, spec storetest.Spec) []byte {
	var out bytes.Buffer
	must(t, WriteCSV(&out, spec.Open(t)))
	return out.Bytes()
}

func TestValuesComeBackExactly(t *testing.T) {
	spec := storetest.New(2, 70, 2, 2)
	spec.Value, spec.FirstChain = wideRange, 6
	records, err := csv.NewReader(bytes.NewReader(exported(t, spec))).ReadAll()
	if err != nil || len(records) != 141 {
		t.Fatalf("got %d records, %v", len(records), err)
	}
	for i, record := range records[1:] {
		if got, want := fmt.Sprint(record[:3]), fmt.Sprint([]int{i/70 + 1, i%70 + 1, i + 1}); got != want {
			t.Fatalf("row %d is numbered %s, want %s", i, got, want)
		}
		for column, field := range record[3:] {
			if got, err := strconv.ParseFloat(field, 64); err != nil || !same(got, want(6+i/70, i%70, column)) {
				t.Fatalf("row %d has %s for %s", i, field, records[0][3+column])
			}
		}
	}
}

func TestHeaderOfARunWithoutDraws(t *testing.T) {
	spec := storetest.New(1, 0, 1, 2)
	spec.Parameters = []store.Variable{spec.Parameter("=1+1", store.Scalar), spec.Parameter("mu", store.PerSeries), spec.Parameter("S", store.Matrix)}
	const want = `.chain,.iteration,.draw,lp__,'=1+1,mu[1],mu[2],"S[1,1]","S[1,2]","S[2,1]","S[2,2]","x[1,1]","x[1,2]"` + "\n"
	if got := string(exported(t, spec)); got != want {
		t.Errorf("got %s", got)
	}
}

func TestWriteErrorIsReturned(t *testing.T) {
	reader, writer := io.Pipe()
	reader.Close()
	if err := WriteCSV(writer, storetest.New(1, 2, 1, 1).Open(t)); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

// readInR gives what testdata/read_draws.R prints and writes.
func readInR(t *testing.T, spec storetest.Spec) (printed, content []byte) {
	storetest.Require(t, "Rscript", "-e", `stopifnot(nzchar(system.file(package = 'posterior')))`)
	dir := t.TempDir()
	in, out := filepath.Join(dir, "draws.csv"), filepath.Join(dir, "draws.bin")
	must(t, os.WriteFile(in, exported(t, spec), 0o666))
	printed, err := exec.Command("Rscript", "testdata/read_draws.R", in, out).CombinedOutput()
	if err != nil {
		t.Fatalf("R printed %s (%v)", printed, err)
	}
	content, err = os.ReadFile(out)
	must(t, err)
	return printed, content
}

func TestRoundTripIntoPosterior(t *testing.T) {
	const chains, draws = 3, 2000
	spec := storetest.New(chains, draws, 2, 2)
	spec.Value = wideRange
	printed, content := readInR(t, spec)
	if want := "2000 3 8 lp__ phi mu x 1 1 2 2 2"; !bytes.Contains(printed, []byte(want)) {
		t.Fatalf("R printed %s, want %s", printed, want)
	}
	values := make([]float64, chains*draws*8)
	must(t, binary.Read(bytes.NewReader(content), binary.LittleEndian, values))
	for i, got := range values {
		if want := want(i/draws%chains, i%draws, i/draws/chains); !same(got, want) {
			t.Fatalf("value %d is %v in R, want %v", i, got, want)
		}
	}
}

func TestEachColumnOfAModelFileHoldsTheValueThatItNames(t *testing.T) {
	spec := storetest.ModelFile(1, 2, 4)
	spec.Value = func(_, sweep, i int) float64 { return float64(100*sweep + i) }
	records, err := csv.NewReader(bytes.NewReader(exported(t, spec))).ReadAll()
	must(t, err)
	for name, want := range map[string]string{
		"phi": "140", "load[3,1]": "145", "level[3]": "120", "f[3,2]": "122", "near[2,1,1]": "NaN", "near[4,3,1]": "137", "trend[4]": "139",
	} {
		if column := slices.Index(records[0], name); column < 0 || records[2][column] != want {
			t.Errorf("%s is not %s in %q", name, want, records)
		}
	}
}

func TestPosteriorFindsTheShapesOfAModelFile(t *testing.T) {
	printed, _ := readInR(t, storetest.ModelFile(2, 5, 4))
	if want := "lp__ phi load R one level f near trend 1 1 3 2 2 2 1 4 4 2 4 3 2 4"; !bytes.Contains(printed, []byte(want)) {
		t.Errorf("R printed %s, want %s", printed, want)
	}
}

// BenchmarkPeakHeap exports a run, and one with ten times the draws.
func BenchmarkPeakHeap(b *testing.B) {
	short, long := storetest.New(4, 250, 128, 30).Open(b), storetest.New(4, 2500, 128, 30).Open(b)
	for b.Loop() {
		base := storetest.PeakHeap(func() { must(b, WriteCSV(io.Discard, short)) })
		tenfold := storetest.PeakHeap(func() { must(b, WriteCSV(io.Discard, long)) })
		b.ReportMetric(base/1e6, "MB-at-1x")
		b.ReportMetric(tenfold/1e6, "MB-at-10x")
		b.ReportMetric(tenfold/base, "ratio")
	}
}
