package capture_test

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"queued/internal/engine"
	"queued/internal/engine/trace/capture"
)

type packet struct {
	time int64
	size uint32
}

// read returns a file's packets, with times from the first.
func read(file []byte) (packets []packet, info capture.Info, err error) {
	var origin int64
	info, err = capture.Read(context.Background(), bytes.NewReader(file), 1<<24, func(time int64, size uint32) error {
		if len(packets) == 0 {
			origin = time
		}
		packets = append(packets, packet{time - origin, size})
		return nil
	})
	return packets, info, err
}

// expect checks a file's packets, and that it has a warning with these words, or none.
func expect(t *testing.T, file []byte, want []packet, warning string) {
	t.Helper()
	got, info, err := read(file)
	if err != nil || !slices.Equal(got, want) {
		t.Fatalf("read %v, %v; want %v", got, err, want)
	}
	if all := strings.Join(info.Warnings, "\n"); !strings.Contains(all, warning) || warning == "" && all != "" {
		t.Errorf("warned %q; want %q", all, warning)
	}
}

func refuse(t *testing.T, file []byte, words string) {
	t.Helper()
	got, _, err := read(file)
	if engine.CodeOf(err) != engine.CodeInvalid || !strings.Contains(err.Error(), words) {
		t.Errorf("read %v, %v; want a refusal with %q", got, err, words)
	}
}

// three is what every readable sample holds.
func three() []packet { return []packet{{0, 1514}, {250e6, 66}, {1500e6, 590}} }

type sample struct{ name, text, words string }

func readable() []sample {
	return []sample{
		{"bare", "    0.000000  1514 \n    0.250000    66 \n    1.500000   590 \n", ""},
		{"bare with commas", "1,1514\n1.25,66\n2.5,590", ""},
		{"bare with commas and spaces", "1.0, 1514\n1.25, 66\n2.5, 590", ""},
		{"bare, size first", "1514\t1.0\n66\t1.25\n590\t2.5\n", ""},
		{"bare decimal commas", "0,5 1514\n0,75 66\n2,0 590\n", ""},
		{"bare with numbers and addresses", "1\t0.0\t10.0.0.1\t1514\n2\t0.25\t10.0.0.2\t66\n3\t1.5\t10.0.0.1\t590\n", "column 2 was read as the time"},
		{"numpy", "# time length\n0.000000000000000000e+00 1.514000000000000000e+03\n2.500000000000000000e-01 6.600000000000000000e+01\n1.500000000000000000e+00 5.900000000000000000e+02\n", ""},
		{"carriage returns", "time,length\r0,1514\r0.25,66\r1.5,590\r", ""},
		{"negative times", "t,size\n-1,1514\n-0.75,66\n.5,590\n", ""},
		{"wireshark", "\"No.\",\"Time\",\"Source\",\"Length\",\"Info\"\r\n\"1\",\"0.000000\",\"a\",\"1514\",\"80 > 5000 [PSH, ACK]\"\r\n\"2\",\"0.250000\",\"b\",\"66\",\"GET \"x\"\"\r\n\"3\",\"1.500000\",\"a\",\"590\",\"\"\r\n", ""},
		{"line break after the size", "Time,Length,Info\n0,1514,\"one\ntwo, 3\nfour\"\n0.25,66,x\n1.5,590,y\n", ""},
		{"line break before the size", "Info,Time,Length\n\"say \\\"a\\\"\",0,1514\n\"one\n\"\"two\"\", 3\",0.25,66\ny,1.5,590\n", ""},
		{"title and blanks", "Packet time and size, port 2\nsep=;\n\nLENGTH;TIME\n;\n1514;0\n\n66;0,25\n590;1,5\n;;\n", ""},
		{"title over bare columns", "Capture of 2024-01-05 14:03:07, port 2\n\n0.0 1514\n0.25 66\n1.5 590\n", ""},
		{"thousands", "Time;Length\n999,75;1.514\n1.000,0;66\n1.001,25;590\n", ""},
		{"units in the header", "Time (ms)  Size (bytes)\n0 1514\n250 66\n1500 590\n", ""},
		{"units in the cells", "time,size\n0 s,1514 B\n250ms,66 bytes\n1.5s,590B\n", ""},
		{"original length", "frame.cap_len,frame.time_delta,frame.len,frame.time_epoch\n64,0,1514,1700000000.000000001\n64,9,66,1700000000.250000001\n64,9,590,1700000001.500000001\n", ""},
		{"epoch nanoseconds", "timestamp,bytes\n1700000000000000001,1514\n1700000000250000001,66\n1700000001500000001,590\n", "nanoseconds since 1970"},
		{"epoch milliseconds", "1700000000000 1514\n1700000000250 66\n1700000001500 590\n", "milliseconds since 1970"},
		{"gaps", "delta,length\n0,1514\n0.25,66\n1.25,590\n", "time since the packet"},
		{"unknown names", "when,how big\n0.0,1514\n0.25,66\n1.5,590\n", "not all known"},
		{"midnight", "Time,Length\n23:59:59.5,1514\n23:59:59.75,66\n00:00:01,590\n", "midnight"},
		{"noon", "Time\tLength\n11:59:59.5 AM\t1514\n11:59:59.75 AM\t66\n12:00:01 PM\t590\n", ""},
		{"new year", "2023-12-31 23:59:59.5 1514\n2023-12-31 23:59:59.75 66\n2024-01-01 00:00:01.0 590\n", ""},
		{"day of year", "Time,Length\n2024/366 23:59:59.5,1514\n2024/366 23:59:59.75,66\n2025/001 00:00:01,590\n", ""},
		{"zones", "time,len\n2024-03-31T01:59:59.5+01:00,1514\n2024-03-31T00:59:59.75Z,66\n2024-03-31T03:00:01+0200,590\n", ""},
		{"tshark frame.time", "frame.time\tframe.len\nJan  5, 2024 14:03:07.000000000 W. Europe Standard Time\t1514\nJan  5, 2024 14:03:07.250000000 W. Europe Standard Time\t66\nJan  5, 2024 14:03:08.500000000 W. Europe Standard Time\t590\n", ""},
		{"tshark frame.time unquoted", "frame.time,frame.len\nJan  5, 2024 14:03:07.0 CET,1514\nJan  5, 2024 14:03:07.25 CET,66\nJan  5, 2024 14:03:08.5 CET,590\n", ""},
		{"tshark frame.time bare", "Jan  5, 2024 14:03:07.0 CET\t1514\nJan  5, 2024 14:03:07.25 CET\t66\nJan  5, 2024 14:03:08.5 CET\t590\n", ""},
		{"date column", "Date;Time;Length\n01.02.2024;23:59:59,5;1514\n01.02.2024;23:59:59,75;66\n02.02.2024;00:00:01;590\n", "day first or month first"},
		{"tshark summary", "    1   0.000000 10.0.0.1 → 10.0.0.2 TCP 1514 80 → 5000 [ACK]\n    2   0.250000          → aa:bb:cc:dd:ee:ff (aa:bb:cc:dd:ee:ff) (RA) 802.11 66 Acknowledgement\n    3   1.500000 10.0.0.2 → 10.0.0.1 UDP 590 53 → 53 Len=548\n", ""},
		{"wireshark plain text", "" +
			"No.     Time                       Source      Destination Protocol Length Info\n" +
			"      1 2024-01-05 14:03:07.000000 10.0.0.1    10.0.0.2    TCP      1514   80 → 5000\n\n" +
			"Frame 1: 1514 bytes on wire (12112 bits)\nEthernet II, Src: a, Dst: b\n\n0000  00 11 22 33 44 55 66 77 88\n0010  00 11 22 33 44 55 66 77 88\n\n" +
			"No.     Time                       Source      Destination Protocol Length Info\n" +
			"      2 2024-01-05 14:03:07.250000             a (RA)      802.11   66     1 2 3\n" +
			"      3 2024-01-05 14:03:08.500000 a-very-long-name 10.0.0.2    TCP      590    80 → 5000\n", ""},
		{"joined exports", "\ufefftime,length\n0,1514\n\ufefftime,length\n0.25,66\n# later\n1.5,590\n", ""},
		{"totals", "No.,Time,Length\n1,0,1514\n2,0.25,66\n3,1.5,590\nTotal,1.75,2170\n", "line 5"},
		{"cut off", "\"Time\",\"Length\"\n\"0\",\"1514\"\n\"0.25\",\"66\"\n\"1.5\",\"590\"\n\"1.6\",\"15", "cut off"},
	}
}

func unreadable() []sample {
	return []sample{
		{"empty", "", "no packets"},
		{"header only", "time,length\n", "no packets"},
		{"prose", "hello, world\nthis is not a trace\n", "line 1"},
		{"one column", "0.1\n0.2\n", "line 1"},
		{"bad time", "time,length\n0,1514\n\nabc,66\n", `line 4: the time "abc"`},
		{"bad first time", "NaN,1514\n0.1,66\n0.2,66\n", `line 1: the time "NaN"`},
		{"bad size", "0.1 100\n0.2 abc\n0.3 100\n", `line 2: the size "abc"`},
		{"spreadsheet error", "time,length\n0,1514\n#DIV/0!,66\n0.3,66\n", "line 3"},
		{"text between packets", "time,length\n0,1514\noops\n0.3,66\n", "line 3"},
		{"negative size", "time,length\n0,1514\n0.1,-66\n", "negative"},
		{"fractional size", "time,length\n0.1,66.5\n", "whole number"},
		{"huge size", "time,length\n0.1,1e300\n", "more bytes than a packet"},
		{"huge time", "time,length\n1e300,66\n", "too large"},
		{"decimal commas between commas", "time,length\n0,25,1514\n0,5,66\n", "more than the 2 columns"},
		{"decimal commas among more columns", "time,length,protocol\n0,250000,1514,TCP\n0,500000,66,TCP\n", "commas"},
		{"bare decimal commas between commas", "0,25,1514\n0,5,66\n", "not clear"},
		{"two sizes", "0.1 1514 80\n0.2 66 443\n0.3 66 80\n", "not clear"},
		{"no length column", "No.,Time,Port\n1,0.1,80\n2,0.2,443\n3,0.3,80\n", "line 1"},
		{"bits", "time,size (bits)\n0.1,512\n0.2,512\n", "bytes"},
		{"mixed marks", "time;length\n0.5;66\n1,250;66\n", "decimal mark"},
		{"mixed forms", "time,length\n0.5,66\n12:00:00,66\n", "same form"},
		{"day or month", "time,length\n01/02/2024 10:00:00,66\n03/02/2024 10:00:00,66\n", "day first or month first"},
		{"named zones", "time,length\n2024-03-31 01:59:59 CET,66\n2024-03-31 03:00:00 CEST,66\n", "time zone"},
		{"time reference", "Time,Length\n0.1,66\n*REF*,66\n", "time reference"},
		{"spreadsheet days", "DateTime,Length\n45296.5,66\n45296.6,66\n", "count of days"},
		{"gaps as times", "Time,Length\n" + strings.Repeat("0.3,66\n0.1,66\n0.4,66\n0.15,66\n0.9,66\n0.2,66\n0.6,66\n", 5), "name the column `delta`"},
		{"no line breaks", strings.Repeat("0.1 66", 200_000), "--data-binary"},
		{"zip", "PK\x03\x04....", "zip"},
		{"binary", "\x01\x02\x00\x00\x00\x07\x03", "neither pcap"},
		{"form", "--x\r\nContent-Disposition: form-data; name=\"f\"\r\n\r\n0.1 66\n", "multipart"},
	}
}

func TestTextForms(t *testing.T) {
	for _, s := range readable() {
		t.Run(s.name, func(t *testing.T) { expect(t, []byte(s.text), three(), s.words) })
	}
}

func TestTextRefusals(t *testing.T) {
	for _, s := range unreadable() {
		t.Run(s.name, func(t *testing.T) { refuse(t, []byte(s.text), s.words) })
	}
}

func TestEncodings(t *testing.T) {
	for _, e := range []encoding.Encoding{
		unicode.UTF8BOM, charmap.Windows1252, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		t.Run(fmt.Sprint(e), func(t *testing.T) {
			file, err := e.NewEncoder().Bytes([]byte("Zeit (µs)\tLänge\r\n0\t1514\r\n250000\t66\r\n1500000\t590\r\n"))
			if err != nil {
				t.Fatal(err)
			}
			expect(t, file, three(), "")
		})
	}
}

func TestEpochStampsKeepTheirNanoseconds(t *testing.T) {
	expect(t, []byte("1700000000.123456789 64\n1700000000.123456790 64\n"), []packet{{0, 64}, {1, 64}}, "")
}

func FuzzText(f *testing.F) {
	for _, s := range slices.Concat(readable(), unreadable()) {
		if len(s.text) < 4096 {
			f.Add([]byte(s.text))
		}
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		packets, _, err := read(file)
		if err != nil {
			if engine.CodeOf(err) == "" {
				t.Fatalf("the error %v has no code", err)
			}
			return
		}
		if len(packets) == 0 || slices.ContainsFunc(packets, func(p packet) bool { return p.size > capture.MaxSize }) {
			t.Fatalf("accepted the packets %v", packets)
		}
	})
}
