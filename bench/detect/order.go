package detect

import (
	"bufio"
	"fmt"
	"io"
	"math/bits"
	"slices"
)

// An Order is how a dump differs from transmit order.
type Order struct {
	BitReversed bool `json:"bit_reversed"` // within each octet
	SwapBytes   int  `json:"swap_bytes"`   // the octets of each word this long are reversed; 1 for none
}

var orders = []Order{{false, 1}, {true, 1}, {false, 4}, {true, 4}, {false, 2}, {true, 2}, {false, 8}, {true, 8}}

func (o Order) String() string {
	text := "top bit first"
	if o.BitReversed {
		text = "bit-reversed"
	}
	if o.SwapBytes > 1 {
		text += fmt.Sprintf(", bytes swapped in %d-bit words", 8*o.SwapBytes)
	}
	return text
}

// undo puts data into transmit order. It leaves the octets of an unfinished word in their places.
func (o Order) undo(data []byte) {
	if o.BitReversed {
		for i, octet := range data {
			data[i] = bits.Reverse8(octet)
		}
	}
	for ; o.SwapBytes > 1 && len(data) >= o.SwapBytes; data = data[o.SwapBytes:] {
		slices.Reverse(data[:o.SwapBytes])
	}
}

type reordering struct {
	order Order
	dump  *bufio.Reader
	ready []byte
	block [1 << 16]byte
}

func (r *reordering) Read(p []byte) (int, error) {
	if len(r.ready) == 0 {
		n, err := io.ReadFull(r.dump, r.block[:])
		if err != nil && err != io.ErrUnexpectedEOF {
			return 0, err
		}
		r.ready = r.block[:n]
		r.order.undo(r.ready)
	}
	n := copy(p, r.ready)
	r.ready = r.ready[n:]
	return n, nil
}
