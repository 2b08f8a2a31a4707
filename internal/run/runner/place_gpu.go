package runner

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/device"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/memory"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/stream"
)

const gpuParticles = 32

// card is a GPU with its share of the chains.
type card struct {
	device.GPU
	room   device.Room
	chains int
}

// multiprocessors adds up those of the cards.
func multiprocessors(gpus []device.Card) (count int) {
	for _, gpu := range gpus {
		count += gpu.Multiprocessors
	}
	return count
}

func sizeForCards(job spec.Job, gpus []device.Card) sized {
	return size(job, "cuda", gpuParticles, cardChains(&job, multiprocessors(gpus)))
}

// placeOnGPUs changes the runner only once every card has compiled the job. While the CPU is
// still a choice, each must also find the memory. It gives that back, so that a runner holds nothing until it starts.
func (r *Runner) placeOnGPUs(asked spec.Job, gpus []device.Card) error {
	job := sizeForCards(asked, gpus)
	plan := host.Plan(&job.Job)
	cards, notices, err := survey(gpus, plan)
	if err != nil {
		return err
	}
	if asked.Chains == 0 && len(asked.Start) <= 1 {
		if asked.Chains = fitting(cards, plan, job.Settings, max(asked.Group, 1)); asked.Chains < job.Chains {
			return r.placeOnGPUs(asked, gpus)
		}
	}
	if err := cmp.Or(checkRoom(cards, job.Chains, job.Group), checkHost(cards, plan, job.Chains, 1)); err != nil {
		return err
	}
	cards = deal(cards, job.Chains, job.Group)
	shards := shardsOf(cards, job.Seed, job.FirstChain)
	if asked.Engine != "cuda" {
		if err := tryOut(cards, plan, shards); err != nil {
			return err
		}
	}
	r.take(job)
	r.SIMD, r.Notices = "none", append(r.Notices, notices...)
	r.Bytes = hostBytes(plan, job.Chains)
	for _, c := range cards {
		r.Bytes += float64(c.room.MostPinned)
		r.GPUBytes += float64(c.room.Fixed) + float64(c.chains)*float64(c.room.PerChain)
	}
	r.placement = &placement{shards, func(i int) func(*batch.Plan, batch.Shard) (batch.Engine, error) { return cards[i].New }}
	return nil
}

// survey finds the cards that can run the plan, with a notice for each that cannot. It fails if none can.
func survey(gpus []device.Card, plan *batch.Plan) (cards []*card, notices []string, err error) {
	for _, gpu := range gpus {
		room, roomErr := gpu.Room(plan)
		if err = cmp.Or(err, roomErr); roomErr != nil {
			notices = append(notices, fmt.Sprintf("leaving out %s: %s", gpu, firstLine(roomErr)))
		} else {
			cards = append(cards, &card{GPU: gpu.GPU, room: room})
		}
	}
	if len(cards) == 0 {
		return nil, nil, err
	}
	return cards, notices, nil
}

// fitting lowers the usual number of chains, to no fewer than the least, until the cards' memory and half of the host's hold them.
func fitting(cards []*card, plan *batch.Plan, job spec.Settings, least int) int {
	chains, group := job.Chains, job.Group
	for chains > least && (chains > stream.MaxChains-job.FirstChain || checkRoom(cards, chains, group) != nil || checkHost(cards, plan, chains, 2) != nil) {
		if chains == group {
			group = 1
		}
		chains -= group
	}
	return chains
}

func checkHost(cards []*card, plan *batch.Plan, chains int, margin float64) error {
	pinned := float64(len(cards)) * float64(cards[0].room.MostPinned)
	return memory.Check(margin*(hostBytes(plan, chains)+pinned), "use fewer chains")
}

func checkRoom(cards []*card, chains, group int) error {
	most, need, available := 0, float64(chains)*float64(cards[0].room.PerChain), 0.0
	for _, c := range cards {
		most, need, available = most+c.room.Most()/group*group, need+float64(c.room.Fixed), available+float64(c.room.Available)
	}
	if chains <= most {
		return nil
	}
	remedy := fmt.Sprintf("at most %d would fit", most)
	if most == 0 {
		remedy = "none would fit, so use fewer particles or the CPU engine"
		if cards[0].room.Most() > 0 {
			remedy = "no whole group would fit, so use smaller groups"
		}
	}
	return fmt.Errorf("%w on the GPU: the chains need about %.3g GB, and there are %.3g GB; of the %d, %s",
		memory.ErrTooLarge, need/1e9, available/1e9, chains, remedy)
}

// deal gives each group to the least busy card that has room, and returns the cards that get some.
func deal(cards []*card, chains, group int) []*card {
	busy := func(c *card) float64 {
		if c.chains+group > c.room.Most() {
			return math.Inf(1)
		}
		return float64(c.chains+group) / float64(c.room.Full)
	}
	for range chains / group {
		slices.MinFunc(cards, func(a, b *card) int { return cmp.Compare(busy(a), busy(b)) }).chains += group
	}
	return slices.DeleteFunc(cards, func(c *card) bool { return c.chains == 0 })
}

func shardsOf(cards []*card, seed uint64, first int) []batch.Shard {
	shards := make([]batch.Shard, len(cards))
	for i, c := range cards {
		shards[i] = batch.Shard{Seed: seed, FirstChain: first, Chains: c.chains}
		first += c.chains
	}
	return shards
}

func tryOut(cards []*card, plan *batch.Plan, shards []batch.Shard) error {
	for i, c := range cards {
		engine, err := c.New(plan, shards[i])
		if err == nil {
			err = cmp.Or(engine.Wait(), engine.Close())
		}
		if err != nil {
			return err
		}
	}
	return nil
}
