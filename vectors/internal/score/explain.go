package score

import (
	"bytes"
	"fmt"
	"math/bits"
	"slices"

	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/payload/atm"
	"github.com/ocsim/ocsim/payload/hdlc"
	"github.com/ocsim/ocsim/payload/ppp"
)

// A mismatch is a difference with its surroundings.
type mismatch struct {
	model model
	// overhead is a place in SONET's overhead, and field its octet's name. Nothing else is set then.
	overhead, field string

	gots, wants     []piece // from the two that differ on
	at              int     // the first octet that differs, or -1 if all agree that both have
	previous        piece   // the latest packet that agreed
	origin          int     // the input transfer that ended it
	skipped, marked []piece // the damaged ones since then, of the model and of the design
}

// text says how the first packets differ.
func (d *mismatch) text(c *packetComparer) string {
	got, want := d.gots[0], d.wants[0]
	switch size := d.model.valueBytes; {
	case d.at >= 0 && size > 0:
		value := func(p piece) []byte {
			digits := bytes.Clone(p.data[d.at/size*size:][:size])
			slices.Reverse(digits)
			return digits
		}
		return fmt.Sprintf("value %d is %#x, expected %#x", d.at/size, value(got), value(want))
	case d.at >= 0:
		return fmt.Sprintf("octet %d is %#02x, expected %#02x", d.at, got.data[d.at], want.data[d.at])
	case got.damaged() || got.ragged:
		return fmt.Sprintf("the link frame breaks off after %d of its %d octets", len(got.data), len(want.data))
	case len(got.data) != len(want.data) || !c.Out.Protocol:
		return fmt.Sprintf("it has %s, expected %d", d.model.length(got), len(want.data)/max(size, 1))
	}
	return fmt.Sprintf("its protocol is %#04x, expected %#04x", uint16(got.Protocol), uint16(want.Protocol))
}

// A reader puts a difference into the protocol's words. Each of its readings states only what the transfers show.
type reader struct {
	*Board
	*mismatch
	Setup
	got, want piece
	// allGots and allWants are the good packets from the difference on. There may be more than were known at the time.
	allGots, allWants []piece
}

func (b *Board) explain(f *Failure) string {
	d := f.detail
	switch {
	case d == nil:
		return ""
	case d.overhead != "":
		return d.overhead + " is wrong"
	case d.model.streamed:
		return shift(d.gots[0].data, d.wants[0].data)
	}
	r := reader{Board: b, mismatch: d, Setup: b.setup}
	if len(d.wants) > 0 {
		r.want = d.wants[0]
	}
	if len(d.gots) == 0 {
		return r.markedGood()
	}
	r.got = d.gots[0]
	r.allGots, r.allWants = r.following()
	if d.model.valueBytes > 0 {
		return r.values()
	}
	for _, reading := range []func() string{r.markedGood, r.acceptedBad, r.sequence, r.stuffing, r.ends, r.fields} {
		if words := reading(); words != "" {
			return words
		}
	}
	return ""
}

// shift sees whether a stream goes on rightly after some octets are left out or added.
func shift(got, want []byte) string {
	const farthest, evidence = 64, 64
	fits := func(a, b []byte) bool { return commonPrefix(a, b) >= evidence }
	// After one wrong octet, a stream that repeats itself would fit a shift too.
	if len(got) <= evidence || len(want) <= evidence || bytes.Equal(got[evidence/2:evidence], want[evidence/2:evidence]) {
		return ""
	}
	for n := 1; n <= farthest; n++ {
		switch {
		case n < len(want) && fits(got, want[n:]):
			return "the data is right again once it is shifted: it lacks " + count(n, "octet")
		case n < len(got) && fits(got[n:], want):
			return "the data is right again once it is shifted: it has " + count(n, "octet") + " too many"
		}
	}
	return ""
}

// collect runs the kept transfers of one side through some stages.
func collect(h history, stages []stage) (pieces []piece) {
	first := chain(func(p piece) {
		if !p.flushing && !p.resumed {
			pieces = append(pieces, p)
		}
	}, stages)
	for n, t := range h.transfers {
		first(piece{data: t.Data, last: t.Last, Side: t.Side, since: h.dropped + n, at: h.dropped + n})
	}
	end := h.dropped + len(h.transfers)
	first(piece{flushing: true, since: end, at: end})
	return pieces
}

// following finds the packets after the difference in the kept transfers.
func (r *reader) following() (gots, wants []piece) {
	s := r.Setup
	s.Window = s.Window || r.in.dropped > 0 || r.out.dropped > 0
	again := &run{Setup: s}
	m, _ := again.model() // it has been built before
	defer func() {
		for _, closer := range again.closers {
			closer()
		}
	}()
	from := func(pieces []piece, first piece) []piece {
		at := slices.IndexFunc(pieces, func(p piece) bool { return p.at >= first.at && bytes.Equal(p.data, first.data) })
		if at < 0 {
			return []piece{first}
		}
		return append([]piece{first}, slices.DeleteFunc(pieces[at+1:], func(p piece) bool { return p.damaged() })...)
	}
	return from(collect(r.out, m.out), r.got), from(collect(r.in, m.in), r.want)
}

func sameData(a piece) func(piece) bool {
	return func(b piece) bool { return len(a.data) > 0 && bytes.Equal(a.data, b.data) }
}

// resumes reports whether the two sides agree again from the given packets on, by enough to rule out chance.
func (r *reader) resumes(got, want int) bool {
	const packets, octets = 3, 8
	agreed := 0
	for n := range packets {
		if got+n >= len(r.allGots) || want+n >= len(r.allWants) || !sameData(r.allGots[got+n])(r.allWants[want+n]) {
			break
		}
		agreed += len(r.allGots[got+n].data)
		if agreed >= octets || n == packets-1 {
			return true
		}
	}
	return false
}

func (r *reader) markedGood() string {
	at := slices.IndexFunc(r.marked, sameData(r.want))
	switch {
	case at < 0 || slices.ContainsFunc(r.skipped, sameData(r.want)):
		return ""
	case r.marked[at].Abort:
		return "a good packet was marked as aborted"
	}
	return "a good packet was marked as bad"
}

// acceptedBad finds the packet that came out among the frames that should not have.
func (r *reader) acceptedBad() string {
	if r.got.damaged() || r.got.partial {
		return ""
	}
	for _, bad := range slices.Backward(r.skipped) {
		switch {
		case bad.Abort && !r.model.receives && bytes.HasPrefix(bad.data, r.got.data) && !r.resumes(0, 1):
			return "a packet that was to be aborted went out as a good one"
		case !sameData(bad)(r.got) || !r.model.receives:
		case bad.ragged:
			return "an HDLC frame that ends within an octet was accepted"
		case bad.Abort:
			return "an aborted packet was accepted"
		default:
			return "a bad packet was accepted: its check sequence is wrong"
		}
	}
	// Several frames may carry the same packet, so it must be one too many, and all that carry it must agree on why.
	if len(r.allGots) > 1 && len(r.wants) > 0 && !r.resumes(1, 0) && !slices.ContainsFunc(r.allGots[1:], sameData(r.want)) {
		return ""
	}
	var reasons []string
	for _, f := range r.inputFrames() {
		if reason := r.refusal(f); reason != "" && !slices.Contains(reasons, reason) {
			reasons = append(reasons, reason)
		}
	}
	switch len(reasons) {
	case 0:
		return ""
	case 1:
		return "a bad packet was accepted: " + reasons[0]
	}
	return "a bad packet was accepted"
}

// inputFrames returns the PPP frames that went in between the latest packet that agreed and the one that was due.
func (r *reader) inputFrames() []piece {
	again := &run{Setup: r.Setup}
	link := r.Link.Payload
	var stages []stage
	switch {
	case r.Block == "ppp-detach":
		stages = again.packetsIn()
	case !link.Mapping.Uses("header") || r.Block != "rx-processor" && r.Block != "receiver":
		return nil
	default:
		if r.Block == "receiver" {
			stages = append(stages, again.deframe)
		}
		if link.Scrambling == payload.PostScrambler {
			stages = append(stages, again.scrambling(true))
		}
		stages = append(stages, frames(r.blockDecoder()))
		if link.Scrambling == payload.PreScrambler {
			stages = append(stages, again.scrambling(true))
		}
	}
	return slices.DeleteFunc(collect(r.in, stages), func(p piece) bool {
		return p.at < r.origin || len(r.wants) > 0 && p.at > r.want.at
	})
}

// refusal says why a frame that holds the packet that came out should have been dropped, if it does and should.
func (r *reader) refusal(f piece) string {
	link, content := r.Link.Payload, f.data
	if r.Block != "ppp-detach" && !f.Abort {
		content = content[:max(len(content)-link.FCS.Bytes(), 0)]
	}
	header, holds := bytes.CutSuffix(content, r.got.data)
	if !holds || len(header) > ppp.MaxHeader || link.Header == ppp.Full && len(header) < ppp.MaxHeader {
		return ""
	}
	protocol, _, wellFormed := link.Header.ParseHeader(content)
	switch {
	case f.Abort:
		return "it was aborted"
	case r.Block != "ppp-detach" && !link.Header.IsBare(content) && !link.FCS.Check(f.data):
		return "its check sequence is wrong"
	case len(r.got.data) > link.MaxPacket && r.Block != "ppp-detach":
		return "it is too long"
	case wellFormed && len(link.Protocols) > 0 && !slices.Contains(link.Protocols, protocol):
		return "its protocol is in no register"
	case wellFormed || len(header) < ppp.MaxHeader:
		return ""
	case header[0] != 0xFF:
		return "its address is not FF"
	case header[1] != 0x03:
		return "its control field is not 03"
	}
	return "its protocol is not a valid number"
}

// sequence looks for whole packets that are missing, repeated or made up.
func (r *reader) sequence() string {
	if r.got.damaged() || r.got.partial || len(r.wants) == 0 || sameData(r.got)(r.want) {
		return ""
	}
	for lost := 1; lost < len(r.allWants) && lost <= lookAhead; lost++ {
		switch {
		case !r.resumes(0, lost) || r.resumes(1, 1):
		case len(r.marked) > len(r.skipped):
			return "a good packet came out damaged, and marked so"
		case lost == 1:
			return "a good packet was dropped"
		default:
			return count(lost, "good packet") + " were dropped"
		}
	}
	switch {
	case !r.resumes(1, 0) || r.resumes(1, 1):
		return ""
	case sameData(r.got)(r.previous):
		return "a packet came out twice"
	}
	return "a packet came out that the input does not hold"
}

// stuffing looks at a difference that starts right at something that stuffing must treat.
func (r *reader) stuffing() string {
	sends := slices.Contains([]string{"octet-stuffer", "bit-stuffer", "tx-processor", "transmitter"}, r.Block)
	takes := r.Block == "octet-destuffer" || r.Block == "bit-destuffer"
	if !sends && !takes || sends && r.Link.Payload.Traits().Cells || len(r.wants) == 0 {
		return ""
	}
	if r.stuffsBits() {
		return r.zeroInsertion(sends)
	}
	got, want := r.got.data, r.want.data
	at := commonPrefix(got, want)
	if at == len(want) || want[at] != hdlc.Flag && want[at] != hdlc.Escape {
		// A frame that starts with a bare flag just loses it.
		return ""
	}
	where := "in the data"
	if at >= len(want)-r.model.fcs.Bytes() {
		where = "in the FCS"
	}
	const mask = 0x20
	switch {
	case at < len(got) && got[at] == want[at]^mask && len(got) == len(want):
		return "an escaped octet is not XORed with 20"
	case takes && bytes.HasPrefix(got[at:], []byte{hdlc.Escape, want[at] ^ mask}):
		return "an escape is left in the data"
	case takes:
		return ""
	}
	// The frames that the line would have if this octet had gone out bare.
	rest := want[at+1:]
	next := r.allGots[min(1, len(r.allGots)-1)].data
	isLast := len(rest) == 0
	switch {
	case want[at] == hdlc.Flag && len(got) == at && !r.got.Abort && (isLast || bytes.HasPrefix(bytes.TrimLeft(rest, "~"), next[:min(1, len(next))])):
		return "an HDLC flag (7E) " + where + " is not escaped"
	case want[at] == hdlc.Flag && at == 0 && !isLast && bytes.HasPrefix(bytes.TrimLeft(rest, "~"), got):
		return "an HDLC flag (7E) " + where + " is not escaped"
	case want[at] == hdlc.Escape && isLast && r.got.Abort && len(got) == at,
		want[at] == hdlc.Escape && !isLast && at < len(got) && got[at] == rest[0]^mask && len(got) < len(want):
		return "an escape (7D) " + where + " is not escaped"
	}
	return ""
}

// zeroInsertion sees whether a frame parts from the right one just after five ones, and not by a single wrong bit.
func (r *reader) zeroInsertion(sends bool) string {
	got, want := r.got.data, r.want.data
	octet := commonPrefix(got, want)
	if octet == len(want) || len(got) == len(want) && !r.got.ragged && bytes.Equal(got[octet+1:], want[octet+1:]) {
		return ""
	}
	// A frame that breaks off has lost the bits of its unfinished octet, so the place is known only roughly.
	first, last := 8*octet, 8*octet+14
	if octet < len(got) {
		first += bits.TrailingZeros8(got[octet] ^ want[octet])
		last = first
	} else if !sends || !r.got.Abort {
		return ""
	}
	ones := 0
	for n := 0; n <= last && n < 8*len(want); n++ {
		if n >= first && ones >= 5 && sends {
			return "the HDLC frame goes wrong where a zero must be inserted after five ones"
		}
		if n >= first && ones >= 5 {
			return "the HDLC frame goes wrong where a zero must be removed after five ones"
		}
		ones = (ones + 1) * int(want[n/8]>>(n%8)&1)
	}
	return ""
}

// ends looks for right data with the end of a packet in the wrong place.
func (r *reader) ends() string {
	got, want := r.got.data, r.want.data
	if len(r.wants) == 0 || r.at >= 0 || len(got) == len(want) {
		return ""
	}
	if len(got) < len(want) {
		rest := want[len(got):]
		switch {
		case r.got.damaged():
			return ""
		case len(r.allGots) > 1 && sameData(r.allGots[1])(piece{data: rest}) && r.resumes(2, 1):
			return "a packet was split in two"
		case len(rest) == r.model.fcs.Bytes() && r.resumesShort(len(rest)):
			return "the FCS is missing"
		case r.resumes(1, 1) || r.resumesShort(len(rest)):
			return "the packet lacks its last " + count(len(rest), "octet")
		}
		return ""
	}
	extra := got[len(want):]
	var following []byte
	for _, p := range r.allWants[1:min(len(r.allWants), lookAhead)] {
		following = append(following, p.data...)
	}
	switch {
	case len(following) > 0 && len(r.allWants[1].data) <= len(extra) && commonPrefix(extra, following) >= min(len(extra), len(following)) && !r.resumes(1, 1):
		return "the end of a packet is not marked, so it runs into the next"
	case r.model.receives && r.Link.Payload.FCS.Bytes() == len(extra) && r.keepsFCS():
		return "the FCS is not taken off"
	case r.resumes(1, 1):
		return "the packet has " + count(len(extra), "octet") + " too many at its end"
	}
	return ""
}

// resumesShort reports whether the next packets lack as many octets.
func (r *reader) resumesShort(octets int) bool {
	const packets = 3
	if min(len(r.allGots), len(r.allWants)) <= packets {
		return false
	}
	for n := 1; n <= packets; n++ {
		want := r.allWants[n].data
		if !bytes.Equal(r.allGots[n].data, want[:max(len(want)-octets, 0)]) {
			return false
		}
	}
	return true
}

func (r *reader) keepsFCS() bool {
	link := r.Link.Payload
	content, header := link.Frame(ppp.Packet{Protocol: r.want.Protocol, Data: r.want.data})
	return bytes.Equal(content[header:], r.got.data)
}

// fields names the part of a frame that is wrong, if all of the difference lies in one.
func (r *reader) fields() string {
	got, want := r.got.data, r.want.data
	switch {
	case len(r.wants) == 0 || len(got) != len(want) || r.got.damaged():
		return ""
	case r.at < 0 && r.Out.Protocol:
		return "the packet is right, and its protocol wrong"
	case r.at < 0:
		return ""
	}
	link := &r.Link.Payload
	transmits := r.Block == "tx-processor" || r.Block == "transmitter"
	var names []string
	for i := r.at; i < len(want); i++ {
		name := ""
		switch {
		case got[i] == want[i]:
			continue
		case r.Block == "atm-segmenter" || transmits && link.Traits().Cells:
			name = cellField(i)
		case r.Block == "aal5-append":
			name = trailerField(len(want) - i)
		case i >= len(want)-r.model.fcs.Bytes():
			name = "the FCS"
		case r.Block == "ppp-attach" || transmits && link.Mapping.Uses("header"):
			name = headerField(link.Header, want, i)
		}
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	// A check sequence that covers a wrong field differs with it.
	covering := []string{"the FCS", "the AAL5 CRC", "the HEC"}
	switch {
	case names[0] == "" || len(names) > 2 || len(names) == 2 && !slices.Contains(covering, names[1]):
		return ""
	case len(names) == 1 && slices.Contains(covering, names[0]):
		return names[0] + " is wrong, and what it covers is right"
	}
	return names[0] + " is wrong"
}

func cellField(at int) string {
	names := [cellHeader]string{"the cell header", "the cell header", "the cell header", "the cell header", "the HEC"}
	if at%atm.CellBytes < cellHeader {
		return names[at%atm.CellBytes]
	}
	return ""
}

func trailerField(fromEnd int) string {
	switch {
	case fromEnd <= 4:
		return "the AAL5 CRC"
	case fromEnd <= 6:
		return "the AAL5 length"
	case fromEnd <= 8:
		return "UU or CPI in the AAL5 trailer"
	}
	return ""
}

func headerField(form ppp.Form, content []byte, at int) string {
	_, length, _ := form.ParseHeader(content)
	switch {
	case at >= length:
		return ""
	case length == ppp.MaxHeader && at == 0:
		return "the address field"
	case length == ppp.MaxHeader && at == 1:
		return "the control field"
	}
	return "the protocol field"
}

// values explains the output of a block that gives no octets.
func (r *reader) values() string {
	if len(r.wants) == 0 {
		return ""
	}
	switch {
	case r.model.coefficientBits > 0:
		return r.rounding()
	case r.Calculation != nil:
		return ""
	case r.model.valueBytes == peakBytes:
		return r.ties()
	}
	// A verdict that is missing or extra would shift all later ones, and they would then differ by chance.
	pairs := min(len(r.allGots), len(r.allWants))
	var wrong [2]int
	for n := range pairs {
		if !sameData(r.allGots[n])(r.allWants[n]) {
			wrong[r.allWants[n].data[0]]++
		}
	}
	switch {
	case wrong[0]+wrong[1] == pairs && wrong[0] > 0 && wrong[1] > 0:
		return "good is inverted"
	case wrong[1] == 0:
		return "a bad packet was accepted"
	case wrong[0] == 0:
		return "a good packet was refused"
	}
	return ""
}

// rounding sees whether all coefficients are nearly right.
func (r *reader) rounding() string {
	const wholeBits = 12
	slight, worst := 1<<(r.model.coefficientBits-wholeBits), 0
	for n := range min(len(r.allGots), len(r.allWants)) {
		got, want := r.allGots[n], r.allWants[n]
		if len(got.data) != len(want.data) && !got.partial {
			return ""
		}
		for i := range min(len(got.data), len(want.data)) / r.model.valueBytes {
			worst = max(worst, r.model.coefficientError(got.data, want.data, i))
		}
	}
	if worst > slight {
		return ""
	}
	return fmt.Sprintf("the precision differs: no coefficient is off by more than %d in its last place", worst)
}

// ties sees whether the right heights came out with other indices that have them too.
func (r *reader) ties() string {
	inputs := collect(r.in, (&run{Setup: r.Setup}).packetsIn())
	at := slices.IndexFunc(inputs, func(p piece) bool { return p.at == r.want.at })
	if at < 0 || len(r.got.data) != len(r.want.data) {
		return ""
	}
	heights := slices.Collect(slices.Chunk(inputs[at].data, heightBytes))
	var indices []int
	for from := 0; from < len(r.got.data); from += peakBytes {
		peak := r.got.data[from:][:peakBytes]
		index := int(peak[heightBytes]) | int(peak[heightBytes+1])<<8
		if !bytes.Equal(peak[:heightBytes], r.want.data[from:][:heightBytes]) {
			return ""
		}
		if index >= len(heights) || !bytes.Equal(heights[index], peak[:heightBytes]) || slices.Contains(indices, index) {
			return "the heights are right, and an index is wrong"
		}
		indices = append(indices, index)
	}
	return "among equal heights, the earliest does not come first"
}
