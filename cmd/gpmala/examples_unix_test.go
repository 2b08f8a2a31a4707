//go:build unix

package main

import (
	"io/fs"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/examples"
)

// splitHeader takes the two comments off a model of the gallery, and gives the arguments of the second.
func splitHeader(text string) (arguments, body string) {
	lines := strings.SplitN(text, "\n", 3)
	_, arguments, _ = strings.Cut(lines[1], "gpmala")
	return arguments, lines[2]
}

func TestTheGalleryWorks(t *testing.T) {
	t.Parallel()
	files, err := fs.Glob(examples.Gallery, "gallery/*.ssm")
	if err != nil || len(files) == 0 {
		t.Fatal("found no models", err)
	}
	for _, file := range files {
		name := strings.TrimSuffix(path.Base(file), ".ssm")
		t.Run(name, func(t *testing.T) {
			d := newDesk(t)
			printed := d.ok("examples").stdout
			arguments, body := splitHeader(d.read("examples/" + file))
			d.contains(printed, "\ngpmala"+arguments+"\n")
			d.contains(arguments, " --model examples/"+file+" ")
			d.typeIn(arguments+" --seed 1 --chains 2 --no-summary", true)
			d.allFinite(d.summary(name))

			input, _, _ := strings.Cut(strings.TrimPrefix(arguments, " sample"), " --out ")
			d.ok("explain" + input)
			simulate := "simulate --seed 1" + input
			if strings.Contains(input, "rates.csv") {
				simulate = "simulate --seed 1 --dim 2 --model examples/" + file
			}
			if strings.Contains(body, "logdensity") {
				d.refuses(simulate, "cannot be simulated")
			} else {
				d.ok(simulate)
			}
		})
	}
}

func TestTheGallerysCommandsFollowItsDirectory(t *testing.T) {
	d := newDesk(t)
	commands := gpmalaCommand.FindAllStringSubmatch(d.ok("examples", "it's here").stdout, -1)
	i := slices.IndexFunc(commands, func(match []string) bool { return strings.Contains(match[1], "--data") })
	if i < 0 {
		d.Fatal("no command has --data")
	}
	d.typeIn(commands[i][1], true)
}

func TestTheGalleryIsOfferedAndReplacesNothing(t *testing.T) {
	d := newDesk(t)
	d.refuses("sample data.csv --model mine/gallery/cycle.ssm --out run", "run: gpmala examples mine\n")
	d.write("mine/gallery/cycle.ssm", "edited")
	if d.expect(d.command("examples mine"), exitBadUsage, "left alone"); d.read("mine/gallery/cycle.ssm") != "edited" {
		d.Error("an edited model was replaced")
	}
}

// The draws for a seed may change, so only the columns and the number of rows are compared.
func TestTheGallerysDataCanBeMadeAgain(t *testing.T) {
	d := newDesk(t)
	d.ok("examples")
	for _, arguments := range d.commandsIn("examples/README.md") {
		_, file, _ := strings.Cut(arguments, " > ")
		want := d.records(d.read("examples/gallery/" + file))
		d.typeIn(arguments, false)
		if got := d.records(d.read(file)); len(got) != len(want) || !slices.Equal(got[0], want[0]) {
			d.Errorf("%s gives %d rows of %q, want %d of %q", arguments, len(got), got[0], len(want), want[0])
		}
	}
}
