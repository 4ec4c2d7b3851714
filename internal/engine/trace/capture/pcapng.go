package capture

import (
	"bufio"
	"encoding/binary"
	"math/bits"
)

// The pcapng blocks and interface options that bear on times and sizes.
const (
	sectionMagic = "\n\r\r\n"

	sectionBlock   = 0x0a0d0d0a
	interfaceBlock = 1
	obsoleteBlock  = 2
	simpleBlock    = 3
	enhancedBlock  = 6

	resolutionOption = 9
	offsetOption     = 14

	// The least lengths of a block, an interface block and a packet block.
	leastBlock     = 12
	leastInterface = 20
	leastPacket    = 32

	maxBlock      = 128 << 20
	maxInterfaces = 1 << 16
)

// sectionOrder reads a section's byte-order magic; it is nil for anything else.
func sectionOrder(magic []byte) binary.ByteOrder {
	switch string(magic[:4]) {
	case "\x4d\x3c\x2b\x1a":
		return binary.LittleEndian
	case "\x1a\x2b\x3c\x4d":
		return binary.BigEndian
	}
	return nil
}

// device is the clock of one capture interface.
type device struct {
	ticksPerSecond uint64
	offset         int64 // seconds
	used           bool
}

// nanoseconds converts a stamp, and reports whether it is in range.
func (d *device) nanoseconds(ticks uint64) (int64, bool) {
	const reach = maxTime / second
	high, low := bits.Mul64(ticks, second)
	if high >= d.ticksPerSecond || d.offset > reach || d.offset < -reach {
		return 0, false
	}
	since, _ := bits.Div64(high, low, d.ticksPerSecond)
	time := int64(since) + d.offset*second
	return time, since <= maxTime && time <= maxTime
}

// pcapng reads the blocks of one file.
type pcapng struct {
	*reading
	in      *bufio.Reader
	order   binary.ByteOrder
	devices []device
	// busy counts the interfaces that had packets, over all sections.
	busy int
}

func (r *reading) readPcapng(in *bufio.Reader) (err error) {
	f := &pcapng{reading: r, in: in, order: binary.LittleEndian}
	for err == nil && !ended(in) {
		err = f.block()
	}
	if f.busy > 1 {
		r.warn("Packets of %d interfaces were merged into one stream; filter the capture if they do not share a link.", f.busy)
	}
	return err
}

func (f *pcapng) block() error {
	head, err := peek(f.in, leastBlock)
	if err != nil {
		return err
	}
	kind := f.order.Uint32(head)
	if kind == sectionBlock {
		if f.order, f.devices = sectionOrder(head[8:]), f.devices[:0]; f.order == nil {
			return f.damaged("a section has no byte-order mark")
		}
	}
	length := f.order.Uint32(head[4:])
	if length < leastBlock || length%4 != 0 || length > maxBlock {
		return f.damaged("a block claims a length of %d bytes", length)
	}
	switch kind {
	case interfaceBlock:
		return f.describe(int(length))
	case enhancedBlock, obsoleteBlock:
		return f.packet(kind, int(length))
	case simpleBlock:
		return invalid("packet %d is a simple packet block, which has no time; capture again with stamps", f.packets+1)
	}
	return f.finish(int(length), 0)
}

// finish passes the rest of a block, whose last field must repeat its length.
func (f *pcapng) finish(length, passed int) error {
	if err := skip(f.in, length-passed-4); err != nil {
		return err
	}
	tail, err := peek(f.in, 4)
	if err != nil {
		return err
	}
	if again := f.order.Uint32(tail); again != uint32(length) {
		return f.damaged("a block starts with a length of %d bytes and ends with one of %d", length, again)
	}
	return skip(f.in, 4)
}

// describe reads an interface block.
func (f *pcapng) describe(length int) error {
	if length < leastInterface || len(f.devices) == maxInterfaces {
		return f.damaged("interface %d is not described in full, or is one too many", len(f.devices))
	}
	d := device{ticksPerSecond: 1e6}
	passed := leastInterface - 4
	if err := skip(f.in, passed); err != nil {
		return err
	}
	for length-passed >= 8 {
		option, err := peek(f.in, min(12, length-passed))
		if err != nil {
			return err
		}
		code, size := f.order.Uint16(option), int(f.order.Uint16(option[2:]))
		padded := 4 + (size+3)&^3
		switch {
		case padded > length-passed-4:
			return f.damaged("an option of interface %d is longer than its block", len(f.devices))
		case code == resolutionOption && size == 1:
			if d.ticksPerSecond = ticksPerSecond(option[4]); d.ticksPerSecond == 0 {
				return f.damaged("interface %d has the time resolution %#x", len(f.devices), option[4])
			}
		case code == offsetOption && size == 8:
			d.offset = int64(f.order.Uint64(option[4:]))
		}
		if err := skip(f.in, padded); err != nil {
			return err
		}
		passed += padded
	}
	f.devices = append(f.devices, d)
	return f.finish(length, passed)
}

// ticksPerSecond reads a resolution: a power of 2 if its top bit is set, and
// else of 10. It is 0 for one that 64 bits cannot hold.
func ticksPerSecond(resolution byte) uint64 {
	if resolution >= 0x80 {
		return 1 << (resolution - 0x80)
	}
	if int(resolution) >= len(powersOfTen) {
		return 0
	}
	return powersOfTen[resolution]
}

func (f *pcapng) packet(kind uint32, length int) error {
	if length < leastPacket {
		return f.damaged("its block has only %d bytes", length)
	}
	head, err := peek(f.in, leastPacket)
	if err != nil {
		return err
	}
	index := f.order.Uint32(head[8:])
	if kind == obsoleteBlock {
		index = uint32(f.order.Uint16(head[8:]))
	}
	if index >= uint32(len(f.devices)) {
		return f.damaged("it names interface %d, which the file does not describe", index)
	}
	d := &f.devices[index]
	time, ok := d.nanoseconds(uint64(f.order.Uint32(head[12:]))<<32 | uint64(f.order.Uint32(head[16:])))
	if !ok {
		return f.damaged("its stamp lies centuries away")
	}
	captured := f.order.Uint32(head[20:])
	if captured > uint32(length-leastPacket) {
		return f.damaged("it claims %d bytes in a block of %d", captured, length)
	}
	size, err := f.packetSize(captured, f.order.Uint32(head[24:]))
	if err != nil {
		return err
	}
	if err := f.finish(length, 0); err != nil {
		return err
	}
	if !d.used {
		d.used = true
		f.busy++
	}
	return f.add(time, size)
}
