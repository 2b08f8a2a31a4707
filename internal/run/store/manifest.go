package store

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
)

// FormatVersion is the newest version of run directories that this package
// writes. A run that format 1 can hold is written in that.
const FormatVersion = 2

const (
	metadataFile     = ".zmetadata"
	rootAttrsFile    = ".zattrs"
	maxMetadataBytes = 64 << 20
)

// manifest is all that is known of a run at one commit. The Zarr metadata are
// derived from it.
type manifest struct {
	Info
	Arrays     []Array              `json:"data,omitempty"` // without their values
	TimeType   labelType            `json:"time_type"`
	LabelTypes map[string]labelType `json:"label_types,omitempty"` // by index; numbers if it has no labels
	contents
}

// contents is the part of a manifest that describes the files.
type contents struct {
	Chunks     []chunkShape      `json:"chunks"`     // in the order of drawArrays
	Checksums  map[string]uint32 `json:"checksums"`  // of the fixed arrays
	Generation int               `json:"generation"` // of the state file; 0 for none
	IndexSum   uint32            `json:"index_checksum"`
}

// rootAttributes hold the manifest as text, which has a checksum, and which
// unlike a nested object survives conversion to netCDF.
type rootAttributes struct {
	Library  string `json:"inference_library"`
	Version  int    `json:"gpmala_format_version"`
	Complete int    `json:"complete"`
	Manifest string `json:"gpmala_manifest"`
	Checksum uint32 `json:"gpmala_manifest_crc32c"`
}

type consolidated[T any] struct {
	Format   int          `json:"zarr_consolidated_format"`
	Metadata map[string]T `json:"metadata"`
}

func newManifest(s Settings, data Data) (*manifest, error) {
	m := &manifest{Info: newInfo(s, len(data.Times)), TimeType: timeType(data.Times), LabelTypes: map[string]labelType{}}
	m.Checksums = map[string]uint32{}
	for _, a := range data.Arrays {
		a.Values = nil
		m.Arrays = append(m.Arrays, a)
	}
	for _, index := range m.indices() {
		m.LabelTypes[index.Name] = indexType(data.Labels[index.Name])
	}
	if err := cmp.Or(checkByteOrder(), m.Info.validate(), data.validate(m.indices()), m.validateData()); err != nil {
		return nil, err
	}
	for _, a := range m.arrays() {
		m.Chunks = append(m.Chunks, a.chooseChunk(s.Chains, a.planned(s)))
	}
	m.chooseFormat()
	return m, m.validate()
}

func (m *manifest) arrays() []drawArray {
	arrays := drawArrays(m.Info, newDimensions(m.indices()))
	for k := range min(len(arrays), len(m.Chunks)) {
		arrays[k].chunk = m.Chunks[k]
	}
	return arrays
}

func (m *manifest) validate() error {
	if err := cmp.Or(m.Info.validate(), m.validateData()); err != nil {
		return err
	}
	switch {
	case m.Generation < 0 || m.Generation == 0 && m.Sweeps > 0:
		return errors.New("the chains' states are not recorded")
	case m.Complete && m.Sweeps != m.Warmup+m.Draws:
		return errors.New("an unfinished run is marked complete")
	}
	for _, a := range m.arrays() {
		if !a.chunkFits(m.Chains) {
			return fmt.Errorf("the chunks of %s have an impossible shape", a.path)
		}
	}
	return nil
}

func (m *manifest) validateData() error {
	if len(m.Arrays) > maxArrays {
		return fmt.Errorf("there are more than %d arrays of data", maxArrays)
	}
	arrays, indices := names{}, names{}
	for _, a := range m.Arrays {
		if err := cmp.Or(arrays.add(a.Name), checkIndices(a.Name, a.Indices, a.rows(m.Steps))); err != nil {
			return err
		}
	}
	known := m.TimeType.valid()
	for _, index := range m.indices() {
		if indices.add(index.Name) != nil {
			return fmt.Errorf("the index %q has two sizes", index.Name)
		}
		known = known && m.LabelTypes[index.Name].valid()
	}
	if !known {
		return errors.New("the labels are of an unknown kind")
	}
	return nil
}

// allDocuments gives all the Zarr metadata of the run.
func (m *manifest) allDocuments() (documents, error) {
	text, err := m.marshal()
	if err != nil {
		return nil, err
	}
	if len(text) > maxMetadataBytes/4 {
		return nil, fmt.Errorf("the settings and notices take more than %d bytes", maxMetadataBytes/4)
	}
	root := rootAttributes{Library: "gpmala", Version: m.Format, Manifest: string(text), Checksum: checksum(text)}
	if m.Complete {
		root.Complete = 1
	}
	d := m.documents()
	d[rootAttrsFile] = root
	return d, nil
}

// encode gives the content of .zmetadata.
func (m *manifest) encode() ([]byte, error) {
	d, err := m.allDocuments()
	if err != nil {
		return nil, err
	}
	return encodeDocument(consolidated[any]{Format: 1, Metadata: d})
}

func readManifest(dir string) (*manifest, error) {
	if info, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w: it does not exist", ErrNotRun)
	} else if err == nil && !info.IsDir() {
		return nil, fmt.Errorf("%w: it is a file", ErrNotRun)
	}
	content, err := readAtMost(dir, metadataFile, maxMetadataBytes)
	var m *manifest
	if err == nil {
		m, err = decodeManifest(content)
	}
	if errors.Is(err, ErrDamaged) && !exists(filepath.Join(dir, lockFile)) && !strings.Contains(string(content), `"gpmala_manifest"`) {
		return nil, ErrNotRun
	}
	return m, cmp.Or(err, checkByteOrder())
}

func decodeManifest(content []byte) (*manifest, error) {
	var store consolidated[json.RawMessage]
	if err := json.Unmarshal(content, &store); err != nil {
		return nil, damaged("%s is not valid metadata (%v)", metadataFile, err)
	}
	// A later version may change any other field, so it is looked at first.
	var root rootAttributes
	err := json.Unmarshal(store.Metadata[rootAttrsFile], &root)
	if root.Version > FormatVersion {
		return nil, fmt.Errorf("%w (format %d; this one reads up to %d): upgrade to open it", ErrNewer, root.Version, FormatVersion)
	}
	if err != nil || root.Version < 1 || checksum([]byte(root.Manifest)) != root.Checksum {
		return nil, damaged("the settings in %s fail their checksum", metadataFile)
	}
	m, err := unmarshalManifest([]byte(root.Manifest), root.Version)
	if err != nil {
		return nil, damaged("the settings in %s are unreadable (%v)", metadataFile, err)
	}
	if err := m.validate(); err != nil {
		return nil, damaged("%v", err)
	}
	return m, m.checkDocuments(store.Metadata)
}

// checkDocuments makes sure that Zarr readers see the arrays that we see.
func (m *manifest) checkDocuments(found map[string]json.RawMessage) error {
	for key, document := range m.documents() {
		want, isArray := document.(zarray)
		var got zarray
		if isArray && (json.Unmarshal(found[key], &got) != nil || !reflect.DeepEqual(got, want)) {
			return damaged("%s in %s disagrees with the settings", key, metadataFile)
		}
	}
	return nil
}
