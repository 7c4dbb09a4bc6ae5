package capture

import (
	"bufio"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"
)

// The two containers are parsed here, not by gopacket's pcapgo. Version 1.1.19 of
// that keeps 8 bits of the link type, rejects snap lengths that Wireshark accepts,
// takes a cut for a clean end, and gives no offsets.

// maxRecord is the longest record or block that a capture may claim.
const maxRecord = 16 << 20

// A record is one captured frame.
type record struct {
	time time.Time
	link uint16
	data []byte
	wire int // its length before the snap length cut it
}

type records interface {
	// next returns io.EOF at a clean end, and a cutError at any other.
	next() (record, error)
}

// A cutError is the offset of the record that the file ends in.
type cutError int64

func (e cutError) Error() string {
	return fmt.Sprintf("cut short in the record at offset %d; the packets before it were read", int64(e))
}

func openRecords(file io.Reader) (records, error) {
	in := &input{reader: bufio.NewReaderSize(file, 1<<16)}
	if magic, _ := in.reader.Peek(2); string(magic) == "\x1f\x8b" {
		unzipped, err := gzip.NewReader(in.reader)
		if err != nil {
			return nil, fmt.Errorf("damaged gzip header: %w", err)
		}
		in.reader = bufio.NewReaderSize(unzipped, 1<<16)
	}
	magic, err := in.reader.Peek(4)
	switch {
	case len(magic) == 0 && err == io.EOF:
		return nil, errors.New("the file is empty")
	case err == nil && binary.BigEndian.Uint32(magic) == sectionBlock:
		return openPcapng(in)
	case err == nil:
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			if m := order.Uint32(magic); m == microsecondMagic || m == nanosecondMagic {
				return openPcap(in, order)
			}
		}
	case err != io.EOF:
		return nil, err
	}
	return nil, fmt.Errorf("not a pcap or pcapng capture: it starts with % x", magic)
}

// An input reads records piece by piece, and knows where the current one began.
type input struct {
	reader        *bufio.Reader
	start, offset int64
	buffer        []byte
}

func (in *input) beginRecord() { in.start = in.offset }

// take returns the next n bytes, valid until the next call.
func (in *input) take(n int) ([]byte, error) {
	if _, err := in.reader.Peek(1); err == io.EOF && in.offset == in.start {
		return nil, io.EOF
	}
	in.buffer = slices.Grow(in.buffer[:0], n)[:n]
	_, err := io.ReadFull(in.reader, in.buffer)
	in.offset += int64(n)
	switch err {
	case nil:
		return in.buffer, nil
	case io.EOF, io.ErrUnexpectedEOF:
		return nil, cutError(in.start)
	}
	return nil, in.damaged("cannot be read: " + err.Error())
}

func (in *input) damaged(why string) error {
	return fmt.Errorf("the record at offset %d %s", in.start, why)
}

func (in *input) absurd(length uint32) error {
	return in.damaged(fmt.Sprintf("claims %d bytes, and the limit is %d", length, maxRecord))
}

// headerError words the failure to read a file's header, without which there is nothing to replay.
func headerError(err error) error {
	if _, cut := errors.AsType[cutError](err); cut {
		return errors.New("cut short within its file header")
	}
	return err
}
