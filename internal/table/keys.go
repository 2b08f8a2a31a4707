package table

import (
	"slices"
	"strings"
)

// keyWords end the names of columns that hold labels, even if those are numbers.
var keyWords = strings.Fields(`id code key name entity variable state fips zip permno gvkey ticker symbol series store shop dept item sku product
	station site sensor location region district county country group subject unit age maturity tenor`)

func isKeyName(name string) bool {
	words := wordsOf(name)
	if n := len(words); n > 1 && isAmong(words[n-1], []string{"no", "nr", "nbr", "num", "number"}) {
		words = words[:n-1]
	}
	return len(words) > 0 && (words[0] == "id" || slices.Contains(keyWords, words[len(words)-1]))
}

// isText reports whether a column holds names, not values.
func isText(rows []record, c int) bool {
	names, marks, values, last := 0, 0, 0, ""
	for i := 0; i < len(rows) && names+values < sampleRows; i++ {
		cell := rows[i].at(c)
		switch {
		case cell == last || isMissing(cell):
		case classify(cell)&(number|amount) != 0:
			values++
		case isMark(cell):
			marks++
		default:
			names++
		}
		last = cell
	}
	return names > values || values == 0 && marks > 0
}

// mixesCodesAndNames reports whole numbers among words, as tickers may be.
func mixesCodesAndNames(rows []record, c int) bool {
	isName := func(cell string) bool { return classify(cell) == word && !isMark(cell) }
	names := keep(rows, func(r record) bool { return !isDigits(r.at(c)) })
	return len(names) >= minRows && everyCell(names, c, isName)
}

// givenKeys are the columns of --series. Another file than the main one need not have them.
func (sh *sheet) givenKeys() (keys []int, err error) {
	for _, name := range sh.opt.Series {
		c, err := sh.find("--series", name)
		if err == nil {
			keys = append(keys, c)
		} else if !sh.opt.Secondary {
			return nil, err
		}
	}
	return keys, nil
}

// refine splits groups of rows by their cells in column c. Groups are numbered from 0 as they first appear.
func refine(rows []record, groups []int, c int) (finer []int, count int) {
	type key struct {
		group int
		cell  string
	}
	finer, numbers := make([]int, len(rows)), map[key]int{}
	for r, row := range rows {
		k := key{groups[r], row.at(c)}
		n, known := numbers[k]
		if !known {
			n = len(numbers)
			numbers[k] = n
		}
		finer[r] = n
	}
	return finer, len(numbers)
}

func refineAll(rows []record, groups, columns []int) (finer []int, count int) {
	finer, count = groups, slices.Max(groups)+1
	for _, c := range columns {
		finer, count = refine(rows, finer, c)
	}
	return finer, count
}

// distinguish picks as few of the candidates as tell the rows of each group apart, as far as they all do. It prefers early ones.
func distinguish(rows []record, groups, candidates []int) (keys []int) {
	full := keep(candidates, func(c int) bool { return every(rows, func(r record) bool { return r.at(c) != "" }) })
	fewest := len(rows) + 1
	for _, c := range full {
		if _, n := refine(rows, groups, c); n == len(rows) {
			if labels := countDistinct(cellsOf(rows, c)); labels < fewest {
				keys, fewest = []int{c}, labels
			}
		}
	}
	if keys != nil {
		return keys
	}
	finer, count := refineAll(rows, groups, nil)
	for _, c := range candidates {
		if next, n := refine(rows, finer, c); n > count {
			keys, finer, count = append(keys, c), next, n
		}
	}
	for i := len(keys) - 1; i >= 0; i-- {
		fewer := slices.Delete(slices.Clone(keys), i, i+1)
		if _, n := refineAll(rows, groups, fewer); n == count {
			keys = fewer
		}
	}
	// A province alone may tell the rows apart, and yet leave a country with no name.
	if len(keys) > 0 && len(full) > 0 && slices.ContainsFunc(labelsOf(rows, keys), func(labels []string) bool { return joinLabels(labels) == "" }) {
		keys = append(keys, full[0])
	}
	slices.Sort(keys)
	return keys
}

// labelsOf gives each row's cells in the key columns.
func labelsOf(rows []record, keys []int) [][]string {
	labels := make([][]string, len(rows))
	for r, row := range rows {
		for _, c := range keys {
			labels[r] = append(labels[r], printable(row.at(c)))
		}
	}
	return labels
}

func (sh *sheet) namedBy(keys []int) string {
	if len(keys) == 0 {
		return ""
	}
	return ", named by " + list(sh.namesOf(keys))
}
