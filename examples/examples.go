// Package examples holds the example data that is built into the gpmala command.
// README.md, beside it, describes the files and credits their sources.
package examples

import "embed"

// Files holds rates.csv, counts.csv and flights.csv.
//
//go:embed rates.csv counts.csv flights.csv
var Files embed.FS
