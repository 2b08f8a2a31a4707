//go:build unix

package main

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/modelling/check"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/model"
)

const languagePage = "docs/language.md"

var (
	fencedBlock = regexp.MustCompile("(?ms)^```(\\w+) ?(\\S*)\n(.*?)^```")
	codeSpan    = regexp.MustCompile("`([^`]+)`")
)

func (d desk) page(name string) string {
	text, err := os.ReadFile(d.fromRepository(name))
	d.check(err)
	return string(text)
}

// tableUnder gives the cells of the table in a section of the language's page, without its head.
func (d desk) tableUnder(heading string) (rows [][]string) {
	_, section, _ := strings.Cut(d.page(languagePage), "\n## "+heading+"\n")
	section, _, _ = strings.Cut(section, "\n## ")
	for line := range strings.Lines(section) {
		if strings.HasPrefix(line, "| ") {
			cells := strings.Split(strings.Trim(line, "\n"), "|")
			for i, cell := range cells {
				cells[i] = strings.TrimSpace(cell)
			}
			rows = append(rows, cells[1:len(cells)-1])
		}
	}
	if len(rows) < 2 {
		d.Fatalf("there is no table under %q", heading)
	}
	return rows[1:]
}

func codeIn(cell string) (spans []string) {
	for _, match := range codeSpan.FindAllStringSubmatch(cell, -1) {
		spans = append(spans, match[1])
	}
	return spans
}

// tryModel explains, simulates and samples a text. Input is the data file, with any flags for more data.
func (d desk) tryModel(text, input string) {
	d.Helper()
	d.write("tried.ssm", text)
	input += " --model tried.ssm"
	d.ok("explain " + input)
	if drawn := d.ok("simulate --seed 1 " + input).stdout; strings.Contains(drawn, "NaN") {
		d.Errorf("%s\nsimulates as\n%s", text, drawn)
	}
	d.ok("sample --force --no-summary --out tried " + input + brief)
	d.allFinite(d.summary("tried"))
}

// A block's fence may name its file, or say that its commands are refused. A text block is what the last command printed.
func TestTheBlocksOfTheLanguagePageWork(t *testing.T) {
	d := newDesk(t)
	d.ok("examples")
	var last outcome
	for _, block := range fencedBlock.FindAllStringSubmatch(d.page(languagePage), -1) {
		switch kind, name, body := block[1], block[2], block[3]; {
		case kind == "sh" && name == "refused":
			last = d.expect(d.program("sh", "-c", shellPrelude+strings.TrimPrefix(body, "gpmala")), exitBadUsage)
		case kind == "sh":
			for line := range strings.Lines(body) {
				last = d.typeIn(strings.TrimPrefix(line, "gpmala"), true)
			}
		case kind == "text":
			d.contains(last.stderr+last.stdout, body)
		case strings.HasPrefix(name, "examples/"):
			// TestTheGalleryWorks runs these.
			if _, want := splitHeader(d.read(name)); body != want {
				d.Errorf("the page shows\n%s\nbut %s has\n%s", body, name, want)
			}
		case name != "":
			d.write(name, body)
		case kind == "ssm":
			d.tryModel(body, "examples/gallery/cycle.csv")
		default:
			d.Errorf("nothing runs this block:\n%s", block[0])
		}
	}
}

func TestTheModelOfTheReadmeIsItsFiles(t *testing.T) {
	d := newDesk(t)
	d.ok("examples")
	blocks := fencedBlock.FindAllStringSubmatch(d.page("README.md"), -1)
	i := slices.IndexFunc(blocks, func(block []string) bool { return block[1] == "ssm" })
	if i < 0 {
		d.Fatal("the README shows no model")
	}
	if _, want := splitHeader(d.read(blocks[i][2])); blocks[i][3] != want {
		d.Errorf("the README shows\n%s\nbut its file has\n%s", blocks[i][3], want)
	}
}

func TestTheTablesOfStatementsAndExpressionsMakeAModel(t *testing.T) {
	d := newDesk(t)
	var text string
	for _, row := range d.tableUnder("Statements") {
		text += codeIn(row[0])[0] + "\n"
	}
	for i, row := range d.tableUnder("Expressions") {
		text += fmt.Sprintf("probe%d[1:3, s] ~ normal(0, 1)\nprobe%[1]d[t, s] ~ normal(%s, 1)\n", i, codeIn(row[0])[0])
	}
	d.write("data.csv", "u,east,west\n0.5,1,2\n1.5,2,1\n0.1,0,1\n0.7,1,0\n0.2,2,1\n")
	d.write("size.csv", "place,size\nwest,1\neast,2\n")
	d.tryModel(text, "data.csv --data size=size.csv --data dt=0.1")
}

func TestTheTableOfLawsIsTheCodes(t *testing.T) {
	d := newDesk(t)
	var got, want []string
	for _, row := range d.tableUnder("Laws") {
		got = append(got, fmt.Sprint(codeIn(row[0])[0], row[1] == "yes", row[2] == "yes", row[3] == "yes"))
	}
	for _, l := range law.All(^law.Use(0)) {
		want = append(want, fmt.Sprint(l.String(), l.Uses&(law.ForParameters|law.ForMatrices) != 0, l.Uses&law.ForStates != 0, l.Uses&law.ForObservations != 0))
	}
	slices.Sort(got)
	if slices.Sort(want); !slices.Equal(got, want) {
		d.Errorf("the page has\n%q\nwant\n%q", got, want)
	}
}

func TestEachGradeTakesTheMethodsThatThePageLists(t *testing.T) {
	d := newDesk(t)
	var listed []string
	for _, row := range d.tableUnder("Methods") {
		listed = append(listed, codeIn(row[2])...)
		for _, example := range slices.DeleteFunc(codeIn(row[1]), func(span string) bool { return span == "h" }) {
			text := "data y[t]\nh[t] ~ normal(0, 1)\nx[1] ~ normal(0, 1)\nx[t] ~ " + example + "\ny[t] ~ normal(x[t], 1)"
			m, err := model.Parse(text, map[string]model.Array{"y": {Values: []float64{1, 0, 2}}})
			d.check(err)
			p, err := problem.New(m)
			d.check(err)
			if p.Dynamics.Grade.String() != row[0] {
				d.Errorf("%s is %v, not %s", example, p.Dynamics.Grade, row[0])
			}
			for _, method := range host.PaperMethods() {
				_, err := gpmala.Sample(d.Context(), m, gpmala.Config{Method: method, Chains: 1, Warmup: 2, Draws: 2, Seed: 1})
				if (err == nil) != slices.Contains(listed, method) {
					d.Errorf("the page is wrong about %s on %s, which gives the error %v", method, example, err)
				}
			}
		}
	}
	if len(listed) != len(host.PaperMethods()) {
		d.Errorf("the page lists %q", listed)
	}
}

func TestTheLimitsOfTheLanguagePageAreTheCodes(t *testing.T) {
	d := newDesk(t)
	var got []int
	for _, row := range d.tableUnder("Limits") {
		got = append(got, int(d.number(strings.ReplaceAll(row[1], ",", ""))))
	}
	districts := 1
	for (districts+1)*(districts+1) <= check.MaxComponents {
		districts++
	}
	want := []int{
		syntax.MaxLength, syntax.MaxDepth, check.MaxNames, check.MaxIndices, check.MaxLag, check.MaxNodes,
		check.MaxComponents, check.MaxValues, stream.MaxDim, check.MaxCells, districts,
	}
	if !slices.Equal(got, want) {
		d.Errorf("the page has the limits %v, want %v", got, want)
	}
}
