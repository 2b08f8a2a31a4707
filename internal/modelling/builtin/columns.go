package builtin

import (
	"fmt"
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/parts"
	"github.com/gpmala/gpmala/model"
)

// Shadowed warns of each name that a formula makes a parameter although it is one of the columns.
func Shadowed(m model.Model, columns []string) (warnings []string) {
	if named := Of(m); named.Loglik == "" && named.Mean == "" {
		return nil
	}
	checked, err := parts.Statements(m, false)
	if err != nil {
		return nil // for whoever uses the model to report
	}
	for _, v := range checked.Variables {
		if v.Implicit && slices.Contains(columns, v.Name) {
			warnings = append(warnings, fmt.Sprintf("%s, in the formula, is a parameter, and not the column of that name: a formula cannot read columns. "+
				"To use it as a covariate, write a model file with \"data %[1]s[t]\", and give that as --model (see docs/language.md).", v.Name))
		}
	}
	return warnings
}
