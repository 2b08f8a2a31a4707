package table

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

const parquetMagic = "PAR1"

// isParquet is false of a text whose first name only begins like one.
func isParquet(data []byte) bool {
	return bytes.HasPrefix(data, []byte(parquetMagic)) && (bytes.HasSuffix(data, []byte(parquetMagic)) || bytes.HasPrefix(data[4:], []byte{0x15}))
}

func (s *source) loadParquet(data []byte) error {
	if s.opt.Header != "" {
		return s.errorf("--header does not apply to Parquet files, which name their columns")
	}
	var records []record
	err := guarded("Parquet file", func() (err error) {
		records, err = s.parquetRecords(data)
		return err
	})
	if err != nil {
		return s.errorf("%w", err)
	}
	if s.counted = true; records[0].line == 0 {
		s.opt.Header = "0"
	}
	return (&sheet{source: s, delimiter: ',', typed: true}).interpret(records)
}

// parquetRecords gives the names as line 0, or the lines up to it, and the rows from 1.
func (s *source) parquetRecords(data []byte) ([]record, error) {
	f, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)),
		&parquet.FileConfig{SkipPageIndex: true, SkipBloomFilters: true, CompressionCodecs: boundedCodecs})
	if err != nil {
		return nil, damaged("Parquet file", err)
	}
	frame := readFrame(f)
	var columns []*parquet.Column
	var nested []string
	for _, column := range f.Root().Columns() {
		if column.Leaf() && !column.Repeated() {
			columns = append(columns, column)
		} else {
			nested = append(nested, column.Name())
		}
	}
	if nested != nil {
		s.notef("left out the columns with lists or records: %s", list(nested))
	}
	if f.NumRows() <= 0 || columns == nil {
		return nil, errors.New("the table is empty")
	}
	if err := errors.Join(checkSize(int(min(f.NumRows(), maxRows+1)), len(columns)), checkPages(f, data)); err != nil {
		return nil, err
	}
	slices.SortStableFunc(columns, func(a, b *parquet.Column) int { return frame.rank(a.Name()) - frame.rank(b.Name()) })
	rows, names, room := make([]record, f.NumRows()), []string(nil), maxBytes
	for r := range rows {
		rows[r] = record{line: r + 1, cells: make([]string, len(columns))}
	}
	for c, column := range columns {
		names = append(names, column.Name())
		r, text := 0, parquetText(column, frame)
		err := eachValue(column, func(v parquet.Value) bool {
			if r++; r <= len(rows) && !v.IsNull() {
				rows[r-1].cells[c] = text(v)
				if v.Kind() == parquet.ByteArray { // a dictionary can repeat a long text
					room -= len(v.ByteArray())
				}
			} else if r <= len(rows) && column.Type().Kind() != parquet.ByteArray {
				rows[r-1].cells[c] = "NA"
			}
			return r <= len(rows) && room >= 0
		})
		switch {
		case room < 0:
			return nil, errTooLong
		case err != nil:
			return nil, damaged("Parquet file", err)
		case r != len(rows):
			return nil, damaged("Parquet file", errors.New("its columns differ in length"))
		}
	}
	return append(frame.header(names), rows...), nil
}

// eachValue goes through a column until visit returns false.
func eachValue(column *parquet.Column, visit func(parquet.Value) bool) error {
	pages, buffer := column.Pages(), make([]parquet.Value, 256)
	defer pages.Close()
	for {
		page, err := pages.ReadPage()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		for values, n := page.Values(), 1; err == nil && n > 0; {
			if n, err = values.ReadValues(buffer); !every(buffer[:n], visit) {
				return nil
			}
		}
		if parquet.Release(page); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
	}
}

// parquetText chooses how to write the values of a column.
func parquetText(column *parquet.Column, frame frame) func(parquet.Value) string {
	zone := frame.zone(column.Name())
	if text := frame.periods(column.Name()); text != nil {
		return func(v parquet.Value) string { return text(int(v.Int64())) }
	}
	var logical format.LogicalTypeValue
	if t := column.Type().LogicalType(); t != nil {
		logical = t.Value
	}
	switch t := logical.(type) {
	case *format.DateType:
		return func(v parquet.Value) string { return formatTime(time.Unix(0, 0).UTC().AddDate(0, 0, int(v.Int32()))) }
	case *format.TimestampType:
		unit := t.Unit.Value.Duration()
		perSecond := int64(time.Second / unit)
		return func(v parquet.Value) string {
			return formatTime(time.Unix(v.Int64()/perSecond, v.Int64()%perSecond*int64(unit)).In(zone))
		}
	case *format.TimeType:
		return func(v parquet.Value) string {
			return time.Time{}.Add(time.Duration(wholeValue(v).Int64()) * t.Unit.Value.Duration()).Format("15:04:05.999999999")
		}
	case *format.DecimalType:
		return func(v parquet.Value) string {
			x, _ := strconv.ParseFloat(wholeValue(v).String()+"e"+strconv.Itoa(-int(t.Scale)), 64) // an infinite one is refused later
			return formatFloat(x, 64)
		}
	case *format.IntType:
		if !t.IsSigned {
			return func(v parquet.Value) string { return strconv.FormatUint(v.Uint64()&(1<<t.BitWidth-1), 10) }
		}
	case *format.Float16Type:
		return func(v parquet.Value) string { return formatFloat(halfFloat(v.ByteArray()), 32) }
	}
	return func(v parquet.Value) string { return plainText(v, zone) }
}

func plainText(v parquet.Value, zone *time.Location) string {
	switch v.Kind() {
	case parquet.Boolean:
		return strconv.FormatBool(v.Boolean())
	case parquet.Int32:
		return strconv.Itoa(int(v.Int32()))
	case parquet.Int64:
		return strconv.FormatInt(v.Int64(), 10)
	case parquet.Int96: // Spark's timestamp: nanoseconds, and a Julian day
		const unixEpoch, secondsPerDay = 2440588, 86400
		n := v.Int96()
		return formatTime(time.Unix((int64(n[2])-unixEpoch)*secondsPerDay, n.Int64()).In(zone))
	case parquet.Float:
		return formatFloat(float64(v.Float()), 32)
	case parquet.Double:
		return formatFloat(v.Double(), 64)
	}
	return strings.TrimSpace(strings.ToValidUTF8(string(v.ByteArray()), "\ufffd"))
}

// wholeValue reads an integer of any width. Bytes are big-endian, in two's complement.
func wholeValue(v parquet.Value) *big.Int {
	switch v.Kind() {
	case parquet.Int32:
		return big.NewInt(int64(v.Int32()))
	case parquet.Int64:
		return big.NewInt(v.Int64())
	}
	b := v.ByteArray()
	n := new(big.Int).SetBytes(b)
	if len(b) > 0 && b[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
	}
	return n
}

// halfFloat reads IEEE 754's binary16, little-endian.
func halfFloat(b []byte) float64 {
	sign, exponent, fraction := 1-2*float64(b[1]>>7), int(b[1]>>2&31), float64(int(b[1]&3)<<8|int(b[0]))
	switch {
	case exponent == 31 && fraction > 0:
		return math.NaN()
	case exponent == 31:
		return math.Inf(int(sign))
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	}
	return sign * math.Ldexp(1024+fraction, exponent-25)
}

func formatFloat(v float64, bits int) string {
	if size := math.Abs(v); size >= 1e-4 && size < 1e19 {
		return strconv.FormatFloat(v, 'f', -1, bits)
	}
	return strconv.FormatFloat(v, 'g', -1, bits)
}
