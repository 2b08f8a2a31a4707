package table

import (
	"maps"
	"regexp"
	"slices"
	"strings"
)

const (
	currency = `[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|JPY|CHF|CAD|AUD|CNY|INR|kr\.?|zł|Kč|円`
	gap      = `\pZ*`
)

var (
	unitFirstForm = regexp.MustCompile(`^([-+−(]?)` + gap + `(` + currency + `)` + gap + `(.*[\d)-])$`)
	unitLastForm  = regexp.MustCompile(`^(.*[\d)])` + gap + `(%|％|` + currency + `)(\)?)$`)
)

// cutUnit takes a currency or a percent sign from a number. Any other cell stays whole.
func cutUnit(cell string) (bare, unit string) {
	if _, ok := parsePlain(cell); ok || len(cell) > 40 || !strings.ContainsAny(cell, digits) {
		return cell, ""
	}
	// Letters need a space after them, since USD3 may be a name.
	if m := unitFirstForm.FindStringSubmatch(cell); m != nil && isNumber(m[1]+m[3]) && (len(m[2]) != 3 || m[2][2] > 'z' || m[2][2] == '$' || !strings.Contains(cell, m[2]+m[3])) {
		return m[1] + m[3], m[2]
	}
	if m := unitLastForm.FindStringSubmatch(cell); m != nil && isNumber(m[1]+m[3]) {
		return m[1] + m[3], m[2]
	}
	return cell, ""
}

func isAmount(cell string) bool {
	_, unit := cutUnit(cell)
	return unit != ""
}

// tidy rewrites the cells of some columns as plain numbers and NA, where their meaning is clear.
func (sh *sheet) tidy(columns []int) error {
	absent, units, starred := map[string]int{}, map[string][]int{}, []int(nil)
	for _, c := range columns {
		if err := sh.clearMissing(c, absent); err != nil {
			return err
		}
		if sh.literal() {
			continue
		}
		if sh.clearStars(c) {
			starred = append(starred, c)
		}
		unit, err := sh.clearUnit(c)
		if err != nil {
			return err
		}
		if unit != "" {
			units[unit] = append(units[unit], c)
		}
	}
	for _, cell := range slices.Sorted(maps.Keys(absent)) {
		sh.notef("cells with %s, read as missing: %d", quote(cell), absent[cell])
	}
	for _, unit := range slices.Sorted(maps.Keys(units)) {
		sh.notef("read the numbers as written, without the %s, in %s", quote(unit), list(sh.namesOf(units[unit])))
	}
	if starred != nil {
		sh.notef("dropped the * or # that flags some values of %s", list(sh.namesOf(starred)))
	}
	return nil
}

// clearStars drops the marks by which weather records flag estimates.
func (sh *sheet) clearStars(c int) (found bool) {
	for _, row := range sh.body {
		if cell := row.cells[c]; isStarred(cell) {
			row.cells[c], found = cell[:len(cell)-1], true
		}
	}
	return found
}

func isStarred(cell string) bool {
	return (strings.HasSuffix(cell, "*") || strings.HasSuffix(cell, "#")) && isNumber(cell[:len(cell)-1])
}

// clearUnit drops the unit of a column, which every number but zero must have: 5% beside 0.05 is no one scale.
func (sh *sheet) clearUnit(c int) (string, error) {
	first := slices.IndexFunc(sh.body, func(r record) bool { return isAmount(r.cells[c]) })
	if first < 0 {
		return "", nil
	}
	model := sh.cell(first, c)
	_, want := cutUnit(model)
	for r, row := range sh.body {
		bare, unit := cutUnit(row.cells[c])
		if v, ok := parseEither(bare); ok && v != 0 && unit != want {
			return "", sh.cellErrorf(r, c, "%s and %s, on %s, differ in their units; write the column in one, or choose other --columns",
				quote(row.cells[c]), quote(model), sh.row(first))
		}
		row.cells[c] = bare
	}
	return want, nil
}
