package vectors

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ocsim/ocsim/internal/setting"
	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/scrambler"
	"github.com/ocsim/ocsim/sonet/adapter"
)

// Limits of a set.
const (
	maxPackets   = 10_000
	maxOctets    = 4 << 20
	maxWidth     = 128
	maxTolerance = 1 << 16
)

// plainPackets are in a set whose size is left to the block, unless its corner cases decide.
const plainPackets = 100

// A Bus is a family of signals for the ports that carry packets.
type Bus string

// The buses.
const (
	AXIStream Bus = "axis"
	POSPHY    Bus = "posphy" // level 3, single port
)

// A Stimulus is a kind of generated traffic.
type Stimulus string

// The kinds of traffic.
const (
	Mixed   Stimulus = "mixed" // the corner cases, then random packets
	Corners Stimulus = "corners"
	Random  Stimulus = "random"

	captured Stimulus = "capture"
)

// Options shape a set. Start from [DefaultOptions]. Seed, Packets and Formats apply to
// every block, and of the others those that [Block.Settings] names. [Options.Ignored] lists the rest.
type Options struct {
	Seed uint64
	// Packets is the most that a set has; a capture or the corner cases may run out before. With 0 it has all the
	// corner cases and 40 random packets, or else 100 packets.
	Packets  int
	Formats  []string // to write besides hex: coe, mif, txt or jsonl
	Width    int      // 8, 16, 32, 64 or 128 bits; 0 for the block's own
	Bus      Bus
	Stimulus Stimulus
	Capture  ppp.Source    // replaces Stimulus, unless it is nil; its times are not used
	State    scrambler.X43 // of the x^43+1 blocks after reset
	Link     adapter.Config

	// AnyAbort lets a design drop a damaged packet, or give it in any form that marks it as damaged.
	AnyAbort bool
	// FreeOverhead leaves to a design all SONET overhead but A1, A2, the pointer, the parities and C2.
	FreeOverhead bool
	// Tolerance is how far a value may be off, in units of its last place.
	Tolerance int
	// RefuseGiants fails a receiver that gives a packet longer than the link's largest without marking it as damaged.
	RefuseGiants bool
	// Lock is the frame of a signal from which a deframer must give the payload; 0 for 10.
	Lock int
	// Motion shapes the sets of the pruned motion unit.
	Motion MotionOptions

	sized bool // Packets was left to the block
}

// DefaultOptions gives mixed traffic on the default link.
func DefaultOptions() Options {
	return Options{Seed: 1, Bus: AXIStream, Stimulus: Mixed, Link: adapter.DefaultConfig()}
}

// resolve checks the options, and fills in what they leave to the block.
func (o Options) resolve(b Block) (Options, error) {
	o.Bus, o.Stimulus = Bus(strings.ToLower(string(o.Bus))), Stimulus(strings.ToLower(string(o.Stimulus)))
	if o.Width == 0 && slices.Contains(b.Settings, "rate") {
		o.Width = 8 * o.Link.Width()
	}
	o.Width = cmp.Or(o.Width, b.width, 8)
	o.sized = o.Packets == 0
	o.Packets, o.Lock = cmp.Or(o.Packets, plainPackets), cmp.Or(o.Lock, defaultLock)
	switch {
	case b.model == nil:
		return o, errors.New("a block must come from Blocks or Find")
	case o.Packets < 1 || o.Packets > maxPackets:
		return o, setting.Errorf("packets", "the number of packets is %d, and must be from 1 to %d", o.Packets, maxPackets)
	case !slices.Contains([]int{8, 16, 32, 64, maxWidth}, o.Width):
		return o, setting.Errorf("width", "the width is %d, and must be 8, 16, 32, 64 or 128 bits", o.Width)
	case o.Bus != AXIStream && o.Bus != POSPHY:
		return o, setting.Errorf("bus", "the bus is %q, and must be axis or posphy", o.Bus)
	case o.Bus == POSPHY && o.Width != 8 && o.Width != 32:
		return o, setting.Errorf("width", "POS-PHY level 3 is 8 or 32 bits wide, not %d", o.Width)
	case o.Stimulus != Mixed && o.Stimulus != Corners && o.Stimulus != Random:
		return o, setting.Errorf("stimulus", "the stimulus is %q, and must be mixed, corners or random", o.Stimulus)
	case o.Tolerance < 0 || o.Tolerance > maxTolerance:
		return o, setting.Errorf("tolerance", "the tolerance is %d, and must be from 0 to %d", o.Tolerance, maxTolerance)
	case o.Lock < leastLock || o.Lock > mostLock:
		return o, fmt.Errorf("lock must be %d to %d SONET frames, and is %d", leastLock, mostLock, o.Lock)
	case o.State>>scrambler.X43Bits != 0:
		return o, setting.Errorf("state", "the state is %#x, and must fit in %d bits", uint64(o.State), scrambler.X43Bits)
	}
	if !slices.Contains(b.Settings, "tolerance") {
		o.Tolerance = 0
	}
	if o.Capture != nil {
		o.Stimulus = captured
	}
	o.Link = losslessLink(o.Link)
	o.Link.Payload.Width = o.Width / 8
	if slices.Contains(b.Settings, "rate") {
		o.Link.WordBytes = o.Width / 8
	}
	return o, cmp.Or(o.Link.Validate(), o.Motion.validate())
}

// losslessLink keeps the settings that blocks have. Its receiver hands on every packet, bare and marked.
func losslessLink(given adapter.Config) adapter.Config {
	link := adapter.DefaultConfig()
	link.Line, link.Payload = given.Line, given.Payload
	link.Line.PPM, link.Line.Moves, link.Line.Alarms = 0, nil, nil
	link.FramerDepth, link.DeframerDepth = given.FramerDepth, given.DeframerDepth
	p := &link.Payload
	p.Queue, p.Strip, p.KeepDamaged, p.Probe = 0, true, true, nil
	p.System = adapter.DefaultConfig().Payload.System
	p.Protocols = slices.DeleteFunc(slices.Clone(p.Protocols), func(p ppp.Protocol) bool { return p == 0 })
	return link
}

// Ignored names the link settings that the options change and that the block has no use for.
func (o Options) Ignored(b Block) (names []string) {
	for name := range o.Link.Differences(adapter.DefaultConfig()) {
		// The blocks of cells have no other mapping to choose.
		ownMapping := name == "payload" && o.Link.Payload.Traits().Cells && slices.Contains(b.Settings, "vci")
		if !slices.Contains(b.Settings, name) && !ownMapping {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// describe returns the value of each of a block's settings that has one, for the manifest.
func (o Options) describe(b Block) map[string]string {
	values := map[string]string{}
	for _, s := range adapter.Settings() {
		values[s.Name] = s.Get(o.Link)
	}
	if !o.Link.Payload.Mapping.Uses("gfp-client") {
		delete(values, "gfp-client")
	}
	maps.Copy(values, map[string]string{
		"width": fmt.Sprint(o.Width), "bus": string(o.Bus), "stimulus": string(o.Stimulus),
		"any-abort": fmt.Sprint(o.AnyAbort), "free-overhead": fmt.Sprint(o.FreeOverhead),
		"tolerance": fmt.Sprint(o.Tolerance), "refuse-giants": fmt.Sprint(o.RefuseGiants), "lock": fmt.Sprint(o.Lock),
	})
	maps.Copy(values, o.Motion.describe())
	maps.DeleteFunc(values, func(name, value string) bool { return value == "" || !slices.Contains(b.Settings, name) })
	return values
}
