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
	"github.com/gpmala/gpmala/internal/spec"
)

// placement says where a job's chains run.
type placement struct {
	shards []batch.Shard
	opener func(shard int) func(*batch.Plan, batch.Shard) (batch.Engine, error)
}

// place picks the engine, and fills in the settings that depend on it.
func (r *Runner) place(list func() ([]device.GPU, error)) error {
	r.Job.Threads = cmp.Or(r.Job.Threads, runtime.GOMAXPROCS(0))
	if r.Job.Engine == "cpu" {
		return r.placeOnCPU()
	}
	switch err := r.placeOnGPUs(list); {
	case err == nil:
		return nil
	case r.Job.Engine == "cuda":
		return fmt.Errorf("the CUDA engine cannot run: %w", err)
	case !errors.Is(err, device.ErrNotBuilt):
		r.Notices = append(r.Notices, "running on the CPU: "+firstLine(err))
	}
	return r.placeOnCPU()
}

func firstLine(err error) string {
	line, _, _ := strings.Cut(err.Error(), "\n")
	return line
}

func (r *Runner) placeOnCPU() error {
	job := r.Job
	job.Engine, r.SIMD = "cpu", fallback.SIMD()
	job.Chains, job.Particles = cmp.Or(job.Chains, cpuChains), cmp.Or(job.Particles, cpuParticles)
	r.placement = &placement{
		shards: split(job, min(job.Threads, job.Chains)),
		opener: func(int) func(*batch.Plan, batch.Shard) (batch.Engine, error) { return fallback.New },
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

// split deals the chains into shards of nearly equal size.
func split(job *spec.Job, count int) []batch.Shard {
	shards := make([]batch.Shard, count)
	for i := range shards {
		from, to := i*job.Chains/count, (i+1)*job.Chains/count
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
