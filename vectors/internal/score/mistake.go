package score

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/payload/fcs"
	"github.com/ocsim/ocsim/payload/hdlc"
	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/scrambler"
	"github.com/ocsim/ocsim/sonet"
)

// A mistake is one that designers make, as a change to the model.
type mistake struct {
	words string
	apply func(*Setup, *quirks)
}

// minEvidence is how many more octets must agree under a mistake than did without it.
const minEvidence = 16

// cause returns what explains a failure, or "".
func (b *Board) cause(f *Failure) string {
	setup := b.setup
	setup.Window = setup.Window || b.in.dropped > 0 || b.out.dropped > 0
	// With the start of the run gone, the transfers that are left must show the failure by themselves.
	plain := b.replay(setup, quirks{})
	if plain.Failure == nil && !f.missing || b.refusesAll(f) {
		return b.explain(f)
	}
	needed := plain.Octets + minEvidence
	overhead := ""
	if f.detail != nil && f.detail.overhead != "" {
		// One parity could fit by chance, so that of the next frame must too.
		overhead, needed = f.detail.overhead+": ", needed+setup.Link.Line.Rate.PayloadBytes()
		if !slices.Contains([]string{"B1", "B2", "B3"}, f.detail.field) {
			overhead = ""
		}
	}
	// An earlier family is the more specific. Within one, the evidence must single a mistake out.
	for _, family := range b.families(setup, plain.Octets == 0 || !setup.Window && f.Packet == 0) {
		var fitting []string
		for _, m := range family {
			changed, q := setup, quirks{}
			m.apply(&changed, &q)
			result := b.replay(changed, q)
			if result.Failure == nil && result.Octets >= needed && result.Proven() {
				fitting = append(fitting, m.words)
			}
		}
		if len(fitting) == 1 {
			f.Modelled = true
			return overhead + fitting[0]
		}
		if len(fitting) > 1 {
			break
		}
	}
	return b.explain(f)
}

// refusesAll reports whether a checker has called nothing good. Nearly any mistake would do that, so it shows none.
func (b *Board) refusesAll(f *Failure) bool {
	saysGood := func(t Transfer) bool { return slices.Contains(t.Data, 1) }
	return f.detail != nil && f.detail.model.valueBytes == verdictBytes && !slices.ContainsFunc(b.out.transfers, saysGood)
}

func (b *Board) fitsWindow(f *Failure) bool {
	window := b.setup
	window.Window = true
	result := b.replay(window, quirks{})
	// A window leaves out the first packets. If these are as long as each other and in step, one is just wrong.
	if d := f.detail; result.Headless && result.Before == 0 && d != nil && len(d.gots) > 0 && len(d.wants) > 0 {
		if len(d.gots[0].data) == len(d.wants[0].data) {
			return false
		}
	}
	return !b.setup.Window && b.in.dropped+b.out.dropped == 0 && result.Failure == nil && result.Proven()
}

// Proven reports whether enough was compared for the lack of a failure to mean something.
func (r Result) Proven() bool {
	compared := r.Packets
	if r.Streamed {
		compared = r.Octets
	}
	if !r.window {
		return compared > 0
	}
	return Enough(compared, max(r.Before, r.After))
}

// Enough reports whether what was compared outweighs what was left out at an end.
func Enough(compared, leftOut int) bool {
	const mostTimes = 2
	return compared > 0 && compared >= leftOut/mostTimes
}

// replay runs the kept transfers through another model. More may have followed them.
func (b *Board) replay(s Setup, q quirks) Result {
	r, err := newRun(s, q)
	if err != nil {
		return Result{}
	}
	r.feed(b.in.transfers, b.out.transfers)
	return r.finish(true)
}

func (r *run) feed(in, out []Transfer) {
	for r.failure == nil && len(in)+len(out) > 0 {
		if len(out) == 0 || len(in) > 0 && r.comparer.wantsInput() {
			r.input(in[0])
			in = in[1:]
		} else {
			r.output(out[0])
			out = out[1:]
		}
	}
}

// families lists the mistakes that a block allows for. Some can only fit a run that fails in its first frame.
func (b *Board) families(s Setup, failsAtOnce bool) (families [][]mistake) {
	is := func(blocks ...string) bool { return slices.Contains(blocks, s.Block) }
	link := &s.Link.Payload
	transmits, receives := is("tx-processor", "transmitter"), is("rx-processor", "receiver")
	inCells := link.Traits().Cells
	if is("fcs32-append", "fcs16-append") || transmits && !inCells && link.FCS != fcs.None {
		families = append(families, crcMistakes(s.blockFCS()))
	}
	if is("octet-stuffer", "bit-stuffer") {
		families = append(families, stuffingMistakes(s.stuffsBits(), fcs.None))
	}
	if transmits && !inCells && link.Scrambling != payload.PreScrambler {
		families = append(families, stuffingMistakes(s.stuffsBits(), link.FCS))
	}
	if is("x43-scrambler", "x43-descrambler") {
		families = append(families, b.seedMistakes(s), x43Mistakes(true))
	}
	if (transmits || is("atm-segmenter")) && link.Scrambling != payload.NoScrambler {
		families = append(families, x43Mistakes(false))
	}
	if is("framer", "transmitter") {
		families = append(families, parityMistakes())
	}
	if is("frame-scrambler") || is("framer", "transmitter") && failsAtOnce {
		families = append(families, frameScramblerMistakes(is("frame-scrambler")))
	}
	if transmits || receives || is("ppp-attach", "ppp-detach") {
		families = append(families, settingMistakes(s, transmits || receives))
	}
	if is("framer", "transmitter") {
		families = append(families, []mistake{{
			fmt.Sprintf("the pointer has the SS bits of the other standard, as with --sdh=%t", !s.Link.Line.SDH),
			func(s *Setup, _ *quirks) { s.Link.Line.SDH = !s.Link.Line.SDH },
		}})
	}
	if is("dct8x8") {
		families = append(families, []mistake{{
			"the block comes out transposed", func(_ *Setup, q *quirks) { q.transposed = true },
		}})
	}
	if s.In.Protocol {
		families = append(families, []mistake{{"the protocol's two octets are swapped", func(_ *Setup, q *quirks) {
			q.in = []stage{swapProtocol}
		}}})
	}
	return append(families, wiringMistakes(s)...)
}

func swapProtocol(next sink) sink {
	return func(p piece) {
		p.Protocol = ppp.Protocol(bits.ReverseBytes16(uint16(p.Protocol)))
		next(p)
	}
}

func crcMistakes(kind fcs.Kind) (mistakes []mistake) {
	add := func(words string, c crcQuirk) {
		mistakes = append(mistakes, mistake{words, func(_ *Setup, q *quirks) { q.crc = new(c) }})
	}
	names := []string{
		"FCS starts from zero, not all ones", "FCS not inverted", "FCS octets swapped",
		"FCS computed top bit first", "the bits of each FCS octet are reversed",
	}
	for choice := 1; choice < 1<<len(names); choice++ {
		has := func(n int) bool { return choice>>n&1 != 0 }
		var words []string
		for n, name := range names {
			if has(n) {
				words = append(words, name)
			}
		}
		add(strings.Join(words, ", and "), crcQuirk{
			fromZero: has(0), notInverted: has(1), swapped: has(2), topBitFirst: has(3), mirrored: has(4),
		})
	}
	add("the FCS register is not set again for each link frame", crcQuirk{runsOn: true})
	for octets := 1; octets <= ppp.MaxHeader; octets++ {
		add(fmt.Sprintf("the FCS leaves out the first %s of the link frame", count(octets, "octet")), crcQuirk{skips: octets})
	}
	if kind == fcs.FCS32 {
		add("the FCS has the polynomial of CRC-32C", crcQuirk{polynomial: 0x82F63B78})
		add("the FCS polynomial is not reflected, though its register is", crcQuirk{polynomial: 0x04C11DB7})
	} else {
		add("the FCS has the polynomial 8005, not 1021", crcQuirk{polynomial: 0xA001})
		add("the FCS polynomial is not reflected, though its register is", crcQuirk{polynomial: 0x1021})
	}
	return mistakes
}

func stuffingMistakes(ofBits bool, kind fcs.Kind) (mistakes []mistake) {
	add := func(words string, s stuffingQuirk) {
		mistakes = append(mistakes, mistake{words, func(_ *Setup, q *quirks) { q.stuffing = &s }})
	}
	const mask, ones = 0x20, 5
	both := []byte{hdlc.Flag, hdlc.Escape}
	if kind != fcs.None {
		add("the FCS is not stuffed", stuffingQuirk{escaped: both, mask: mask, ones: ones, sparing: kind.Bytes()})
	}
	if ofBits {
		add("no zero is inserted after five ones", stuffingQuirk{})
		add("a zero is inserted after four ones, not five", stuffingQuirk{ones: ones - 1})
		add("a zero is inserted after six ones, not five", stuffingQuirk{ones: ones + 1})
		return mistakes
	}
	add("nothing is escaped", stuffingQuirk{})
	add("an HDLC flag (7E) in the data is not escaped", stuffingQuirk{escaped: both[1:], mask: mask})
	add("an escape (7D) in the data is not escaped", stuffingQuirk{escaped: both[:1], mask: mask})
	add("an escaped octet is not XORed with 20", stuffingQuirk{escaped: both})
	return mistakes
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func x43Mistakes(alone bool) (mistakes []mistake) {
	const right, lowestTap, highestTap = scrambler.X43Bits, 8, 64
	add := func(words string, x x43Quirk) {
		mistakes = append(mistakes, mistake{words, func(_ *Setup, q *quirks) { q.selfSync = &x }})
	}
	for tap := lowestTap; tap <= highestTap; tap++ {
		if tap != right {
			add(fmt.Sprintf("the scrambler has tap %d, not %d", tap, right), x43Quirk{tap: tap})
		}
	}
	add("the scrambler runs low bit first", x43Quirk{tap: right, lowFirst: true})
	add("the data is not scrambled", x43Quirk{})
	add("the scrambler's register takes the unscrambled bits, not the scrambled", x43Quirk{tap: right, opposite: true})
	if alone {
		add("the scrambler restarts with each packet", x43Quirk{tap: right, restarts: true})
	}
	return mistakes
}

// seedMistakes uses that the first 43 bits out of x^43+1 are its input plus its state.
func (b *Board) seedMistakes(s Setup) []mistake {
	in, out := octetsOf(b.in.transfers, unsureOctets), octetsOf(b.out.transfers, unsureOctets)
	if s.Window || len(in) < unsureOctets || len(out) < unsureOctets {
		return nil
	}
	var state scrambler.X43
	for i := range in {
		state = state<<8 | scrambler.X43(in[i]^out[i])
	}
	state >>= 8*unsureOctets - scrambler.X43Bits
	// Nothing later bears out a descrambler's state, so a wrong bit or two is more likely another fault.
	if s.Block == "x43-descrambler" && bits.OnesCount64(uint64(state^s.State)) <= 2 {
		return nil
	}
	words := fmt.Sprintf("another seed: the scrambler starts from %#x, not %#x", uint64(state), uint64(s.State))
	return []mistake{{words, func(s *Setup, _ *quirks) { s.State = state }}}
}

func frameScramblerMistakes(alone bool) (mistakes []mistake) {
	add := func(words string, f frameQuirk) {
		mistakes = append(mistakes, mistake{words, func(_ *Setup, q *quirks) { q.frameSync = new(f) }})
	}
	add("the SONET frame is not scrambled", frameQuirk{tap: frameTap})
	add("the frame scrambler runs low bit first", frameQuirk{tap: frameTap, seed: frameSeed, lowFirst: true})
	for tap := 1; tap < frameTap; tap++ {
		add(fmt.Sprintf("the frame scrambler has tap %d, not %d", tap, frameTap), frameQuirk{tap: tap, seed: frameSeed})
	}
	for seed := byte(1); seed < frameSeed; seed++ {
		add(fmt.Sprintf("another seed: the frame scrambler starts from %#x, not %#x", seed, frameSeed), frameQuirk{tap: frameTap, seed: seed})
	}
	if alone {
		add("the frame scrambler does not restart with each SONET frame", frameQuirk{tap: frameTap, seed: frameSeed, runsOn: true})
	}
	return mistakes
}

func parityMistakes() (mistakes []mistake) {
	all := []parityQuirk{b1Unscrambled, b2Scrambled, b2WithSection, b3Scrambled}
	for _, name := range []string{"B1", "B2", "B3"} {
		all = append(all, oddParity(name), zeroParity(name))
	}
	for _, quirk := range all {
		mistakes = append(mistakes, mistake{string(quirk), func(_ *Setup, q *quirks) { q.parity = quirk }})
	}
	return mistakes
}

// settingMistakes are designs that are right for another setting of the link.
func settingMistakes(s Setup, isChain bool) (mistakes []mistake) {
	add := func(flag string, change func(*payload.Config)) {
		changed := s.Link.Payload
		change(&changed)
		same := changed.FCS == s.Link.Payload.FCS && changed.Header == s.Link.Payload.Header &&
			changed.Scrambling == s.Link.Payload.Scrambling && changed.Stuffing == s.Link.Payload.Stuffing
		if !same && changed.Validate() == nil {
			mistakes = append(mistakes, mistake{"the design is right for " + flag, func(s *Setup, _ *quirks) { s.Link.Payload = changed }})
		}
	}
	for _, form := range []ppp.Form{ppp.Full, ppp.Compressed, ppp.Bare} {
		add(fmt.Sprint("--header ", form), func(c *payload.Config) { c.Header = form })
	}
	if !isChain {
		return mistakes
	}
	for _, kind := range []fcs.Kind{fcs.None, fcs.FCS16, fcs.FCS32} {
		add(fmt.Sprint("--fcs ", kind), func(c *payload.Config) { c.FCS = kind })
	}
	for _, place := range []payload.Scrambling{payload.NoScrambler, payload.PostScrambler, payload.PreScrambler} {
		add(fmt.Sprint("--scrambler ", place), func(c *payload.Config) { c.Scrambling = place })
	}
	for _, stuffing := range []payload.Stuffing{payload.OctetStuffing, payload.BitStuffing} {
		add(fmt.Sprint("--stuffing ", stuffing), func(c *payload.Config) { c.Stuffing = stuffing })
	}
	return mistakes
}

// wiringMistakes has a family for each, since under some blocks one equals another.
func wiringMistakes(s Setup) (families [][]mistake) {
	for _, w := range []struct {
		words  string
		change func([]byte, bool)
		lanes  int // that a port needs for it
	}{
		{"the bits of each octet are reversed", mirror, 1},
		{"each octet is inverted", invert, 1},
		{"swapped byte lanes: the first octet is at the other end of the word", reverseLanes, 2},
	} {
		for _, ports := range []struct {
			words   string
			in, out bool
		}{{"at the output", false, true}, {"at the input", true, false}, {"at both ports", true, true}} {
			if ports.in && s.In.Lanes < w.lanes || ports.out && s.Out.Lanes < w.lanes {
				continue
			}
			families = append(families, []mistake{{w.words + ", " + ports.words, func(_ *Setup, q *quirks) {
				if ports.in {
					q.in = []stage{octetwise(w.change)}
				}
				if ports.out {
					q.out = []stage{octetwise(w.change)}
				}
			}}})
		}
	}
	return families
}

// OverheadAt names the octet at an offset in a line of frames, as in "J0 of SONET frame 1", or returns "" for payload.
func OverheadAt(line []byte, rate sonet.Rate, offset int) (place string) {
	r := &run{}
	r.Link.Line.Rate = rate
	c := r.newFrameChecker(func(piece) {}, 0)
	c.onOverhead = func(name string, at int) {
		if at == offset {
			place = fmt.Sprintf("%s of SONET frame %d", name, c.number)
		}
	}
	c.take(piece{data: line, flushing: true})
	return place
}
