package model

import (
	"github.com/gpmala/gpmala/internal/modelling/check"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
)

// Parse checks a text in the model language against its data, and returns the model.
// Each error gives its line and column.
//
// Some data must have the index t. For a model without any, or one to simulate,
// fill in a [File] and the model's Steps yourself.
func Parse(text string, data map[string]Array) (Model, error) {
	file := &File{Name: "model", Text: text, Data: data}
	parsed, err := syntax.Parse(file.Name, text)
	if err != nil {
		return Model{}, err
	}
	arrays := make(map[string]check.Array, len(data))
	for name, a := range data {
		arrays[name] = check.Array(a)
	}
	if _, err := check.Model(parsed, arrays, check.Options{}); err != nil {
		return Model{}, err
	}
	return Model{File: file}, nil
}
