// Package explain words what gpmala has found in a model, and what a run of it would take.
package explain

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/results/page"
	"github.com/gpmala/gpmala/internal/results/safetext"
	"github.com/gpmala/gpmala/internal/run/store"
)

// Facts are all that is known of a run before it starts.
type Facts struct {
	Problem  *problem.Problem
	Settings store.Settings
	Data     store.Data
	// Priors are those given in place of the model's own. Sources says where arrays of data came from.
	Priors, Sources map[string]string
	Methods         []string
	// Chosen says that the method was asked for, and is not the default.
	Chosen bool
	// Memory, GPUMemory and Disk are in bytes.
	Memory, GPUMemory, Disk float64
}

// Write writes the facts for a terminal.
func (f Facts) Write(w io.Writer) error {
	var out page.Page
	p, times := f.Problem, f.Data.Times
	out.Paragraph("", fmt.Sprintf("Model %s: %s, from %s to %s", f.Settings.Family, counted(p.Steps, "time step"), page.Shorten(times[0]), page.Shorten(times[len(times)-1])))
	section(&out, "Indices", f.indices())
	section(&out, "Data", f.data())
	section(&out, fmt.Sprintf("States: %s a step, read up to %s back", counted(p.Dim, "value"), counted(p.Order, "step")), f.states())
	section(&out, fmt.Sprintf("Parameters: %s learned", counted(f.learnedValues(), "value")), f.parameters())
	section(&out, "Definitions reported", f.definitions())
	out.Blank()
	f.writeGrade(&out)
	out.Blank()
	f.writeRun(&out)
	_, err := io.WriteString(w, out.String())
	return err
}

// entry is a name with what there is to say of it.
type entry struct{ name, text string }

func section(out *page.Page, title string, entries []entry) {
	const widest = 30
	if len(entries) == 0 {
		return
	}
	width := 0
	for _, e := range entries {
		width = min(max(width, len(e.name)), widest)
	}
	out.Blank()
	out.Paragraph("", title)
	for _, e := range entries {
		out.Paragraph(fmt.Sprintf("  %-*s  ", width, safetext.Line(e.name)), e.text)
	}
}

func (f Facts) writeGrade(out *page.Page) {
	dynamics := f.Problem.Dynamics
	out.Paragraph("Dynamics: ", dynamics.Grade.String())
	if dynamics.Grade == problem.Linear {
		return
	}
	limit := dynamics.Limits[dynamics.Grade+1]
	text := fmt.Sprintf("not of the next grade (%v), since %s %s", dynamics.Grade+1, limit.Variable.Name, limit.Reason)
	if limit.Place.File == nil {
		out.Paragraph("  ", text)
		return
	}
	out.Paragraph("  ", fmt.Sprintf("%s, at %v:", text, limit.Place))
	out.Paragraph("    ", statementText(limit.Statement))
}

func (f Facts) writeRun(out *page.Page) {
	s := f.Settings
	label := "Default:  "
	if f.Chosen {
		label = "Chosen:   "
	}
	memory := "about " + store.FormatBytes(f.Memory) + " while sampling"
	if f.GPUMemory > 0 {
		memory += ", and " + store.FormatBytes(f.GPUMemory) + " on the GPU"
	}
	out.Paragraph("Methods:  ", strings.Join(f.Methods, ", "))
	out.Paragraph(label, fmt.Sprintf("%s, with %d particles, on the engine %s", s.Method, s.Particles, s.Engine))
	out.Paragraph("Run:      ", fmt.Sprintf("%s of %d + %d sweeps, storing 1 in %d after warm-up", counted(s.Chains, "chain"), s.Warmup, s.Draws, s.Thin))
	if s.ParameterThin != 0 {
		out.Paragraph("          ", fmt.Sprintf("and 1 in %d of the parameters alone", s.ParameterThin))
	}
	if s.Group > 1 {
		out.Paragraph("          ", fmt.Sprintf("in groups of %d chains, which start together and share their warm-up", s.Group))
	}
	if most := s.Growth.MostDraws; most > 0 {
		out.Paragraph("          ", fmt.Sprintf("and up to %d sweeps after warm-up, if it needs them to converge", most))
	}
	out.Paragraph("Memory:   ", memory)
	out.Paragraph("Disk:     ", "at most "+store.FormatBytes(f.Disk)+" for the run")
}

// statementText is a statement as it is written, on one line and without comments.
func statementText(s *statement.Statement) string {
	var words []string
	for line := range strings.Lines(s.Place.File.Text[s.Place.Offset:]) {
		code, _, _ := strings.Cut(line, "#")
		more := strings.Fields(code)
		if len(words) > 0 && len(more) > 0 && code[0] != ' ' && code[0] != '\t' {
			break
		}
		words = append(words, more...)
	}
	return strings.Join(words, " ")
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// abridge lists the first few of some things.
func abridge[V any](all []V) string {
	const shown = 6
	var texts []string
	for _, one := range all[:min(len(all), shown)] {
		texts = append(texts, fmt.Sprint(one))
	}
	if len(all) > shown {
		texts = append(texts, "...")
	}
	return cmp.Or(strings.Join(texts, ", "), "numbered")
}
