package syntax

import (
	"slices"
	"strings"
	"unicode"
)

// err words a statement's fault, with a guess at what was meant.
func (p *parser) err() error {
	if strings.Contains(p.fault.Text, "; ") {
		return p.fault.Place.Errorf("%s", p.fault.Text)
	}
	return p.fault.Place.Errorf("%s; %s", p.fault.Text, p.remedy())
}

// habits are remedies for the tokens of other languages.
var habits = map[string]string{
	";": "a statement ends with its line",
	"{": "there are no blocks or loops: a statement holds for every value of its indices",
	"!": "write 1 - (a == b) for a != b",
	"−": "write a minus as -",
}

func (p *parser) remedy() string {
	found := p.tokens[p.stuck].text
	switch {
	case strings.HasPrefix(p.fault.Text, "nested"):
		return "name a part of it in a definition"
	case strings.HasSuffix(p.fault.Text, "usable number"):
		return "rescale the model"
	case p.stuck > 0 && p.tokens[p.stuck-1].text+found == "][":
		return "put all the subscripts in one pair of brackets, as in x[t-1, s]"
	case p.atSlashes():
		return "a comment starts with #"
	case isForeignLetter(found):
		return "spell names in ASCII letters, as in sigma"
	case p.stuckAroundLaw():
		return "the right side is one law, with the rest in its arguments, as in y[t] ~ normal(a + x[t], sigma) or b ~ normal(0, 1) in (0, inf)"
	case p.stuckBeforeLaw():
		return "a law is given to a name or its sqrt; give it to a new name, and define this one from that, as in sigma = exp(u)"
	case habits[found] != "":
		return habits[found]
	case p.tokens[0].text == "for":
		return habits["{"]
	case !p.looksLikeStatement():
		return "write name ~ law(…) or name = expression, or indent a line that continues the last"
	case found == "":
		return "finish the statement, or indent the line that continues it"
	case p.stuckOnNewLine():
		return "an indented line continues the last, so start a new statement at the margin"
	case found == "=" && p.stuck > 0 && slices.ContainsFunc(p.tokens[:p.stuck], isVerb):
		return "compare with ==, and give arguments in order, without their names"
	}
	return p.example()
}

func (p *parser) example() string {
	switch {
	case p.atKeyword("data"):
		return "write as in data y[t, s], size[s]"
	case p.atKeyword("index"):
		return "write as in index k = 3, or index r = s"
	case p.stuck > 0 && endsOperand(p.tokens[p.stuck-1].text) && startsOperand(p.tokens[p.stuck].text):
		return "put an operator or a comma between the two: a product needs its *"
	}
	return "write as in x[t] ~ normal(phi*x[t-1], sigma), or phi = 2*u - 1"
}

func startsOperand(text string) bool { return isName(text) || isNumber(text) || text == "(" }

func endsOperand(text string) bool {
	return isName(text) || isNumber(text) || text == ")" || text == "]"
}

func isVerb(t token) bool { return t.text == "~" || t.text == "=" }

func (p *parser) looksLikeStatement() bool {
	return p.atKeyword("data") || p.atKeyword("index") || slices.ContainsFunc(p.tokens, isVerb)
}

func (p *parser) stuckOnNewLine() bool {
	return p.stuck > 0 && strings.Contains(p.file.Text[p.tokens[p.stuck-1].end():p.tokens[p.stuck].offset], "\n")
}

// stuckAroundLaw reports whether a law is part of a larger expression, or is replaced by one.
func (p *parser) stuckAroundLaw() bool {
	tilde := slices.IndexFunc(p.tokens[:p.stuck], isTilde)
	if found := p.tokens[p.stuck].text; tilde < 0 || found == "" || found == ";" || p.stuckOnNewLine() {
		return false
	}
	return p.stuck <= tilde+2 || strings.HasPrefix(p.fault.Text, "expected the end")
}

// stuckBeforeLaw reports whether the left side of a law is a function or a power.
func (p *parser) stuckBeforeLaw() bool {
	found := p.tokens[p.stuck].text
	return strings.HasPrefix(p.fault.Text, `expected "~"`) && (found == "^" || found == "(" && isName(p.tokens[p.stuck+1].text)) &&
		p.tokens[0].text != "for" && slices.ContainsFunc(p.tokens, isTilde)
}

func isTilde(t token) bool { return t.text == "~" }

// atSlashes reports whether the fault is at either half of a //.
func (p *parser) atSlashes() bool {
	at := p.tokens[p.stuck].offset
	return strings.Contains(p.file.Text[max(at-1, 0):min(at+2, len(p.file.Text))], "//")
}

func isForeignLetter(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII && unicode.IsLetter(r) })
}
