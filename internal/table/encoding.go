package table

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)

	// UTF-32's little-endian mark begins with UTF-16's, so it comes first.
	byteOrderMarks = []struct {
		mark     string
		encoding encoding.Encoding
	}{
		{"\xef\xbb\xbf", unicode.UTF8},
		{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
		{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
		{"\xff\xfe", utf16LE},
		{"\xfe\xff", utf16BE},
	}

	// Python's csv module ends lines with \r\r\n on Windows unless told otherwise.
	lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")
)

// decode returns the file as UTF-8 with \n line ends.
func (s *source) decode(data []byte) (string, error) {
	enc, err := s.encoding(data)
	if err != nil {
		return "", err
	}
	if data, err = enc.NewDecoder().Bytes(data); err != nil {
		return "", s.errorf("cannot decode the text (see --encoding): %w", err)
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return "", s.errorf("binary data, not CSV, TSV or .npy; if it is text, name its --encoding")
	}
	const endOfFile = "\x1a" // as DOS programs write
	return lineEnds.Replace(strings.TrimSuffix(strings.TrimLeft(string(data), "\ufeff"), endOfFile)), nil
}

func (s *source) encoding(data []byte) (encoding.Encoding, error) {
	for _, m := range byteOrderMarks {
		if bytes.HasPrefix(data, []byte(m.mark)) {
			return m.encoding, nil
		}
	}
	if s.opt.Encoding != "" {
		return s.namedEncoding()
	}
	if enc := unmarkedUTF16(data); enc != nil {
		return enc, nil
	}
	if utf8.Valid(data) {
		return unicode.UTF8, nil
	}
	// Code pages agree on digits, so the wrong one can only garble names.
	s.notef("not UTF-8, so read as windows-1252; if names look wrong, give --encoding")
	return charmap.Windows1252, nil
}

func (s *source) namedEncoding() (encoding.Encoding, error) {
	name := strings.ToLower(s.opt.Encoding)
	if alias, ok := map[string]string{"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "latin-1": "latin1"}[name]; ok {
		name = alias
	}
	if enc, err := htmlindex.Get(name); err == nil {
		return enc, nil
	}
	if enc, _ := ianaindex.IANA.Encoding(name); enc != nil {
		return enc, nil
	}
	return nil, s.errorf("--encoding %q is unknown; try a name like utf-8, windows-1250 or shift_jis", s.opt.Encoding)
}

// unmarkedUTF16 recognises mostly ASCII text by its alternate zero bytes.
func unmarkedUTF16(data []byte) encoding.Encoding {
	head := data[:min(len(data), 4096)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/4 && zeros[1] > 8*zeros[0]:
		return utf16LE
	case zeros[0] > len(head)/4 && zeros[0] > 8*zeros[1]:
		return utf16BE
	}
	return nil
}
