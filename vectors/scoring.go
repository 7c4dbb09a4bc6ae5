package vectors

import (
	"bufio"
	"cmp"
	"fmt"
	"math"
	"slices"
)

// The files from which a testbench learns the rules. Check works them out from the manifest.
const (
	packetsFile = "expected_packets.hex"
	framesFile  = "expected_frames.hex"
	rolesFile   = "expected_roles.hex"
)

// noOrigin is the origin of a packet whose latency is not measured.
const noOrigin = -1

// score works out what a design's output is compared with: the output port, or the frames on its line.
func (t *trace) score(r *run) {
	t.scored = &t.out
	switch {
	case t.idle != nil:
		t.scored = new(t.decoded())
		if t.idle.Scrambled && t.idle.Flags() && len(t.scored.packets) > 0 {
			t.scored.packets[0].leeway |= afterScraps
		}
	case len(t.in.packets) == len(t.out.packets) && t.out.packets[0].origin == noOrigin && t.in.kind != linePort:
		t.pairPackets()
	}
	if r.AnyAbort {
		t.scored.allowAnyDamage()
	}
}

// pairPackets gives each output packet the input packet of the same number as its origin. Values are worked out from
// the whole of that, so their latency counts from its last transfer.
func (t *trace) pairPackets() {
	starts := t.in.starts()
	for n := range t.out.packets {
		t.out.packets[n].origin = starts[n]
		if t.out.kind == valuePort {
			t.out.packets[n].origin = starts[n+1] - 1
		}
	}
}

// addRules adds the files that tell the testbench how to score a design.
func (s *Set) addRules(t *trace) {
	files := map[string]content{packetsFile: t.scored.writePackets}
	if t.idle != nil {
		files[framesFile] = func(out *bufio.Writer) { writeHex(out, t.scored.stream(), t.scored.words()) }
	}
	if t.frames != nil {
		files[rolesFile] = func(out *bufio.Writer) { t.frames.writeRoles(out, len(t.out.packets), t.out.lanes) }
	}
	s.manifest.Rules = map[string]string{}
	for name, write := range files {
		s.files[name] = write
		s.manifest.Rules[name] = s.digest(name)
	}
}

// writePackets writes a line for each packet and one for the end: its leeway and its first transfer, and then the
// input transfer and the transfer of its own between which its latency lies.
func (p *port) writePackets(out *bufio.Writer) {
	starts := p.starts()
	for n, start := range starts {
		k := packet{origin: noOrigin, leeway: p.endLeeway}
		if n < len(p.packets) {
			k = p.packets[n]
		}
		fmt.Fprintf(out, "%02x%08x%08x%08x\n", uint8(k.leeway), start, uint32(k.origin), start+k.landmark)
	}
}

// A rehearsal is a run of the testbench that plays the start of the set from a place in the pace, until a reset.
type rehearsal struct {
	Phase, Clocks int
	Outputs       int // transfers after which the reset comes sooner
	Crawl         int // unless it is 0, the sink is ready in only one of so many clocks
}

// rehearsals have lengths that are primes, so that the resets strike a design in different states. They begin among
// the pace's pauses. The first lasts longer where it is the probe. In the last the sink crawls, since no pause of the
// pace backs up as far as the input of a block that gives one transfer a packet.
func (t *trace) rehearsals() (list []rehearsal) {
	const apart, unlimited = 41, math.MaxInt32
	add := func(clocks, outputs int) {
		list = append(list, rehearsal{Phase: len(t.pace)/2 + apart*len(list), Clocks: clocks, Outputs: outputs})
	}
	for _, clocks := range []int{701, 23, 59, 97, 131, 173, 227, 283} {
		add(clocks, unlimited)
	}
	if t.settling > 0 {
		add(t.settling, cmp.Or(t.settledAfter, unlimited))
	}
	if t.pace.pauses(sinkReady) {
		list = append(list, rehearsal{Clocks: max(997, t.reach), Outputs: unlimited, Crawl: 23})
	}
	return list
}

// deadline returns the input transfer by which a block that finds SONET frames must have given a packet, or 0. A design
// that never locks takes its input all the same, and would otherwise fail only at the end of a long set.
func (t *trace) deadline() int {
	const graceFrames = 12
	packets := t.scored.packets
	due := slices.IndexFunc(packets, func(k packet) bool { return !k.leeway.has(optional | late) })
	if t.lock == 0 || due < 0 || due+1 == len(packets) {
		return 0
	}
	return packets[due+1].origin + graceFrames*t.in.transfers(t.in.packets[0])
}

// probe returns for how many input transfers the sink waits for valid. It is 0 where the sink is always ready, and
// under POS-PHY, whose rval answers renb.
func (t *trace) probe() int {
	least := max(1000, t.reach)
	starts := t.in.starts()
	switch {
	case t.out.bus == POSPHY || !t.pace.pauses(sinkReady):
		return 0
	case t.in.kind == valuePort && len(starts) > 2:
		return max(least, starts[2])
	case t.lock > 0:
		return max(least, t.settling) // a deframer gives nothing until it has locked
	}
	return least
}
