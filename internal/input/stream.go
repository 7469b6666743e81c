package input

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Unpacked undoes gzip, and the byte-order mark or UTF-16 of a PowerShell redirection, as a stream with a buffer of some size.
func Unpacked(in io.Reader, size int) (*bufio.Reader, error) {
	text := bufio.NewReaderSize(in, size)
	if magic, _ := text.Peek(2); string(magic) == "\x1f\x8b" {
		unzipped, err := gzip.NewReader(text)
		if err != nil {
			return nil, err
		}
		text = bufio.NewReaderSize(unzipped, size)
	}
	switch mark, _ := text.Peek(3); {
	case string(mark) == "\uFEFF":
		_, _ = text.Discard(len(mark))
	case bytes.HasPrefix(mark, []byte("\xff\xfe")), bytes.HasPrefix(mark, []byte("\xfe\xff")):
		text = bufio.NewReaderSize(transform.NewReader(text, unicode.BOMOverride(transform.Nop)), size)
	}
	return text, nil
}
