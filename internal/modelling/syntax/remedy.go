package syntax

import (
	"slices"
	"strings"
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
