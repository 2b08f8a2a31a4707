package table

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
)

const npyMagic = "\x93NUMPY"

var (
	npyType  = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|])(f[48]|[iu][1248]|b1)['"]`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(\s*(\d+)L?\s*,\s*(?:(\d+)L?\s*,?\s*)?\)`)
)

// array is the content of a NumPy file.
type array struct {
	data                []byte
	rows, columns, size int
	kind                byte // f, i, u or b
	bigEndian, fortran  bool
}

func (s *source) loadArray(file []byte) error {
	a, err := parseArray(file)
	if err != nil {
		return s.errorf("%w", err)
	}
	s.order, s.numeric = indices(a.rows), indices(a.columns)
	s.setNames(make([]string, a.columns))
	s.values = func(columns []int, _ bool) ([][]float64, error) {
		return readColumns(a.rows, columns, func(r, c int) (float64, error) {
			v := a.at(r, c)
			if s.missing.hasNumber(v) {
				return math.NaN(), nil
			}
			if math.IsInf(v, 0) {
				return 0, s.cellErrorf(r, c, "%v is not finite", v)
			}
			return v, nil
		})
	}
	if s.opt.Time != "" && s.opt.Time != none {
		return s.errorf("--time does not apply to .npy files; choose the series with --columns")
	}
	if !s.opt.Secondary && (s.opt.FillGaps || len(s.opt.Series) > 0 || s.opt.Layout != "" && !s.literal()) {
		return s.errorf("an .npy file has a row for each time and no dates, so --layout, --series and --fill-gaps do not apply")
	}
	return nil
}

func parseArray(file []byte) (*array, error) {
	header, data, ok := splitArray(file)
	order := npyOrder.FindStringSubmatch(header)
	if !ok || order == nil {
		return nil, errors.New("damaged .npy header")
	}
	dtype, shape := npyType.FindStringSubmatch(header), npyShape.FindStringSubmatch(header)
	if dtype == nil {
		return nil, errors.New("the array's dtype must be float32, float64, an integer type or bool")
	}
	if shape == nil {
		return nil, errors.New("the array's shape must be (time,) or (time, series)")
	}
	a := &array{
		data: data, rows: extent(shape[1]), columns: extent(shape[2]),
		kind: dtype[2][0], size: int(dtype[2][1] - '0'),
		bigEndian: dtype[1] == ">", fortran: order[1] == "True",
	}
	return a, a.checkSize()
}

// splitArray cuts the file after its header, whose length takes two bytes in
// version 1 and four in versions 2 and 3.
func splitArray(file []byte) (header string, data []byte, ok bool) {
	if len(file) < 12 || file[6] < 1 || file[6] > 3 {
		return "", nil, false
	}
	length, rest := binary.LittleEndian.Uint32(file[8:]), file[12:]
	if file[6] == 1 {
		length, rest = length&0xffff, file[10:]
	}
	if length > 0xffff || int(length) > len(rest) {
		return "", nil, false
	}
	return string(rest[:length]), rest[length:], true
}

func extent(digits string) int {
	if digits == "" {
		return 1
	}
	n, _ := strconv.Atoi(digits) // the largest int on overflow
	return n
}

func (a *array) checkSize() error {
	switch {
	case checkSize(a.rows, a.columns) != nil:
		return errTooBig
	case a.rows*a.columns == 0:
		return errors.New("the array is empty")
	case a.rows*a.columns*a.size != len(a.data):
		return fmt.Errorf("damaged .npy file: %d × %d values need %d bytes, but it has %d",
			a.rows, a.columns, a.rows*a.columns*a.size, len(a.data))
	}
	return nil
}

func (a *array) at(row, column int) float64 {
	i := row*a.columns + column
	if a.fortran {
		i = column*a.rows + row
	}
	var word uint64
	for k, b := range a.data[i*a.size : (i+1)*a.size] {
		if a.bigEndian {
			k = a.size - 1 - k
		}
		word |= uint64(b) << (8 * k)
	}
	switch spare := 64 - 8*a.size; {
	case a.kind == 'f' && a.size == 4:
		return float64(math.Float32frombits(uint32(word)))
	case a.kind == 'f':
		return math.Float64frombits(word)
	case a.kind == 'i':
		return float64(int64(word<<spare) >> spare)
	}
	return float64(word)
}
