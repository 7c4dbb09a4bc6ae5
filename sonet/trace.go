package sonet

import (
	"bytes"
	"strings"
)

// A trace repeats one octet a frame, in one of two forms: 16 octets that start with
// a set top bit and a CRC-7, or 64 that end in CR LF. NUL pads the text.
const (
	shortTrace = 16
	longTrace  = 64
	// traceCopies in a row make a receiver accept a trace.
	traceCopies = 3
	// TraceFrames let a receiver accept the longest trace.
	TraceFrames = LeadFrames + (traceCopies+1)*longTrace
)

// traceMessage returns the octets to repeat, or the one octet plain if there is no text.
func traceMessage(text string, length int, plain byte) []byte {
	if text == "" {
		return []byte{plain}
	}
	message := make([]byte, length)
	if length == longTrace {
		copy(message, text)
		copy(message[longTrace-2:], "\r\n")
		return message
	}
	copy(message[1:], text)
	message[0] = 0x80
	message[0] |= crc7(message)
	return message
}

// crc7 is the remainder by x^7+x^3+1.
func crc7(data []byte) (register byte) {
	for _, octet := range data {
		register ^= octet
		for range 8 {
			register = register<<1 ^ 0x09<<1*(register>>7)
		}
	}
	return register >> 1
}

func validTrace(text string, most int) bool {
	return len(text) <= most && !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' })
}

// A traceReader accepts a trace of either form. It needs no right CRC, which some equipment leaves out.
type traceReader struct {
	recent [traceCopies * longTrace]byte
	text   string
}

func (t *traceReader) add(octet byte) {
	end := len(t.recent)
	copy(t.recent[:], t.recent[1:])
	t.recent[end-1] = octet
	repeats := func(length int) bool {
		return bytes.Equal(t.recent[end-traceCopies*length:end-length], t.recent[end-(traceCopies-1)*length:])
	}
	var text []byte
	if t.recent[end-shortTrace] >= 0x80 && repeats(shortTrace) {
		text = t.recent[end-shortTrace+1:]
	} else if bytes.HasSuffix(t.recent[:], []byte("\r\n")) && repeats(longTrace) {
		text = t.recent[end-longTrace : end-2]
	}
	if text = bytes.TrimRight(text, "\x00 "); len(text) > 0 && string(text) != t.text && validTrace(string(text), longTrace) {
		t.text = string(text)
	}
}
