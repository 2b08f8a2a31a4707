package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/run/bind"
	"github.com/gpmala/gpmala/internal/table"
	"github.com/gpmala/gpmala/model"
)

// input is a model with its data, as the flags of sample and explain give it.
type input struct {
	model  model.Model
	labels gpmala.Labels
	// warnings are about the data, for the run to keep.
	warnings []string
	// sources says where each array of data came from.
	sources   map[string]string
	readStart func(path string) ([][]float64, error)
	// table holds a built-in model's observations.
	table *table.Table
}

func (f *sampleFlags) readInput(cmd *cobra.Command, path string) (*input, error) {
	if f.input.Stdin = cmd.InOrStdin(); f.file == "" {
		return f.readBuiltIn(cmd, path)
	}
	bound, err := f.readFile(cmd, bind.Request{Data: path, Options: f.input})
	if err != nil {
		return nil, err
	}
	bound.Model.File.Keep = f.keep
	return &input{
		model: bound.Model, labels: gpmala.Labels{Times: bound.Times, Transform: f.input.Transform},
		warnings: bound.Doubts, sources: bound.Sources, readStart: bound.Start,
	}, nil
}

func (f *sampleFlags) readBuiltIn(cmd *cobra.Command, path string) (*input, error) {
	sizeName, value, err := f.sizes.chosen(f.model)
	if err != nil {
		return nil, err
	}
	data, size, err := f.readTable(path, sizeName, value)
	if err != nil {
		return nil, err
	}
	notices(cmd, data.Notices)
	named, err := f.parse(data.Series, f.input)
	if err != nil {
		return nil, err
	}
	m, err := named.Describe(len(data.Times), len(data.Series), data.Values, size)
	if err != nil {
		warnings(cmd, data.Warnings)
		return nil, err
	}
	warnings(cmd, builtin.Shadowed(m, data.Header()))
	return &input{
		model: m, labels: gpmala.Labels{Times: data.Times, Series: data.Series, Transform: f.input.Transform, Size: sizeName},
		sources: map[string]string{"y": data.Describe(data.Series), sizeName: "--" + sizeName + " " + value}, table: data, warnings: data.Warnings,
		readStart: func(path string) ([][]float64, error) { return readStart(path, data, f.input) },
	}, nil
}

// readTable also gives the exposures or trials, if there are any.
func (f *sampleFlags) readTable(path, sizeName, value string) (data *table.Table, size [][]float64, err error) {
	f.input.KeepConstant = f.model.SizeName() != ""
	f.input.Counts = f.input.KeepConstant
	if !isNumber(value) {
		f.input.Companion = value
	}
	if data, err = table.Read(path, f.input); err != nil {
		return nil, nil, badUsage(offerExamples(err, path))
	}
	if data.Companion != nil {
		return data, data.Companion.Values, nil
	}
	size, err = readSizes(sizeName, value, len(data.Times), data.Series, f.input)
	return data, size, err
}

// place words an impossible observation by its line and column.
func (in *input) place(err error) error {
	if bad, ok := errors.AsType[*model.DataError](err); ok && in.table != nil && bad.Time < len(in.table.Times) && bad.Series < len(in.table.Series) {
		return badUsagef("%s: %s", in.table.Place(bad.Time, bad.Series), bad.Reason)
	}
	return err
}

func readStart(path string, data *table.Table, options table.Options) ([][]float64, error) {
	file, err := table.ReadMatrix(path, options)
	if err != nil {
		return nil, err
	}
	if len(file.Times) != len(data.Times) {
		return nil, fmt.Errorf("%s has %d rows, but the data have %d time steps after the transform", path, len(file.Times), len(data.Times))
	}
	return file.ForSeries(data.Series)
}
