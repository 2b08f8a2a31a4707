package table

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"
)

func compress(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text)) // a buffer takes everything
	w.Close()
	return packed.String()
}

func npy(descr, fortran, shape string, values any) string {
	var order binary.ByteOrder = binary.LittleEndian
	if descr[0] == '>' {
		order = binary.BigEndian
	}
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }\n", descr, fortran, shape)
	file := binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header)))
	file, err := binary.Append(append(file, header...), order, values)
	if err != nil {
		panic(err)
	}
	return string(file)
}

var smallArray = npy("<f8", "False", "(2, 2)", []float64{1.5, -2, math.NaN(), 4})

func TestArrays(t *testing.T) {
	const want = "1,2 1[1.5 -2] 2[NaN 4]"
	checkAll(t, map[string]reading{
		"float64":   {text: smallArray, want: want},
		"gzip":      {text: compress(smallArray), want: want},
		"version 2": {text: npyMagic + "\x02\x00" + smallArray[8:10] + "\x00\x00" + smallArray[10:], want: want},
		"Fortran":   {text: npy(">f4", "True", "(2, 2)", []float32{1.5, float32(math.NaN()), -2, 4}), want: want},
		"int16":     {text: npy("<i2", "False", "(2,)", []int16{-300, 7}), want: "1 1[-300] 2[7]"},
		"uint8":     {text: npy("|u1", "False", "(1, 2)", []uint8{200, 7}), opt: Options{Columns: []string{"1"}}, want: "1 1[200]"},
	})
}

func TestDamagedOrHugeFiles(t *testing.T) {
	zipped, noData := compress(clean), []byte{}
	for _, c := range []struct{ text, want string }{
		{npy("<f8", "False", "(2, 1)", []float64{1, math.Inf(1)}), "f.csv: row 2, column 1: +Inf is not finite"},
		{npy("<f8", "False", "(4294967296, 4294967296)", noData), "larger than the limit"},
		{npy("<f8", "False", "(99999999999999999999999,)", noData), "larger than the limit"},
		{npy("<f8", "False", "(0, 3)", noData), "empty"},
		{npy("<f8", "False", "(2, 2, 2)", noData), "shape"},
		{npy("|O", "False", "(2,)", noData), "dtype"},
		{smallArray[:len(smallArray)-1], "need 32 bytes, but it has 31"},
		{smallArray[:20], "damaged .npy header"},
		{zipped[:len(zipped)-5], "damaged gzip"},
		{strings.Repeat(compress(strings.Repeat("0", 1<<20)), 4096), "limit of 256 MiB"},
		{strings.Repeat("\n", maxRows+1), "larger than the limit"},
		{strings.Repeat("1,", maxColumns) + "1", "larger than the limit"},
	} {
		_, err := parse(c.text, Options{})
		wantError(t, err, c.want)
	}
}
