package table

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	codecs "github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

var errPageSize = errors.New("a page is larger than its header says")

// boundedCodec unpacks a Parquet page into the room that its header asks for, and no more.
type boundedCodec struct {
	codecs.Codec
	open func(packed io.Reader) (io.ReadCloser, error) // nil for Snappy, which begins with its size
}

var boundedCodecs = []codecs.Codec{
	boundedCodec{Codec: &parquet.Snappy},
	boundedCodec{&parquet.Gzip, func(r io.Reader) (io.ReadCloser, error) { return gzip.NewReader(r) }},
	boundedCodec{&parquet.Brotli, func(r io.Reader) (io.ReadCloser, error) { return io.NopCloser(brotli.NewReader(r)), nil }},
	boundedCodec{&parquet.Zstd, func(r io.Reader) (io.ReadCloser, error) {
		d, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true), zstd.WithDecoderMaxMemory(maxBytes))
		if err != nil {
			return nil, err
		}
		return d.IOReadCloser(), nil
	}},
}

func (c boundedCodec) Decode(room, packed []byte) ([]byte, error) {
	if c.open == nil {
		if size, _ := binary.Uvarint(packed); size > uint64(cap(room)) {
			return nil, errPageSize
		}
		return c.Codec.Decode(room, packed)
	}
	r, err := c.open(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	defer r.Close()
	page := bytes.NewBuffer(room[:0])
	if size, err := page.ReadFrom(io.LimitReader(r, int64(cap(room))+1)); err != nil || size <= int64(cap(room)) {
		return page.Bytes(), err
	}
	return nil, errPageSize
}

// checkPages holds the pages to the limits by their own headers, from which the library sizes its buffers.
func checkPages(f *parquet.File, data []byte) error {
	size := int64(0)
	for _, group := range f.Metadata().RowGroups {
		for _, chunk := range group.Columns {
			meta := chunk.MetaData
			at := meta.DataPageOffset
			if meta.DictionaryPageOffset != 0 {
				at = meta.DictionaryPageOffset
			}
			for end := at + meta.TotalCompressedSize; at < end; {
				if at < 0 || end > int64(len(data)) {
					return damaged("Parquet file", io.ErrUnexpectedEOF)
				}
				var page format.PageHeader
				r := new(thrift.CompactProtocol).NewReaderFromBytes(data[at:end])
				if err := thrift.NewDecoder(r).Decode(&page); err != nil {
					return damaged("Parquet file", err)
				}
				if at += int64(r.BytesRead()) + int64(page.CompressedPageSize); page.CompressedPageSize < 0 || page.UncompressedPageSize < 0 || at > end {
					return damaged("Parquet file", io.ErrUnexpectedEOF)
				}
				if size += int64(page.UncompressedPageSize); size > maxBytes {
					return errTooLong
				}
				if max(page.DataPageHeader.V.NumValues, page.DataPageHeaderV2.V.NumValues, page.DictionaryPageHeader.V.NumValues) > maxCells {
					return errTooBig
				}
			}
		}
	}
	return nil
}
