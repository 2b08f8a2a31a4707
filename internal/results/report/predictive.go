package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/internal/results/summary"
	"github.com/gpmala/gpmala/internal/run/store"
)

// Replicate draws new observations given one stored draw, whose x and
// parameters are laid out as in store.Draws. It gives each observed array by
// its name, laid out as its Values. An array that it leaves out gets no bands.
// It is called from one goroutine, and may reuse its memory.
type Replicate func(x []float32, parameters []float64) (map[string][]float64, error)

const (
	replicates = 400
	// maxReplicated bounds the values held. Beyond it, time steps are skipped,
	// which still leaves more of them than a chart has bins.
	maxReplicated = 32 << 20
)

// replicas are the replicated values of one drawn series.
type replicas struct {
	array        string
	place, width int         // within a time step of the array
	values       [][]float32 // by time step; nil at those skipped
	rows         []*summary.Row
}

// predict gives the chosen series of the fields their posterior predictive quantiles.
func predict(run *store.Run, replicate Replicate, fields []*field, choices []choice) error {
	if replicate == nil || run.Stored == 0 {
		return nil
	}
	var all []*replicas
	byField := make([]map[int]*replicas, len(fields))
	for k, s := range fields {
		byField[k] = s.newReplicas(choices[k].picks)
		for _, r := range byField[k] {
			all = append(all, r)
		}
	}
	if err := gatherReplicas(run, replicate, all); err != nil {
		return err
	}
	for k, s := range fields {
		s.adopt(byField[k])
	}
	return nil
}

func (s *field) newReplicas(picks []pick) map[int]*replicas {
	bySeries := map[int]*replicas{}
	for _, p := range picks {
		r := &replicas{array: s.array, place: p.series, width: len(s.labels), values: make([][]float32, s.Info.Steps)}
		if s.array == "" {
			r.array, r.place, r.width = s.labels[p.series], 0, 1
		}
		bySeries[p.series] = r
	}
	return bySeries
}

// gatherReplicas uses draws that are spread evenly over the chains.
func gatherReplicas(run *store.Run, replicate Replicate, all []*replicas) error {
	total := run.Chains * run.Stored
	n := min(total, replicates)
	stride := ceilDiv(n*len(all)*run.Steps, maxReplicated)
	for i := 0; i < n && len(all) > 0; i++ {
		draw := i * total / n
		d, err := run.LastSteps(draw/run.Stored, draw%run.Stored, 1, run.Steps)
		if err != nil {
			return err
		}
		arrays, err := replicate(d.X, d.Parameters)
		if err != nil {
			return err
		}
		for _, r := range all {
			if err := r.add(arrays[r.array], stride); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *replicas) add(array []float64, stride int) error {
	if want := len(r.values) * r.width; array != nil && len(array) != want {
		return fmt.Errorf("the replicate of %q has %d values instead of %d", r.array, len(array), want)
	}
	for t := 0; t*r.width < len(array); t += stride {
		if v := array[t*r.width+r.place]; !math.IsNaN(v) {
			r.values[t] = append(r.values[t], float32(v))
		}
	}
	return nil
}

func (s *field) adopt(bySeries map[int]*replicas) {
	for _, r := range bySeries {
		for _, values := range r.values {
			if r.rows = append(r.rows, quantiles(values)); values != nil {
				s.view = predictiveView
			}
		}
		r.values = nil
	}
	s.fitted = func(t, d int) *summary.Row { return bySeries[d].rows[t] }
}

func quantiles(values []float32) *summary.Row {
	if values == nil {
		return nil
	}
	sorted, row := make([]float64, len(values)), unknown
	for i, v := range values {
		sorted[i] = float64(v)
	}
	slices.Sort(sorted)
	at := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, sorted, nil) }
	row.Q5, row.Q50, row.Q95 = at(0.05), at(0.5), at(0.95)
	return &row
}
