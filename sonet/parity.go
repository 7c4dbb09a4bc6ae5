package sonet

import (
	"crypto/subtle"
	"encoding/binary"
	"math/bits"

	"github.com/ocsim/ocsim/scrambler"
)

// A parity holds the B1 and B2 that the frame after the latest one has to carry.
type parity struct {
	rate    Rate
	b1      byte
	b2      []byte
	columns []byte
	// scrambling is what the frame scrambler adds to B1, the same in every frame.
	scrambling byte
}

func newParity(r Rate) parity {
	sequence := make([]byte, r.FrameBytes()-r.at(0, overheadUnits))
	scrambler.Frame(sequence)
	return parity{rate: r, b2: make([]byte, r), columns: make([]byte, r.at(1, 0)), scrambling: bip8(sequence)}
}

// cover takes an unscrambled frame. B2 is one octet for each STS-1, without the
// section overhead. B1 covers everything as it is after scrambling.
func (p *parity) cover(frame []byte) {
	r, columns := p.rate, p.columns
	copy(columns, frame[r.at(sectionRows, 0):])
	section := byte(0)
	for row := range rows {
		from, to := r.at(row, 0), r.at(row+1, 0)
		if skip := r.at(0, overheadUnits); row < sectionRows {
			section ^= bip8(frame[from : from+skip])
			subtle.XORBytes(columns[skip:], columns[skip:], frame[from+skip:to])
		} else if row > sectionRows {
			subtle.XORBytes(columns, columns, frame[from:to])
		}
	}
	for units := rowUnits; units > 1; units = (units + 1) / 2 {
		upper := columns[r.at(0, (units+1)/2):r.at(0, units)]
		subtle.XORBytes(columns[:len(upper)], columns[:len(upper)], upper)
	}
	copy(p.b2, columns)
	p.b1 = bip8(p.b2) ^ section ^ p.scrambling
}

// A pathParity follows B3, which covers the previous envelope before scrambling.
type pathParity struct {
	b3, running byte
	starts      int // J1 octets seen; b3 is true from the second on
}

func (p *pathParity) begin() { p.b3, p.running, p.starts = p.running, 0, min(p.starts+1, 2) }

// bip8 returns the even bit-interleaved parity of data.
func bip8(data []byte) byte {
	var even, odd uint64
	for ; len(data) >= 32; data = data[32:] {
		even ^= binary.LittleEndian.Uint64(data) ^ binary.LittleEndian.Uint64(data[16:])
		odd ^= binary.LittleEndian.Uint64(data[8:]) ^ binary.LittleEndian.Uint64(data[24:])
	}
	sum := even ^ odd
	for _, b := range data {
		sum ^= uint64(b)
	}
	sum ^= sum >> 32
	sum ^= sum >> 16
	return byte(sum ^ sum>>8)
}

func differingBits(a, b byte) int64 { return int64(bits.OnesCount8(a ^ b)) }
