package runner

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"strings"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/device"
	"github.com/gpmala/gpmala/fallback"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/memory"
	"github.com/gpmala/gpmala/internal/run/cost"
	"github.com/gpmala/gpmala/internal/spec"
)

// placement says where a job's chains run.
type placement struct {
	shards []batch.Shard
	opener func(shard int) func(*batch.Plan, batch.Shard) (batch.Engine, error)
}

// place picks the engine, and fills in the settings that depend on it.
func (r *Runner) place(job spec.Job, list func() ([]device.Card, error)) error {
	job.Threads = cmp.Or(job.Threads, runtime.GOMAXPROCS(0))
	onCPU := size(job, "cpu", cpuParticles, cpuChains)
	if job.Engine == "cpu" {
		return r.placeOnCPU(onCPU)
	}
	gpus, err := list()
	switch {
	case err == nil && job.Engine != "cuda":
		return r.placeByCost(job, onCPU, gpus)
	case err == nil:
		err = r.placeOnGPUs(job, gpus)
	}
	switch {
	case err == nil:
		return nil
	case job.Engine == "cuda":
		return cannotRun(err)
	case !errors.Is(err, device.ErrNotBuilt):
		r.Notices = append(r.Notices, "running on the CPU: "+firstLine(err))
	}
	return r.placeOnCPU(onCPU)
}

// placeByCost takes the engine that the counted work favours, or the other if that one cannot run the job.
func (r *Runner) placeByCost(job spec.Job, onCPU sized, gpus []device.Card) error {
	useCards, reason, err := weigh(onCPU, sizeForCards(job, gpus), multiprocessors(gpus))
	if err != nil {
		return err
	}
	if !useCards {
		if err = r.placeOnCPU(onCPU); err == nil {
			r.Notices = append(r.Notices, "running on the CPU: "+reason+" (see --engine)")
			return nil
		}
		reason = firstLine(err)
	}
	if err := r.placeOnGPUs(job, gpus); err != nil {
		r.Notices = append(r.Notices, "running on the CPU: "+firstLine(err))
		return r.placeOnCPU(onCPU)
	}
	r.Notices = append(r.Notices, "running on the GPU: "+reason+" (see --engine)")
	return nil
}

func weigh(onCPU, onCards sized, multiprocessors int) (useCards bool, reason string, err error) {
	sweeps, err := cost.Rehearse(onCards.Job)
	if err != nil {
		return false, "", err
	}
	run := func(s sized) cost.Run {
		return cost.Run{Work: sweeps.Work(s.Settings), Chains: s.Chains, Sweeps: s.Sweeps(), Whitens: sweeps.Whitens()}
	}
	p := onCPU.Problems[0]
	cpu := cost.CPU{Cores: min(onCPU.Threads, runtime.NumCPU(), onCPU.Chains/onCPU.Group), SIMD: fallback.SIMD()}
	useCards, reason = cost.Choose(cpu, run(onCPU), cost.Cards{Multiprocessors: multiprocessors, States: p.Steps * p.Dim}, run(onCards))
	return useCards, reason, nil
}

func (r *Runner) take(s sized) {
	r.Job, r.UsualThin, r.UsualDraws, r.Short = &s.Job, (s.Draws+s.stored-1)/s.stored, s.usualDraws, s.short
}

func cannotRun(err error) error { return fmt.Errorf("the CUDA engine cannot run: %w", err) }

func firstLine(err error) string {
	line, _, _ := strings.Cut(err.Error(), "\n")
	return line
}

func (r *Runner) placeOnCPU(s sized) error {
	r.take(s)
	job := r.Job
	r.SIMD = fallback.SIMD()
	r.placement = &placement{
		shards: split(job, min(job.Threads, job.Chains/job.Group)),
		opener: func(int) func(*batch.Plan, batch.Shard) (batch.Engine, error) { return fallback.New },
	}
	for i := range r.placement.shards {
		r.placement.shards[i].Threads = min(job.Threads, runtime.GOMAXPROCS(0)) / len(r.placement.shards)
	}
	plan := host.Plan(job)
	r.Bytes = hostBytes(plan, job.Chains)
	byChains := map[int]float64{} // since counting compiles the plan
	for _, shard := range r.placement.shards {
		if byChains[shard.Chains] == 0 {
			byChains[shard.Chains] = fallback.Bytes(plan, shard.Chains)
		}
		r.Bytes += byChains[shard.Chains]
	}
	return memory.Check(r.Bytes, "use fewer chains, threads or particles")
}

// split deals the groups into shards of nearly equal size.
func split(job *spec.Job, count int) []batch.Shard {
	shards, groups := make([]batch.Shard, count), job.Chains/job.Group
	for i := range shards {
		from, to := i*groups/count*job.Group, (i+1)*groups/count*job.Group
		shards[i] = batch.Shard{Seed: job.Seed, FirstChain: job.FirstChain + from, Chains: to - from}
	}
	return shards
}

// hostBytes estimates what the host holds for some chains: a checkpoint, a
// stored draw twice over, room to write the largest tensor, and its own copy of any matrices.
func hostBytes(plan *batch.Plan, chains int) float64 {
	const bytesPerState, bytesPerChain = 32 + 8 + 4, 2000
	each := bytesPerChain + float64(plan.Steps)*(bytesPerState*float64(plan.Dim)+40)
	for _, t := range plan.Tensors {
		if t.Matrix && !t.Shared {
			each += 12 * float64(plan.Len(t))
		}
	}
	return float64(chains)*each + 3*StretchBytes // fetched, sorted by chain, and on their way to disk
}
