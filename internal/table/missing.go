package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// missingWords stand for no value in a column of numbers. Elsewhere they may be names: ND is also a state.
var missingWords = strings.Fields(`na nd n/d nc nr nv nm ka nav nat none missing unknown unavailable suppressed nodata notavailable x m \n #na #n/an/a #nv #n/d #n/b`)

// isMark reports a word or mark for a missing value, beyond those of isMissing.
func isMark(cell string) bool {
	if cell == "" || len(cell) > 16 || isDigits(cell[len(cell)-1:]) {
		return false
	}
	if strings.Trim(cell, ".:-–—−…*?_/") == "" {
		return true
	}
	if len(cell) == len("[c]") && unicode.IsLetter(rune(cell[1])) && (cell[0] == '[' && cell[2] == ']' || cell[0] == '(' && cell[2] == ')') {
		return true // why a statistical office withholds it
	}
	return slices.Contains(missingWords, strings.Map(func(r rune) rune {
		if strings.ContainsRune(". ()[]", r) {
			return -1
		}
		return r
	}, strings.ToLower(cell)))
}

func isDash(cell string) bool { return slices.Contains([]string{"-", "–", "—", "−"}, cell) }

// missingValues are those of --missing.
type missingValues struct {
	texts   []string
	numbers []float64
}

func newMissingValues(given []string) (m missingValues) {
	for _, text := range given {
		if v, ok := parseEither(text); ok {
			m.numbers = append(m.numbers, v)
		} else if strings.Contains(text, ",") {
			more := newMissingValues(strings.Split(text, ","))
			m.texts, m.numbers = append(m.texts, more.texts...), append(m.numbers, more.numbers...)
		} else {
			m.texts = append(m.texts, strings.ToLower(strings.TrimSpace(text)))
		}
	}
	return m
}

func (m missingValues) hasText(cell string) bool {
	if m.numbers != nil {
		if v, ok := parseEither(cell); ok {
			return m.hasNumber(v)
		}
	}
	return m.texts != nil && isAmong(cell, m.texts)
}

// hasNumber allows for a code that was stored as float32.
func (m missingValues) hasNumber(v float64) bool {
	return slices.ContainsFunc(m.numbers, func(code float64) bool { return v == code || v == float64(float32(code)) })
}

func (sh *sheet) isAbsent(cell string) bool {
	return isMissing(cell) || sh.missing.hasText(cell) || !sh.literal() && isMark(cell)
}

// clearMissing writes NA for the other spellings of it in a column, and counts them by spelling.
func (sh *sheet) clearMissing(c int, counts map[string]int) error {
	dashJudged := false
	for r, row := range sh.body {
		cell := row.cells[c]
		if isMissing(cell) || !sh.isAbsent(cell) {
			continue
		}
		if isDash(cell) && !dashJudged && !sh.missing.hasText(cell) {
			if dashJudged = true; sh.mayBeZero(c) {
				return sh.cellErrorf(r, c, "%s may mean zero or no value; write 0, or give --missing=%s", quote(cell), cell)
			}
		}
		counts[cell]++
		row.cells[c] = "NA"
	}
	return nil
}

// mayBeZero reports whether zero is near a column's numbers, yet never written. Accounts and censuses write a dash for it.
func (sh *sheet) mayBeZero(c int) bool {
	low, high := math.Inf(1), math.Inf(-1)
	for _, row := range sh.body {
		cell, _ := cutUnit(row.cells[c])
		if v, ok := parseEither(cell); ok && v == 0 {
			return false
		} else if ok {
			low, high = min(low, v), max(high, v)
		}
	}
	return max(low, -high) <= high-low
}

var ninesForm = regexp.MustCompile(`^-?9+(\.9+)?$`)

// isCode reports a number that sources write for no value: nines, and a few limits of types.
func isCode(v float64) bool {
	if size := math.Abs(v); size < 9 || size < 99 && size >= 10 || size >= 100 && size < 999 {
		return v == -1
	}
	single := float64(float32(v))
	for _, code := range []float64{-7777, -8888, -32767, -32768, 32767, 1e20, -1e20, 1e30, -1e30, 9.96921e36, -9.96921e36} {
		if single == float64(float32(code)) {
			return true
		}
	}
	return v != 9 && math.Abs(v) < 1e10 && ninesForm.MatchString(formatCode(v))
}

func formatCode(v float64) string {
	if math.Abs(v) > 1e10 || v == float64(float32(v)) && v != math.Trunc(v) {
		return strconv.FormatFloat(v, 'g', -1, 32)
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// farCodes lists the codes among values that lie far outside the others.
func farCodes(values []float64) (codes []float64) {
	low, high, others := math.Inf(1), math.Inf(-1), 0
	for _, v := range values {
		if isCode(v) {
			if !slices.Contains(codes, v) {
				codes = append(codes, v)
			}
		} else if !math.IsNaN(v) {
			low, high, others = min(low, v), max(high, v), others+1
		}
	}
	return keep(codes, func(code float64) bool {
		distance, spread := max(low-code, code-high), high-low
		// The more digits a code has, the less likely it is by chance.
		if long := len(strings.Trim(formatCode(code), "-")) >= len("999"); long && others > 0 {
			return distance > spread/2 && distance > math.Abs(code)/4 || code < 0 && low >= 0
		}
		return others >= 5 && spread > 0 && (distance > 3*spread && distance > math.Abs(code)/4 || code <= -9 && low >= 0 && others >= minCounter)
	})
}

// warnOfCodes gives one warning for each code, in whichever series it is.
func (s *source) warnOfCodes(all []series, rows []int) {
	if slices.Contains(s.opt.Missing, none) {
		return
	}
	var codes []float64
	places, counts := map[float64]string{}, map[float64]int{}
	for _, x := range all {
		for _, code := range farCodes(x.values) {
			if counts[code] == 0 {
				codes, places[code] = append(codes, code), s.place(rows[slices.Index(x.values, code)], x.column)
			}
			counts[code] += len(keep(x.values, func(v float64) bool { return v == code }))
		}
	}
	for _, code := range codes {
		s.warnings = append(s.warnings, fmt.Sprintf("%s: %s is far from the other values, and is a common code for a missing one (cells with it: %d). "+
			"It is fitted as a number. Give --missing %[2]s to treat it as missing, or --missing none if it is real.", places[code], formatCode(code), counts[code]))
	}
}
