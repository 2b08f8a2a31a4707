package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
)

const zipMagic = "PK\x03\x04"

// besideTheTable matches what archives hold besides data: a system's leavings, and documentation.
var besideTheTable = regexp.MustCompile(`(?i)(^|/)(__MACOSX/|\.[^/]|Thumbs\.db$|desktop\.ini$|read_?me|licen[cs]e|citation)|metadata[^/]*$|\.(pdf|html?|md|json|xml|docx?|png)$`)

// loadArchive reads a workbook, or the one table of a zip archive. Another archive within that is refused.
func (s *source) loadArchive(data []byte, nested bool) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // nothing is written to those paths
		return s.errorf("damaged zip archive or Excel workbook: %w", err)
	}
	has := func(name string) bool {
		return slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.EqualFold(f.Name, name) })
	}
	switch {
	case has("xl/workbook.bin") || has("mimetype") && has("content.xml"):
		return s.errorf("this is an .xlsb or OpenDocument file; save the table as .xlsx or CSV")
	case has("[Content_Types].xml"):
		return s.loadWorkbook(data, archive)
	case nested:
		return s.errorf("this is an archive within an archive; unpack it")
	}
	member, err := s.chooseMember(archive)
	if err != nil {
		return err
	}
	s.name += " (" + printable(member.Name) + ")"
	if data, err = readMember(member); err != nil {
		return s.errorf("%w", err)
	}
	return s.loadContent(data, true)
}

func (s *source) chooseMember(archive *zip.Reader) (*zip.File, error) {
	files := keep(archive.File, func(f *zip.File) bool { return !f.FileInfo().IsDir() })
	tables := keep(files, func(f *zip.File) bool { return !besideTheTable.MatchString(f.Name) })
	if named := keep(files, func(f *zip.File) bool { return f.Name == s.opt.Sheet || path.Base(f.Name) == s.opt.Sheet }); len(named) == 1 {
		s.opt.Sheet = ""
		return named[0], nil
	}
	if len(tables) == 0 && len(files) == 1 {
		tables = files
	}
	var names []string
	for _, f := range tables {
		names = append(names, f.Name)
	}
	switch len(tables) {
	case 0:
		return nil, s.errorf("the archive holds no table")
	case 1:
		return tables[0], nil
	}
	return nil, s.errorf("the archive holds several files (%s); choose one with --sheet", list(names))
}

// readMember can trust the size, since archive/zip refuses to read beyond it.
func readMember(f *zip.File) ([]byte, error) {
	const encrypted = 1
	if f.UncompressedSize64 > maxBytes {
		return nil, errTooLong
	}
	if f.Flags&encrypted != 0 {
		return nil, errors.New("the file has a password; unpack it")
	}
	r, err := f.Open()
	if err != nil {
		return nil, fmt.Errorf("cannot unpack it: %w", err)
	}
	defer r.Close()
	data, err := readAll(r)
	if err != nil && !errors.Is(err, errTooLong) {
		err = fmt.Errorf("damaged zip archive: %w", err)
	}
	return data, err
}
