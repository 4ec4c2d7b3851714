package capture

import (
	"bufio"
	"encoding/binary"
)

// The captures are read here and not by a capture library, as only the record
// headers matter: no length in the file decides what is allocated or copied.

// pcapDialect is what a pcap file's magic number says of its records.
type pcapDialect struct {
	order binary.ByteOrder
	// tick is the nanoseconds in one unit of a stamp's fraction.
	tick       int64
	headerSize int
}

const pcapFileHeader = 24

func dialectOf(head []byte) (pcapDialect, bool) {
	if len(head) < 4 {
		return pcapDialect{}, false
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		switch order.Uint32(head) {
		case 0xa1b2c3d4:
			return pcapDialect{order, 1000, 16}, true
		case 0xa1b23c4d:
			return pcapDialect{order, 1, 16}, true
		case 0xa1b2cd34: // the "modified" format of some routers
			return pcapDialect{order, 1000, 24}, true
		}
	}
	return pcapDialect{}, false
}

func isPcap(head []byte) bool {
	_, ok := dialectOf(head)
	return ok
}

func (r *reading) readPcap(in *bufio.Reader) error {
	head, err := peek(in, pcapFileHeader)
	if err != nil {
		return err
	}
	dialect, _ := dialectOf(head)
	order := dialect.order
	if major := order.Uint16(head[4:]); major != 2 {
		return invalid("the pcap header is damaged: it gives version %d, not 2; with curl, send the file with --data-binary, not -d", major)
	}
	if err := skip(in, pcapFileHeader); err != nil {
		return err
	}
	for !ended(in) {
		record, err := peek(in, dialect.headerSize)
		if err != nil {
			return err
		}
		fraction := int64(order.Uint32(record[4:])) * dialect.tick
		time := int64(order.Uint32(record))*second + fraction
		captured, original := order.Uint32(record[8:]), order.Uint32(record[12:])
		if isPcap(record) && order.Uint16(record[4:]) == 2 && captured == 0 {
			return invalid("a second pcap header follows packet %d; join captures with mergecap, not cat", r.packets)
		}
		size, err := r.packetSize(captured, original)
		if err != nil {
			return err
		}
		if fraction > second {
			return r.damaged("its stamp has a fraction of %g s", float64(fraction)/second)
		}
		if err := skip(in, dialect.headerSize+int(captured)); err != nil {
			return err
		}
		if err := r.add(time, size); err != nil {
			return err
		}
	}
	return nil
}

// packetSize checks a record's two lengths and returns the packet's size.
func (r *reading) packetSize(captured, original uint32) (uint32, error) {
	if longer := max(captured, original); longer > MaxSize {
		return 0, r.damaged("it claims a length of %d bytes", longer)
	}
	if original == 0 && captured > 0 {
		r.warn("Some packets have an original length of 0; their captured length was used.")
		return captured, nil
	}
	return original, nil
}

// damaged refuses the record that follows the packets read so far.
func (r *reading) damaged(format string, args ...any) error {
	return invalid("the capture is damaged at packet %d: "+format+"; save it again, or keep the packets before it with editcap -r",
		append([]any{r.packets + 1}, args...)...)
}
