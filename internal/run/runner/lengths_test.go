package runner

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/device"
	"github.com/gpmala/gpmala/fallback"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/model"
)

// idleCard has a size, and takes any plan that it has room for.
type idleCard struct {
	multiprocessors, most int
	fault                 error
}

type idleEngine struct{ batch.Engine }

func (idleEngine) Wait() error  { return nil }
func (idleEngine) Close() error { return nil }

func (idleCard) String() string { return "a card" }
func (c idleCard) Room(*batch.Plan) (device.Room, error) {
	return device.Room{Full: 2 * c.multiprocessors, PerChain: 1, Available: int64(c.most)}, c.fault
}
func (idleCard) New(*batch.Plan, batch.Shard) (batch.Engine, error) { return idleEngine{}, nil }

var largeCard = idleCard{multiprocessors: 128, most: 1 << 20}

// volatilityOf has fixed parameters, or else learns them all.
func volatilityOf(t *testing.T, steps, dim int, fixed bool) *problem.Problem {
	m := model.Model{Dynamics: model.Equicorrelated{}}
	y := make([][]float64, steps)
	for step := range y {
		for d := range dim {
			y[step] = append(y[step], float64((step+d)%5)-1.5)
		}
	}
	if m.Potential = (model.Observations{Family: "sv", Y: y}); fixed {
		m.Fixed = map[string][]float64{"mu": {0}, "phi": {0.9}, "tau": {1}, "rho": {0.25}}
	}
	p, err := problem.New(m)
	check(t, err)
	return p
}

func settledOn(t *testing.T, p *problem.Problem, s spec.Settings, idle ...idleCard) *Runner {
	t.Helper()
	var cards []device.Card
	for _, c := range idle {
		cards = append(cards, device.Card{GPU: c, Multiprocessors: c.multiprocessors})
	}
	r, err := SettleAmong(spec.Job{Problems: []*problem.Problem{p}, Settings: s, Judged: s.Method == ""}, func() ([]device.Card, error) { return cards, nil })
	check(t, err)
	return r
}

func TestACardRunsManyShortChains(t *testing.T) {
	small, paper, wide, huge := volatilityOf(t, 64, 30, true), volatilityOf(t, 128, 30, true), volatilityOf(t, 1000, 26, true), volatilityOf(t, 30, 10000, true)
	type lengths struct{ chains, group, draws, stored int }
	for name, c := range map[string]struct {
		p    *problem.Problem
		card idleCard
		ask  spec.Settings
		want lengths
	}{
		"the defaults":        {small, largeCard, spec.Settings{}, lengths{128, 16, 64, 16}},
		"more states":         {paper, largeCard, spec.Settings{}, lengths{64, 8, 128, 32}},
		"a small card":        {small, idleCard{20, 999, nil}, spec.Settings{}, lengths{32, 4, 256, 64}},
		"little memory":       {small, idleCard{128, 70, nil}, spec.Settings{}, lengths{64, 8, 128, 32}},
		"hardly any":          {small, idleCard{128, 3, nil}, spec.Settings{}, lengths{3, 1, 1000, 1000}},
		"many states":         {wide, largeCard, spec.Settings{}, lengths{32, 4, 256, 64}},
		"very many states":    {huge, largeCard, spec.Settings{}, lengths{4, 1, 1000, 1000}},
		"a few chains":        {small, largeCard, spec.Settings{Chains: 3, FirstChain: 3}, lengths{3, 1, 1000, 1000}},
		"a thousand chains":   {small, largeCard, spec.Settings{Chains: 1000}, lengths{1000, 10, 64, 16}},
		"a later part":        {small, largeCard, spec.Settings{Chains: 128, FirstChain: 24}, lengths{128, 8, 64, 16}},
		"a part of groups":    {small, largeCard, spec.Settings{Chains: 32, FirstChain: 96, Group: 16}, lengths{32, 16, 64, 16}},
		"many given groups":   {small, largeCard, spec.Settings{Chains: 1024, Group: 4}, lengths{1024, 4, 256, 64}},
		"a length":            {small, largeCard, spec.Settings{Draws: 1000}, lengths{16, 1, 1000, 1000}},
		"a length and chains": {small, largeCard, spec.Settings{Chains: 64, Draws: 50}, lengths{64, 1, 50, 50}},
		"no judge":            {small, largeCard, spec.Settings{Method: "hybrid"}, lengths{128, 16, 250, 15}},
		"a slow method":       {small, largeCard, spec.Settings{Method: "mala"}, lengths{128, 16, 1000, 15}},
	} {
		c.ask.Engine = "cuda"
		r := settledOn(t, c.p, c.ask, c.card)
		if got := (lengths{r.Job.Chains, r.Job.Group, r.Job.Draws, r.Job.Draws / r.UsualThin}); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

func TestManyChainsStoreAtMostFourTimesTheUsualDraws(t *testing.T) {
	p := volatilityOf(t, 4, 2, true)
	for chains := 1; chains <= mostStored; chains += 1 + chains/3 {
		r := settledOn(t, p, spec.Settings{Engine: "cuda", Chains: chains}, largeCard, idleCard{30, 999, nil})
		if stored := chains * (r.Job.Draws / r.UsualThin); stored > 4*4000 || stored < 1000 || r.Job.Group > 1 && chains < 8*r.Job.Group {
			t.Errorf("%d chains in groups of %d store %d draws", chains, r.Job.Group, stored)
		}
		for _, shard := range r.placement.shards {
			if shard.FirstChain%r.Job.Group != 0 || shard.Chains%r.Job.Group != 0 {
				t.Errorf("the shard %+v cuts a group of %d", shard, r.Job.Group)
			}
		}
	}
}

func TestAutoWeighsTheWork(t *testing.T) {
	if fallback.SIMD() == "none" {
		t.Skip("the cases are for a CPU with vector instructions")
	}
	tiny, paper, long := volatilityOf(t, 10, 2, true), volatilityOf(t, 128, 30, true), volatilityOf(t, 1000, 26, false)
	for name, c := range map[string]struct {
		p      *problem.Problem
		ask    spec.Settings
		card   idleCard
		engine string
		notice string
	}{
		"tiny":           {tiny, spec.Settings{}, largeCard, "cpu", "too few to repay"},
		"tiny, but long": {tiny, spec.Settings{Chains: 1, Draws: 1e7}, largeCard, "cpu", "launches and 0 waits|dependent rounds"},
		"many chains":    {paper, spec.Settings{Chains: 512}, largeCard, "cuda", "512 × \\d+ spread over 128 multiprocessors"},
		"large":          {long, spec.Settings{}, largeCard, "cuda", "for 1 of the CPU's cores"},
		"a weak card":    {long, spec.Settings{}, idleCard{1, 999, nil}, "cpu", "float64|only 1 multiprocessors"},
		"a broken card":  {long, spec.Settings{}, idleCard{128, 999, errors.New("it is lost")}, "cpu", "it is lost"},
	} {
		c.ask.Threads = 1
		r := settledOn(t, c.p, c.ask, c.card)
		lead := map[string]string{"cpu": "running on the CPU: ", "cuda": "running on the GPU: "}[c.engine]
		if notice := strings.Join(r.Notices, "\n"); r.Job.Engine != c.engine || !regexp.MustCompile("^"+lead+".*("+c.notice+").*$").MatchString(notice) {
			t.Errorf("%s: on %s, with the notice %q", name, r.Job.Engine, notice)
		}
	}
}
