// Package examples holds the example data and models that are built into the gpmala command.
// README.md, beside it, describes the files and credits their sources.
package examples

import "embed"

// Files holds rates.csv, counts.csv and flights.csv.
//
//go:embed rates.csv counts.csv flights.csv
var Files embed.FS

// Gallery holds the folder gallery: model files, and their data. A model's first line is
// a comment that says what it is, and its second one that gives the command to fit it.
//
//go:embed gallery/*.ssm gallery/*.csv
var Gallery embed.FS
