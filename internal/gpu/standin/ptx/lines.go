package ptx

import (
	"cmp"
	"fmt"
	"path"
	"strings"
)

// position is a place in the CUDA source.
type position struct{ file, line, column int }

// site is a position within the calls that were inlined to reach it.
type site struct {
	position
	caller *site
}

// lines follows the directives .loc and .file, so that a fault can name its source.
type lines struct {
	files   map[int]string
	latest  map[position]*site
	current *site
	sites   []*site // those that instructions have asked for
}

func newLines() lines {
	return lines{files: map[int]string{}, latest: map[position]*site{}, current: &site{}}
}

func (l *lines) file(s *scanner) {
	number := s.integer()
	l.files[number] = path.Base(strings.Trim(s.next(), `"`))
}

func (l *lines) loc(s *scanner) {
	read := func() position { return position{s.integer(), s.integer(), s.integer()} }
	l.current = &site{position: read()}
	if s.accept(",") {
		s.expect("function_name")
		for s.next() != "inlined_at" {
		}
		at := read()
		l.current.caller = cmp.Or(l.latest[at], &site{position: at})
	}
	l.latest[l.current.position] = l.current
}

// here is the C++ for the current site.
func (l *lines) here() string {
	if len(l.sites) == 0 || l.sites[len(l.sites)-1] != l.current {
		l.sites = append(l.sites, l.current)
	}
	return fmt.Sprintf("sites[%d]", len(l.sites)-1)
}

// trail names a site's file, after the calls that lead to it: "forward.cu:8 > resample.cu".
func (l *lines) trail(s *site) string {
	name := cmp.Or(l.files[s.file], "unknown")
	if s.caller == nil {
		return name
	}
	return fmt.Sprintf("%s:%d > %s", l.trail(s.caller), s.caller.line, name)
}

func (l *lines) siteTable() string {
	var table strings.Builder
	for _, s := range l.sites {
		fmt.Fprintf(&table, "{%q, %d},\n", l.trail(s), s.line)
	}
	return table.String() + "{}"
}
