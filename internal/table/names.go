package table

import (
	"regexp"
	"slices"
	"strings"
)

// part is a piece of a date or a time that may have a column of its own.
type part int

const (
	noPart part = iota
	yearPart
	quarterPart
	monthPart
	weekPart
	dayPart
	periodPart // a month, quarter or week, as its cells say
	hourPart
	minutePart
	clockPart
)

var (
	wordForm = regexp.MustCompile(`\p{Lu}+\p{Ll}*|\pL\p{Ll}*`)
	partForm = regexp.MustCompile(`^(?:iso|mmwr|epi|calendar|cal|fiscal|report(?:ing)?|melde|kalender|ref|obs)?(.+?)(?:number|num|nr|name|code|ofyear|ofmonth)?$`)

	partNames = map[part][]string{
		yearPart:    strings.Fields("year yr yyyy yy jahr année annee año ano anno jaar år rok 年"),
		quarterPart: strings.Fields("quarter qtr q quartal trimestre kwartaal"),
		monthPart:   strings.Fields("month mo mon mth mm monat mois mes mês mese maand 月"),
		weekPart:    strings.Fields("week wk ww woche kw mw semaine semana settimana"),
		dayPart:     strings.Fields("day dd dy doy tag jour día dia giorno dag 日"),
		periodPart:  {"period"},
		hourPart:    strings.Fields("hour hr hh stunde heure"),
		minutePart:  strings.Fields("minute min mn"),
		clockPart:   strings.Fields("time zeit uhrzeit hora"),
	}
	dateWords     = strings.Fields("date dates datetime timestamp datum fecha period unix epoch yyyymm yyyymmdd yyyyww yearmonth yearmon yearweek ym")
	weekWords     = strings.Fields("week wk kw woche epiweek yearweek yyyyww meldewoche")
	revisionWords = strings.Fields("update updated release released realtime vintage revised published extracted datenstand")
)

// wordsOf cuts a name such as <DATE>, open_time or YearMonth into words in lower case.
func wordsOf(name string) []string {
	return strings.Fields(strings.ToLower(strings.Join(wordForm.FindAllString(name, -1), " ")))
}

func hasWord(name string, among ...string) bool {
	return slices.ContainsFunc(wordsOf(name), func(word string) bool { return slices.Contains(among, word) })
}

// partOf says which part of a time a column's name stands for.
func partOf(name string) part {
	if m := partForm.FindStringSubmatch(strings.Join(wordsOf(name), "")); m != nil && !strings.ContainsAny(name, digits) {
		for p, names := range partNames {
			if slices.Contains(names, m[1]) {
				return p
			}
		}
	}
	return noPart
}

// namesTime reports whether a name suggests times. The cells must bear that out.
func namesTime(name string) bool {
	words := wordsOf(name)
	joined := strings.Join(words, "")
	if len(joined) <= len("mm") || joined == "min" || joined == "tag" {
		return joined == "ym" || joined == "ts" || joined == "dt" // the others are as often measurements
	}
	return partOf(name) != noPart || slices.Contains(dateWords, joined) || strings.HasSuffix(joined, "datum") ||
		hasWord(name, "date", "timestamp", "unix") || joined == "timeperiod" || joined == "sasdate"
}

// isRevisionName reports a column that dates the figures' publication, not their observation.
func isRevisionName(name string) bool { return hasWord(name, revisionWords...) }
