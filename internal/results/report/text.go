package report

import (
	"math"
	"strconv"
	"strings"

	"github.com/gpmala/gpmala/internal/results/safetext"
)

const undefined = "–"

// elide makes users' text safe to show, and cuts its middle to leave limit characters.
func elide(text string, limit int) string {
	runes := []rune(safetext.Line(text))
	if len(runes) <= limit {
		return string(runes)
	}
	return string(runes[:limit/2]) + "…" + string(runes[len(runes)-(limit-1)/2:])
}

func name(text string) string { return elide(text, 48) }

func tickName(text string) string { return elide(text, 19) }

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// whole writes a count with its thousands apart: 12,345.
func whole(n int) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

func plural(n int, noun string) string {
	if n == 1 || noun == "series" {
		return whole(n) + " " + noun
	}
	return whole(n) + " " + noun + "s"
}

func essText(ess float64) string {
	if !finite(ess) {
		return undefined
	}
	return whole(int(math.Round(ess)))
}

func rHatText(rHat float64) string { return toPlace(rHat, -3) }

// toPlace rounds v to a multiple of 10^place.
func toPlace(v float64, place int) string {
	if !finite(v) {
		return undefined
	}
	if math.Abs(v) < math.Pow10(place)/2 {
		return "0"
	}
	text := strconv.FormatFloat(v, 'f', max(-place, 0), 64)
	if lead := magnitude(v); lead > 6 || lead < -4 {
		text = strconv.FormatFloat(v, 'e', min(max(lead-place, 0), 9), 64)
	}
	return strings.ReplaceAll(text, "-", "−")
}

// toError keeps the digits of v that matter beside an uncertainty, or else four.
func toError(v, uncertainty float64) string {
	if uncertainty > 0 && finite(uncertainty) {
		return toPlace(v, magnitude(uncertainty)-1)
	}
	return toPlace(v, magnitude(v)-3)
}

// magnitude is the power of ten of the leading digit.
func magnitude(v float64) int {
	if v == 0 || !finite(v) {
		return 0
	}
	return int(math.Floor(math.Log10(math.Abs(v)) + 1e-9))
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
