package runner

import (
	"errors"
	"runtime"
	"time"

	"github.com/gpmala/gpmala/internal/spec"
)

// StretchBytes bounds the draws that one stretch holds in memory.
const StretchBytes = 32 << 20

// A stretch holds only usualBytes, which touch fewer pages, if that leaves it fewestSweeps between waits.
const usualBytes, fewestSweeps = 2 << 20, 16

// pieceBytes bounds the draws of one chain in a piece, unless a single one is larger.
const pieceBytes = 256 << 10

// Crowded says that the shards leave no core free for other work.
func (r *Runner) Crowded() bool {
	return r.Job.Engine == "cpu" && len(r.placement.shards) >= runtime.GOMAXPROCS(0)
}

// sweepsStoring is the number of sweeps in which some chains store about so many bytes, and at least a draw.
func (r *Runner) sweepsStoring(bytes, chains int) int {
	p := r.Job.Problems[0]
	return r.Job.Thin * max(bytes/(4*p.Steps*p.Width()*chains), 1)
}

// Stretch is how many sweeps to make next: those that take about the given
// time, but not past the end of warm-up or of the run, nor past CheckSettled's sweep.
func (r *Runner) Stretch(duration time.Duration) int {
	job := r.Job
	left := job.Sweeps() - r.Sweeps
	if r.Sweeps < job.Warmup {
		left = job.Warmup - r.Sweeps
	} else if !r.Piecemeal {
		// Whole multiples of the thinning store equally many draws, and so reuse their memory.
		usual := max(r.sweepsStoring(usualBytes, job.Chains), (fewestSweeps+job.Thin-1)/job.Thin*job.Thin)
		left = min(left, usual, r.sweepsStoring(StretchBytes, job.Chains))
	}
	if ahead := r.settledAt() - r.Sweeps; ahead > 0 {
		left = min(left, ahead)
	}
	if r.pace == 0 {
		return min(left, 1)
	}
	return min(left, max(int(duration/r.pace), 1))
}

// Advance makes some sweeps, and passes each chain's stored draws to keep, if
// that is not nil. Chains count from 0; keep runs on several goroutines at
// once, and must not hold on to the slices.
func (r *Runner) Advance(sweeps int, keep func(chain int, draws spec.Draws) error) error {
	if r.Sweeps+sweeps > maxSweeps {
		return errors.New("the run has used up its random streams")
	}
	began := time.Now()
	err := r.each(func(i int) error {
		piece := sweeps
		if r.Piecemeal && r.Sweeps >= r.Job.Warmup {
			piece = min(r.sweepsStoring(pieceBytes, 1), r.sweepsStoring(StretchBytes/4, r.Job.Chains))
		}
		for left := sweeps; ; left -= piece {
			draws, err := r.drivers[i].Advance(min(piece, left))
			for k := 0; k < len(draws) && err == nil && keep != nil; k++ {
				err = keep(r.firstOf(i)+k, draws[k])
			}
			if err != nil || left <= piece {
				return err
			}
		}
	})
	r.Sweeps, r.pace = r.Sweeps+sweeps, max(time.Since(began)/time.Duration(max(sweeps, 1)), 1)
	return err
}
