package capture

import (
	"bytes"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// foreign lists files that people send in place of a trace, by their first bytes.
var foreign = []struct{ magic, name, remedy string }{
	{"PK\x03\x04", "a zip archive or a spreadsheet", "unpack it, or save it as CSV"},
	{"\xd0\xcf\x11\xe0", "a spreadsheet", "save it as CSV"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd", "unpack it, or use gzip"},
	{"\xfd7zXZ", "compressed with xz", "unpack it, or use gzip"},
	{"\x04\x22\x4d\x18", "compressed with lz4", "unpack it, or use gzip"},
	{"BZh", "compressed with bzip2", "unpack it, or use gzip"},
	{"7z\xbc\xaf", "a 7z archive", "unpack it, or use gzip"},
	{"snoop\x00", "a snoop capture", "convert it with editcap -F pcap"},
	{"GMBU", "a Network Monitor capture", "convert it with editcap -F pcap"},
}

// decoded returns a text as bytes in which ASCII stands for itself. Times,
// sizes and separators are ASCII, so a legacy code page needs no decoding.
func decoded(in io.Reader, head []byte) (io.Reader, error) {
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	for _, f := range foreign {
		if starts(f.magic) {
			return nil, invalid("the file is %s; %s", f.name, f.remedy)
		}
	}
	// Without a byte-order mark, UTF-16 shows by the zeros that pad its ASCII.
	var zeros [2]int
	controls := 0
	for i, c := range head {
		if c < '\t' {
			controls++
		}
		if c == 0 {
			zeros[i%2]++
		}
	}
	padded := func(side int) bool { return zeros[side] > len(head)/4 && zeros[1-side] <= len(head)/32 }
	switch {
	case starts("--") && bytes.Contains(head, []byte("Content-Disposition: form-data")):
		return nil, invalid("the body is a multipart form; send the file itself as the body (curl --data-binary @file, not -F)")
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder().Reader(in), nil
	case starts("\xff\xfe"), padded(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(in), nil
	case starts("\xfe\xff"), padded(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(in), nil
	case controls > len(head)/40:
		return nil, invalid("the file is neither pcap, pcapng nor text (it starts with the bytes % x); convert it with editcap -F pcap, and unpack any archive but gzip", head[:min(len(head), 4)])
	}
	return in, nil
}
