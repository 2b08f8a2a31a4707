package main

import (
	"os"
	"strconv"
	"strings"
	"testing"
)

func TestReleasedCommandLinesKeepTheirExitStatuses(t *testing.T) {
	t.Parallel()
	script, err := os.ReadFile("../../testdata/release/commands.txt")
	if err != nil {
		t.Fatal(err)
	}
	for _, section := range strings.Split(string(script), "\n# ")[1:] {
		title, lines, _ := strings.Cut(section, "\n")
		t.Run(title, func(t *testing.T) {
			d := newDesk(t)
			d.copyReleasedData()
			for line := range strings.Lines(strings.TrimSpace(lines)) {
				word, command, _ := strings.Cut(line, " ")
				status, err := strconv.Atoi(word)
				d.check(err)
				for _, choice := range eachChoice(strings.ReplaceAll(command, "BRIEF", "--force --no-summary --out run --warmup 5 --draws 5 --chains 1")) {
					d.expect(d.command(choice), status)
				}
			}
		})
	}
}

// eachChoice turns "a {b|c}" into "a b" and "a c".
func eachChoice(line string) (lines []string) {
	before, rest, found := strings.Cut(line, "{")
	if !found {
		return []string{line}
	}
	choices, after, _ := strings.Cut(rest, "}")
	for choice := range strings.SplitSeq(choices, "|") {
		lines = append(lines, eachChoice(before+choice+after)...)
	}
	return lines
}
