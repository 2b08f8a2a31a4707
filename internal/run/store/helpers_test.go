package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
)

// quickDisk spares the tests the flushes, which only a power cut would miss.
var quickDisk = disk{noFlush: true}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err, kind error) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Fatalf("got the error %v, want %v", err, kind)
	}
}

func testSettings(chains, draws int) Settings {
	return Settings{
		Family: "poisson", Engine: "cpu", SIMD: "avx2", Method: "mala", Particles: 8,
		Chains: chains, Warmup: 3, Draws: draws, Thin: 1, Seed: math.MaxUint64,
		States:     BuiltInStates(2),
		Parameters: []Variable{{Name: "phi"}, BuiltInParameter("mu", PerSeries, 2), BuiltInParameter("cov", Matrix, 2)},
		Notices:    []string{"Zürich has many zeros"}, Extra: json.RawMessage(`{"dynamics":"full"}`),
	}
}

// forSeries gives the settings of a built-in model another number of series.
func forSeries(s Settings, dim int) Settings {
	if s.ModelText != "" {
		return s
	}
	s.States, s.Parameters = BuiltInStates(dim), slices.Clone(s.Parameters)
	for k, p := range s.Parameters {
		s.Parameters[k] = BuiltInParameter(p.Name, shapeByRank[len(p.Indices)], dim)
	}
	return s
}

func testData(steps, dim int) Data {
	var times, series []string
	var y, trials []float64
	for t := range steps {
		times = append(times, fmt.Sprint(t+1))
	}
	for s := range dim {
		series = append(series, fmt.Sprint("円😀", s))
	}
	for i := range steps * dim {
		y, trials = append(y, float64(i)/3), append(trials, 1<<53-float64(i))
	}
	y[len(y)-1] = math.NaN()
	return BuiltInData(times, series, y, "trials", trials)
}

// testValue differs between any two places of a small run, and is never zero.
func testValue(chain, draw, index int) float64 {
	return float64(1 + (chain*1000003+draw*10007+index)%(1<<23))
}

func testDraws(i Info, chain int, draws span) Draws {
	var d Draws
	chain += i.FirstChain
	for draw := draws.first; draw < draws.end(); draw++ {
		for v := range i.Steps * i.Dim {
			d.X = append(d.X, float32(testValue(chain, draw, v)))
		}
		for v := range i.ParameterValues() {
			d.Parameters = append(d.Parameters, testValue(chain, draw, v)/3)
		}
		v := testValue(chain, draw, 0)
		d.LP, d.AcceptanceRate, d.StepSize = append(d.LP, -v), append(d.AcceptanceRate, 1/v), append(d.StepSize, v/7)
		if i.CountsDivergences {
			d.Diverging = append(d.Diverging, (chain+draw)%5 == 0)
		}
	}
	return d
}

func testState(i Info, chain, sweeps int) State {
	chain += i.FirstChain
	s := State{Count: max(0, sweeps-i.Warmup), Checkpoint: fmt.Appendf(nil, "chain %d at sweep %d", chain, sweeps)}
	if i.CountsDivergences {
		s.Divergences, s.Trajectories = int64(chain+sweeps), int64(chain+2*sweeps)
	}
	for k, f := range s.fields(i) {
		*f.values = make([]float64, f.length)
		for v := range f.length {
			(*f.values)[v] = testValue(chain, sweeps, v) / float64(k+3)
		}
	}
	return s
}

// handOver gives the writer a stretch up to sweeps, the last chain first.
func handOver(w *Writer, sweeps int) error {
	i := w.Info()
	draws := span{i.Stored, max(0, sweeps-i.Warmup)/i.Thin - i.Stored}
	for chain := i.Chains - 1; chain >= 0; chain-- {
		if err := errors.Join(w.Append(chain, testDraws(i, chain, draws)), w.SaveState(chain, testState(i, chain, sweeps))); err != nil {
			return err
		}
	}
	return nil
}

// advance commits stretches that end at the given sweeps, and closes the run.
func advance(w *Writer, ends ...int) error {
	for _, sweeps := range ends {
		err := handOver(w, sweeps)
		if err == nil {
			err = w.StartCommit(sweeps, float64(sweeps))
		}
		if err != nil {
			return errors.Join(err, w.Close())
		}
	}
	return w.Close()
}

func writeRun(t testing.TB, s Settings, data Data, ends ...int) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "run")
	w, err := create(quickDisk, dir, forSeries(s, len(data.Series())), data, false, nil)
	must(t, err)
	must(t, advance(w, ends...))
	return dir
}

// createChunked gives every array the chunk shape, as far as it fits.
func createChunked(t testing.TB, dir string, s Settings, data Data, shape chunkShape) {
	t.Helper()
	m, err := newManifest(forSeries(s, len(data.Series())), data)
	must(t, err)
	for k, a := range m.arrays() {
		m.Chunks[k] = chunkShape{min(shape.Chains, s.Chains), shape.Draws, min(shape.Rows, a.rows)}
	}
	must(t, (&creation{disk: quickDisk, manifest: m, data: data}).build(dir))
}

func finish(t testing.TB, dir string) {
	t.Helper()
	w, err := resume(quickDisk, dir)
	must(t, err)
	must(t, advance(w, w.Info().Warmup+w.Info().Draws))
}

// checkRun opens a run, and holds all of it against what its sweeps should give.
func checkRun(t testing.TB, dir string) Info {
	t.Helper()
	r, err := Open(dir)
	must(t, err)
	defer r.Close()
	if r.Stored != r.DrawsDone()/r.Thin || r.Complete != (r.Sweeps == r.Warmup+r.Draws) {
		t.Fatalf("inconsistent progress: %+v", r.Info)
	}
	for chain := range r.Chains {
		seen := 0
		must(t, r.EachBatch(chain, func(d Draws) error {
			if !sameDraws(d, testDraws(r.Info, chain, span{seen, d.Len()})) {
				t.Fatalf("chain %d has wrong draws from %d on", chain, seen)
			}
			seen += d.Len()
			return nil
		}))
		state, err := r.State(chain)
		must(t, err)
		if seen != r.Stored || r.Sweeps > 0 && !reflect.DeepEqual(state, testState(r.Info, chain, r.Sweeps)) {
			t.Fatalf("chain %d has %d draws of %d, and the state %q", chain, seen, r.Stored, state.Checkpoint)
		}
	}
	return r.Info
}

func sameDraws(a, b Draws) bool {
	return slices.Equal(a.X, b.X) && slices.Equal(a.Parameters, b.Parameters) &&
		slices.Equal(a.LP, b.LP) && slices.Equal(a.AcceptanceRate, b.AcceptanceRate) &&
		slices.Equal(a.StepSize, b.StepSize) && slices.Equal(a.Diverging, b.Diverging)
}

func sameData(a, b Data) bool {
	return slices.Equal(a.Times, b.Times) && reflect.DeepEqual(a.Labels, b.Labels) &&
		slices.EqualFunc(a.Arrays, b.Arrays, func(a, b Array) bool {
			return describeArrays([]Array{a}) == describeArrays([]Array{b}) && bytes.Equal(bytesOf(a.Values), bytesOf(b.Values))
		})
}

// snapshot maps each path under dir to its content; directories end in "/".
func snapshot(t testing.TB, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			files[name+"/"] = ""
			return err
		}
		content, err := os.ReadFile(filepath.Join(dir, name))
		files[name] = string(content)
		return err
	}))
	return files
}

func copyRun(t testing.TB, from string) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "run")
	must(t, os.CopyFS(dir, os.DirFS(from)))
	return dir
}
