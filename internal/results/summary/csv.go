package summary

import (
	"encoding/csv"
	"io"
	"strconv"
	"strings"

	"github.com/gpmala/gpmala/internal/results/safetext"
)

const csvHeader = "variable,time,series,mean,sd,q5,q50,q95,mcse_mean,ess_bulk,ess_tail,rhat"

// WriteCSV writes a row for each parameter value and each state, at full precision.
func (r *Result) WriteCSV(w io.Writer) error {
	out := csv.NewWriter(w)
	record := strings.Split(csvHeader, ",")
	if err := out.Write(record); err != nil {
		return err
	}
	for _, rows := range [][]Row{r.Parameters, r.States} {
		for _, row := range rows {
			if err := out.Write(row.appendFields(record[:0])); err != nil {
				return err
			}
		}
	}
	out.Flush()
	return out.Error()
}

func (r Row) appendFields(record []string) []string {
	record = append(record, safetext.Cell(r.Variable), safetext.Cell(r.Time), safetext.Cell(r.Series))
	for _, v := range [...]float64{r.Mean, r.SD, r.Q5, r.Q50, r.Q95, r.MCSEMean, r.ESSBulk, r.ESSTail, r.RHat} {
		record = append(record, strings.TrimPrefix(strconv.FormatFloat(v, 'g', -1, 64), "+"))
	}
	return record
}
