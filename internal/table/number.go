package table

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// kind is what a cell looks like. Kinds are bits, so that they form sets.
type kind uint8

const (
	empty    kind = 1 << iota
	missing       // NA and its other spellings
	number        // with either decimal mark
	quantity      // a number with a unit
	amount        // a number with a currency or percent sign
	date
	word
)

var (
	quantityForm = regexp.MustCompile(`^[-+−]?(\p{Sc} ?-?[\d.,]*\d|[\d.,]*\d\pZ?[\pL\p{Sc}%°]+)$`)
	typography   = strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "’", " ")
)

func classify(cell string) kind {
	switch {
	case cell == "":
		return empty
	case isMissing(cell):
		return missing
	case isNumber(cell):
		return number
	case isDate(cell) || isPeriod(cell):
		return date
	case isAmount(cell):
		return amount
	case quantityForm.MatchString(cell):
		return quantity
	}
	return word
}

// classify is for the roles of columns. Periods such as Mar-22 are text here, until the whole column bears them out.
func (sh *sheet) classify(cell string) kind {
	k := classify(cell)
	switch {
	case k == word && (!sh.literal() && isStarred(cell) || sh.isFormula(cell)):
		return number
	case (k != date || isDate(cell)) && (k != amount || !sh.literal()):
		return k
	case quantityForm.MatchString(cell):
		return quantity
	}
	return word
}

func isMissing(cell string) bool {
	if len(cell) > 4 {
		return false
	}
	switch strings.ToLower(cell) {
	case "", "na", "n/a", "nan", "-nan", "#n/a", "<na>", "null", ".":
		return true
	}
	return false
}

func isNumber(cell string) bool {
	_, ok := parseEither(cell)
	return ok
}

func parseEither(cell string) (float64, bool) {
	if v, ok := parseNumber(cell, '.'); ok {
		return v, true
	}
	return parseNumber(cell, ',')
}

// parseNumber reads a number with the given decimal mark. It may be infinite.
func parseNumber(cell string, mark byte) (float64, bool) {
	if mark == '.' {
		if v, ok := parsePlain(cell); ok {
			return v, true
		}
	}
	sign, cell := cutSign(typography.Replace(width.Fold.String(cell)))
	whole, fraction, marked := strings.Cut(cell, string(mark))
	whole, ok := ungroup(whole)
	if marked {
		whole += "." + fraction
	}
	if !ok {
		return 0, false
	}
	return parsePlain(sign + whole)
}

func parsePlain(cell string) (float64, bool) {
	v, err := strconv.ParseFloat(cell, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return 0, false
	}
	return v, !math.IsNaN(v) && !strings.ContainsAny(cell, "xX_")
}

// cutSign also knows the accountants' (1.5) and 1.5-.
func cutSign(cell string) (sign, rest string) {
	switch last := len(cell) - 1; {
	case last < 1:
		return "", cell
	case cell[0] == '-' || cell[0] == '+':
		return cell[:1], cell[1:]
	case cell[0] == '(' && cell[last] == ')':
		return "-", cell[1:last]
	case cell[last] == '-':
		return "-", cell[:last]
	}
	return "", cell
}

// ungroup removes thousands separators, which must be alike and three digits apart.
func ungroup(whole string) (string, bool) {
	first := strings.IndexAny(whole, "., ")
	if first < 0 {
		return whole, true
	}
	groups := strings.Split(whole, whole[first:first+1])
	for i, group := range groups {
		if !isDigits(group) || len(group) > 3 || i > 0 && len(group) < 3 {
			return "", false
		}
	}
	return strings.Join(groups, ""), whole[0] != '0'
}

const digits = "0123456789"

func isDigits(text string) bool {
	return text != "" && strings.Trim(text, digits) == ""
}
