package study

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/stream"
)

// Settings holds all that a study's results depend on. Exactly one of Scaling and Volatility is set.
type Settings struct {
	// Engine is recorded as the one that "auto" turned out to be.
	Engine     string   `json:"engine"`
	Methods    []string `json:"methods"`
	Particles  int      `json:"particles"`
	NoGradient bool     `json:"no_gradient"`
	Seed       uint64   `json:"seed"`

	Scaling    *Scaling    `json:"scaling,omitempty"`
	Volatility *Volatility `json:"volatility,omitempty"`
}

// PaperMethods lists those that a study compares unless others are chosen.
func PaperMethods() []string { return host.PaperMethods() }

// commonSettings has a fixed seed, so that the shards of a study agree without being told.
func commonSettings() Settings {
	return Settings{Engine: "auto", Methods: PaperMethods(), Particles: 32, Seed: 1}
}

func (s *Settings) name() string {
	if s.Scaling != nil {
		return "scaling"
	}
	return "volatility"
}

func (s *Settings) experiment() experiment {
	if s.Scaling != nil {
		return scaling{s.Scaling, s.Methods}
	}
	return volatility{s.Volatility, s.Methods}
}

func (s *Settings) check() error {
	if (s.Scaling == nil) == (s.Volatility == nil) {
		return refuse("a study is either of scaling or of volatility")
	}
	if len(s.Methods) == 0 {
		return refuse("a study needs at least one method")
	}
	for _, method := range s.Methods {
		if !slices.Contains(host.Methods(), method) {
			return refuse("unknown method %q; the methods are %s", method, strings.Join(host.Methods(), ", "))
		}
		if s.NoGradient && !slices.Contains(host.PaperMethods(), method) {
			return refuse("%s follows gradients; leave it out of a study with no-gradient", method)
		}
	}
	return cmp.Or(distinct("methods", s.Methods), within("particles", 2, stream.MaxParticles, s.Particles), s.experiment().check())
}

func within[V int | float64](name string, lower, upper V, values ...V) error {
	for _, value := range values {
		if inside := value >= lower && value <= upper; !inside {
			return refuse("%s must be from %v to %v, not %v", name, lower, upper, value)
		}
	}
	return nil
}

func distinct[V comparable](name string, values []V) error {
	seen := map[V]bool{}
	for _, value := range values {
		if seen[value] {
			return refuse("%s lists %v twice", name, value)
		}
		seen[value] = true
	}
	return nil
}

func checkGrid[V int | float64](name string, lower, upper V, grid []V) error {
	return cmp.Or(within(name, lower, upper, grid...), distinct(name, grid))
}

// difference describes the first setting that is not the same in both, or is empty.
func (s *Settings) difference(other *Settings) string {
	if s.name() != other.name() {
		return fmt.Sprintf("a %s study against a %s study", s.name(), other.name())
	}
	ours, theirs := s.fields(), other.fields()
	for _, name := range slices.Sorted(maps.Keys(ours)) {
		if a, b := string(ours[name]), string(theirs[name]); a != b {
			return fmt.Sprintf("%s is %s against %s", strings.ReplaceAll(name, "_", "-"), a, b)
		}
	}
	return ""
}

// fields spells out checked settings by name. An empty grid reads the same whether nil or not.
func (s *Settings) fields() map[string]json.RawMessage {
	fields := map[string]json.RawMessage{}
	encoded, _ := json.Marshal(s)
	_ = json.Unmarshal(encoded, &fields)
	_ = json.Unmarshal(fields[s.name()], &fields)
	delete(fields, s.name())
	for name, value := range fields {
		if string(value) == "null" {
			fields[name] = json.RawMessage("[]")
		}
	}
	return fields
}
