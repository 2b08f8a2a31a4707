package runner

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/spec"
)

const (
	// usualStored is the most draws that a chain stores by default, and mostStored that for many short chains together.
	usualStored, mostStored = 1000, 4 * cpuChains * 1000

	// Many short chains are sized as fewestGroups groups of up to largestGroup chains. With 8, a nested R-hat
	// of 1.01 means an ESS of 400, as the usual one does with the halves of 4 chains.
	fewestGroups, largestGroup = 8, 16
	// From sharingGroup chains on, what a group shares shortens its warm-up.
	sharingGroup = 4
	// Many short chains make shortSweeps sweeps between them, twice the CPU's, and store shortStored.
	shortSweeps, shortStored = 8192, 2048
)

// usualLengths are shorter for the methods with a trajectory, whose paths are nearly independent.
func usualLengths(job *spec.Job) (warmup, draws int) {
	unlessShared := func(alone, shared int) int {
		if job.Group >= sharingGroup {
			return shared
		}
		return alone
	}
	switch learns := len(job.Problems[0].Learned()) > 0; {
	case slices.Contains(host.PaperMethods(), job.Method):
		return 1000, 4000
	case job.Method == host.Joint && job.Problems[0].LearnsFew():
		return unlessShared(400, 200), 1000
	case job.Method == host.Joint:
		return unlessShared(1000, 500), 1000
	case learns:
		return 1000, 1000
	}
	return unlessShared(500, 150), 1000
}

// sized is a job with its engine, its chains and their lengths filled in.
type sized struct {
	spec.Job
	// stored is the most draws that a chain should store, and usualDraws the default length of a few chains.
	stored, usualDraws int
	short              bool
}

// size fills in a job for an engine, on which the given number of chains would be usual.
func size(job spec.Job, engine string, particles, chains int) sized {
	if len(job.Start) > 1 {
		job.Chains = len(job.Start)
	}
	if job.Group > 1 {
		chains = fewestGroups * job.Group
	}
	if job.Paper {
		particles = paperParticles
	}
	job.Engine, job.Particles, job.Chains = engine, cmp.Or(job.Particles, particles), cmp.Or(job.Chains, chains)
	_, draws := usualLengths(&job)
	s := sized{job, usualStored, draws, false}
	// Given a length, jobs of any sizes must merge into the single run. So then nothing depends on the chains.
	if s.short = job.Draws == 0 && (job.Group > 1 || engine == "cuda" && job.Chains*usualStored > mostStored); s.short {
		s.shorten()
	}
	warmup, _ := usualLengths(&s.Job)
	s.Warmup, s.Draws, s.Group = max(cmp.Or(s.Warmup, warmup), 0), cmp.Or(s.Draws, draws), max(s.Group, 1)
	return s
}

// shorten makes a run of many short chains. Jobs of one size, or of one given Group, get the same lengths.
func (s *sized) shorten() {
	width := s.Chains
	if s.Group > 1 {
		width = fewestGroups * s.Group
	}
	share := mostStored / width
	width = min(1<<(bits.Len(uint(width))-1), fewestGroups*largestGroup)
	if s.Group == 0 && len(s.Start) <= 1 {
		for s.Group = width / fewestGroups; s.Chains%s.Group != 0 || s.FirstChain%s.Group != 0; {
			s.Group--
		}
	}
	s.Draws, s.stored = shortSweeps/width, max(min(shortStored/width, share), 1)
	// With a quarter of the usual length, chains pass the checks wherever a few usual ones would.
	if !s.Judged || slices.Contains(host.PaperMethods(), s.Method) {
		s.Draws = max(s.Draws, s.usualDraws/4)
	}
	s.Draws = max(s.Draws, min(s.stored*s.Thin, s.usualDraws))
}

// cardChains is the usual number of chains on cards with so many multiprocessors in all. More would not
// shorten warm-up, and each costs the host a checkpoint, moments and draws in proportion to its states.
func cardChains(job *spec.Job, multiprocessors int) int {
	const blocksEach, fewest, easyStates, mostStates = 2, 32, 1 << 18, 1 << 23
	states, chains := job.Problems[0].Steps*job.Problems[0].Width(), fewestGroups*largestGroup
	for chains > fewest && (chains > blocksEach*multiprocessors || chains*states > easyStates) {
		chains /= 2
	}
	for chains*min(job.Draws, usualStored) > mostStored {
		chains /= 2
	}
	if chains*states > mostStates {
		return cpuChains
	}
	return chains
}
