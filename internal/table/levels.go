package table

import (
	"cmp"
	"slices"
	"strings"
)

// reshapeByLevels is reshape for some plain columns, and then series that have a label at each level.
func (sh *sheet) reshapeByLevels(plain []string, levels [][]string, body []record) {
	names := slices.Clone(plain)
	for _, labels := range levels {
		names = append(names, joinLabels(labels))
	}
	sh.reshape(names, body)
	sh.levels, sh.joined = append(make([][]string, len(plain)), levels...), true
}

func joinLabels(labels []string) string {
	return strings.Join(keep(labels, func(label string) bool { return label != "" }), ":")
}

func without(labels []string, k int) string {
	return joinLabels(slices.Delete(slices.Clone(labels), k, k+1))
}

// chooseByLevels lets --columns, the companion and a model's arrays name a label, such as Close, for all the series that have it.
func (sh *sheet) chooseByLevels() error {
	if sh.levels == nil {
		return nil
	}
	names := slices.Clone(sh.names)
	offered := sh.pairCompanions(sh.nameArrays(names))
	if len(sh.opt.Columns) > 0 && every(sh.opt.Columns, func(name string) bool { return sh.lookup(name) >= 0 }) || len(offered) == 0 {
		sh.setNames(names)
		return nil
	}
	chosen, err := sh.withLabels(offered, sh.opt.Columns)
	if err != nil {
		return err
	}
	if sh.joined || len(sh.opt.Columns) > 0 {
		sh.shortenNames(names, chosen)
		sh.chosen, sh.opt.Columns = chosen, nil
	}
	sh.setNames(names)
	return nil
}

// nameArrays renames y:A to y[A] if a model declares y, and returns the other series.
func (sh *sheet) nameArrays(names []string) (rest []int) {
	for c, labels := range sh.levels {
		k := slices.IndexFunc(labels, sh.isArray)
		if k >= 0 && len(labels) > 1 {
			names[c] = labels[k] + "[" + without(labels, k) + "]"
		} else if labels != nil && !sh.declared(c) {
			rest = append(rest, c)
		}
	}
	return rest
}

func (s *source) isArray(name string) bool { return s.opt.Declared != nil && s.opt.Declared(name+"[]") }

// pairCompanions finds the companion of each series, if that is a label, and returns the series.
func (sh *sheet) pairCompanions(columns []int) (rest []int) {
	if sh.opt.Companion == "" || sh.companionColumn() >= 0 {
		return columns
	}
	level, byLabels := -1, map[string]int{}
	for _, c := range columns {
		if k := slices.IndexFunc(sh.levels[c], foldsTo(sh.opt.Companion)); k >= 0 {
			level, byLabels[without(sh.levels[c], k)] = k, c
		} else {
			rest = append(rest, c)
		}
	}
	if level >= 0 {
		sh.companions, sh.joined = map[int]int{}, true
		for _, c := range rest {
			if other, ok := byLabels[without(sh.levels[c], level)]; ok {
				sh.companions[c] = other
			}
		}
	}
	return rest
}

// withLabels keeps the columns that have one of the asked labels at each level where any is asked, in the order asked.
func (sh *sheet) withLabels(columns []int, asked []string) ([]int, error) {
	ranks, used := map[int][]int{}, make([]bool, len(asked))
	all := columns
	for k := range sh.levels[all[0]] {
		var matched []int
		for _, c := range all {
			if i := slices.IndexFunc(asked, foldsTo(sh.levels[c][k])); i >= 0 {
				matched, ranks[c], used[i] = append(matched, c), append(ranks[c], i), true
			}
		}
		if matched != nil {
			columns = keep(columns, func(c int) bool { _, ok := slices.BinarySearch(matched, c); return ok })
		}
	}
	if i := slices.Index(used, false); i >= 0 {
		return nil, sh.errorf("--columns: no column or label is called %s; there are %s", quote(asked[i]), list(sh.namesOf(all)))
	}
	if len(columns) == 0 {
		return nil, sh.errorf("--columns: no series has all of %s; there are %s", list(asked), list(sh.namesOf(all)))
	}
	slices.SortStableFunc(columns, func(a, b int) int { return slices.Compare(ranks[a], ranks[b]) })
	return columns, nil
}

// shortenNames leaves out the labels that all the columns share, but for one.
func (sh *sheet) shortenNames(names []string, columns []int) {
	first := sh.levels[columns[0]]
	telling := keep(indices(len(first)), func(k int) bool {
		return slices.ContainsFunc(columns, func(c int) bool { return sh.levels[c][k] != first[k] })
	})
	if len(telling) == 0 {
		telling = []int{len(first) - 1}
	}
	for _, c := range columns {
		names[c] = cmp.Or(joinLabels(labelsOf([]record{{cells: sh.levels[c]}}, telling)[0]), names[c])
	}
}

func foldsTo(name string) func(string) bool {
	name = fold(name)
	return func(other string) bool { return fold(other) == name }
}

func isAmongFolded(name string, names []string) bool {
	return len(names) > 0 && slices.ContainsFunc(names, foldsTo(name))
}
