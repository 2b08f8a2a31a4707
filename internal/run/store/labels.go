package store

import (
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

const (
	maxLabelLength = 4096
	secondsPerDay  = 24 * 60 * 60
)

// The kinds of labels. Dates and numbers are stored as such, so that xarray
// can slice and plot by them, but only if their text comes back unchanged.
const (
	textLabels   = "text"
	dateLabels   = "date"
	numberLabels = "number"
)

// labelType says how the labels of a coordinate are stored.
type labelType struct {
	Kind  string `json:"kind"`
	Width int    `json:"width,omitempty"` // of text, in code points
}

func checkLabels(what string, labels []string) error {
	for i, label := range labels {
		if utf8.RuneCountInString(label) > maxLabelLength || strings.HasSuffix(label, "\x00") {
			return fmt.Errorf("%s label %d is longer than %d characters or ends in a NUL", what, i+1, maxLabelLength)
		}
	}
	return nil
}

func textType(labels []string) labelType {
	t := labelType{Kind: textLabels, Width: 1}
	for _, label := range labels {
		t.Width = max(t.Width, utf8.RuneCountInString(label))
	}
	return t
}

// indexType keeps users' labels as text, whatever they look like.
func indexType(labels []string) labelType {
	if labels == nil {
		return labelType{Kind: numberLabels}
	}
	return textType(labels)
}

func timeType(labels []string) labelType {
	for _, t := range []labelType{{Kind: dateLabels}, {Kind: numberLabels}} {
		if t.holds(labels) {
			return t
		}
	}
	return textType(labels)
}

func (t labelType) holds(labels []string) bool {
	for _, label := range labels {
		if n, ok := t.number(label); !ok || t.text(n) != label {
			return false
		}
	}
	return true
}

func (t labelType) number(label string) (int64, bool) {
	if t.Kind == dateLabels {
		// Outside these years a date overflows NumPy's count of nanoseconds.
		date, err := time.Parse(time.DateOnly, label)
		return date.Unix() / secondsPerDay, err == nil && date.Year() >= 1700 && date.Year() <= 2200
	}
	n, err := strconv.ParseInt(label, 10, 64)
	return n, err == nil
}

func (t labelType) text(n int64) string {
	if t.Kind == dateLabels {
		return time.Unix(n*secondsPerDay, 0).UTC().Format(time.DateOnly)
	}
	return strconv.FormatInt(n, 10)
}

func (t labelType) valid() bool {
	return t.Kind == dateLabels || t.Kind == numberLabels ||
		t.Kind == textLabels && t.Width >= 1 && t.Width <= maxLabelLength
}

func (t labelType) itemBytes() int {
	if t.Kind == textLabels {
		return 4 * t.Width
	}
	return 8
}

func (t labelType) dtype() string {
	if t.Kind == textLabels {
		return "<U" + strconv.Itoa(t.Width)
	}
	return "<i8"
}

func (t labelType) encode(labels []string) []byte {
	out := make([]byte, len(labels)*t.itemBytes())
	for i, label := range labels {
		item := out[i*t.itemBytes():]
		if t.Kind == textLabels {
			copy(item, bytesOf([]rune(label)))
			continue
		}
		n, _ := t.number(label)
		binary.LittleEndian.PutUint64(item, uint64(n))
	}
	return out
}

func (t labelType) decode(b []byte) []string {
	labels := make([]string, len(b)/t.itemBytes())
	for i := range labels {
		item := b[i*t.itemBytes():]
		if t.Kind != textLabels {
			labels[i] = t.text(int64(binary.LittleEndian.Uint64(item)))
			continue
		}
		runes := make([]rune, t.Width)
		copy(bytesOf(runes), item)
		labels[i] = strings.TrimRight(string(runes), "\x00")
	}
	return labels
}
