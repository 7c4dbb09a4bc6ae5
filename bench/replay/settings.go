package replay

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ocsim/ocsim/bench/units"
	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/payload/fcs"
	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/rtl"
	"github.com/ocsim/ocsim/sonet"
	"github.com/ocsim/ocsim/sonet/adapter"
)

// A Setting is one link setting, by the name of its flag.
type Setting struct {
	Name, Default, Help string
	Switch              bool // it is on or off
	List                bool // its value is items between commas

	set      func(*adapter.Config, string) error
	get      func(*adapter.Config) string // of choices and numbers
	verbatim bool
}

// Settings lists the link settings.
func Settings() []Setting {
	type config = adapter.Config
	return []Setting{
		choice("rate", "line rate", "oc48|oc12|oc3", func(c *config) *sonet.Rate { return &c.Line.Rate }, sonet.OC48, sonet.OC12, sonet.OC3),
		choice("mode", "SONET frames, or straight over fibre", "sonet|fiber", func(c *config) *adapter.Mode { return &c.Mode }, adapter.SONET, adapter.Fiber),
		choice("payload", "mapping", "ppp|atm", func(c *config) *payload.Mapping { return &c.Payload.Mapping }, payload.PPP, payload.ATM),
		choice("stuffing", "HDLC stuffing; bit is the default on fiber", "octet|bit", func(c *config) *payload.Stuffing { return &c.Payload.Stuffing }, payload.OctetStuffing, payload.BitStuffing),
		choice("fcs", "frame check sequence", "32|16|none", func(c *config) *fcs.Kind { return &c.Payload.FCS }, fcs.FCS32, fcs.FCS16, fcs.None),
		choice("scrambler", "x^43+1 after or before stuffing", "post|pre|none", func(c *config) *payload.Scrambling { return &c.Payload.Scrambling }, payload.PostScrambler, payload.PreScrambler, payload.NoScrambler),
		choice("header", "PPP header; bare sends IP without header and FCS", "full|compressed|bare", func(c *config) *ppp.Form { return &c.Payload.Header }, ppp.Full, ppp.Compressed, ppp.Bare),
		toggle("strip", "take header and FCS off data packets at the receive interface", func(c *config) *bool { return &c.Payload.Strip }),
		toggle("keep-damaged", "hand on bad and aborted packets too", func(c *config) *bool { return &c.Payload.KeepDamaged }),
		{Name: "protocols", List: true, Help: "up to 12 PPP protocols that the receiver accepts, as a hex `LIST` such as 0021,8021, or any (default: IP, MPLS, OSI and their control protocols)", set: setProtocols},
		whole("max-packet", "longest packet, in `BYTES`", func(c *config) *int { return &c.Payload.MaxPacket }),
		quantity("queue", "0", "size of the ingress queue, in `BYTES`; 0 is lossless", units.Bytes, func(c *config, bytes float64) { c.Payload.Queue = int(bytes) }),
		whole("fifo", "depth of the transmit FIFO, in `WORDS`", func(c *config) *int { return &c.Payload.Depths.FIFO }),
		{Name: "depth", List: true, Help: "register stages of blocks: a `LIST` of STAGE=CLOCKS", set: setDepths},
		quantity("clock", "", "`FREQUENCY` in place of the nominal one; the line's rate scales with it", units.Hertz, func(c *config, hertz float64) { c.Frequency = max(rtl.Hertz(math.Round(hertz)), 1) }),
		quantity("length", "0m", "`LENGTH` of the fibre, at 4.9 ns a metre", units.Metres, func(c *config, metres float64) { c.Metres = metres }),
		whole("pointer", "first pointer `VALUE`, 0 to 782", func(c *config) *int { return &c.Line.Pointer }),
		toggle("sdh", "send and expect SDH's SS bits", func(c *config) *bool { return &c.Line.SDH }),
		fraction("ppm", "clock `OFFSET` of the payload, which causes justifications", func(c *config) *float64 { return &c.Line.PPM }),
		{Name: "move", List: true, Help: "pointer moves: a `LIST` of increment@TIME, decrement@TIME or new@TIME:POINTER", set: setMoves},
		trace("j0", "section trace, up to 15 characters of `TEXT`", func(c *config) *string { return &c.Line.J0 }),
		trace("j1", "path trace, up to 62 characters of `TEXT`, or 15 with sdh", func(c *config) *string { return &c.Line.J1 }),
		whole("vpi", "ATM virtual path `NUMBER`", func(c *config) *uint8 { return &c.Payload.Channel.VPI }),
		whole("vci", "ATM virtual channel `NUMBER`", func(c *config) *uint16 { return &c.Payload.Channel.VCI }),
		fraction("ber", "probability `P` that the fibre flips a bit", func(c *config) *float64 { return &c.BER }),
		{Name: "fault", List: true, Help: "a `LIST` of errors@TIME:DURATION:BER, burst@TIME:BITS, slip@TIME:BITS, cut@TIME:DURATION, ais-l@TIME:DURATION, ais-p@TIME:DURATION, bad-fcs@TIME, abort@TIME or underrun@TIME:DURATION", set: setFaults},
		{Name: "register", List: true, Help: "write control registers after the other flags: a `LIST` of NAME=VALUE", set: setRegisters},
	}
}

func findSetting(name string) (Setting, error) {
	for _, s := range Settings() {
		if s.Name == name {
			return s, nil
		}
	}
	return Setting{}, fmt.Errorf("there is no link setting %q", name)
}

// Configure returns the default link with the given settings, by name. Letter case matters only in a trace.
func Configure(values map[string]string) (adapter.Config, error) {
	c := adapter.DefaultConfig()
	for name := range values {
		if _, err := findSetting(name); err != nil {
			return c, err
		}
	}
	for _, s := range Settings() {
		given, ok := values[s.Name]
		if s.Name == "stuffing" && c.Mode == adapter.Fiber {
			c.Payload.Stuffing = payload.BitStuffing
		}
		if !ok {
			continue
		}
		text := given
		if !s.verbatim {
			text = strings.ToLower(strings.TrimSpace(text))
		}
		if err := s.set(&c, text); err != nil {
			return c, fmt.Errorf("%s %q: %w", s.Name, given, err)
		}
	}
	return c, cmp.Or(checkUnused(c, values), c.Validate())
}

// checkUnused refuses a setting that the link would silently ignore.
func checkUnused(c adapter.Config, values map[string]string) error {
	cells := c.Payload.Mapping == payload.ATM
	for _, rule := range []struct {
		applies      bool
		cause, names string
	}{{c.Mode == adapter.Fiber, "mode fiber", "pointer"}, {cells, "payload atm", "stuffing"}, {!cells, "payload ppp", "vpi vci"}} {
		for name := range strings.FieldsSeq(rule.names) {
			if _, given := values[name]; given && rule.applies {
				return fmt.Errorf("%s cannot go with %s, which it has no use for", rule.cause, name)
			}
		}
	}
	return nil
}

var spellings = strings.NewReplacer("-", "", "fibre", "fiber")

// choice makes a setting whose first name is its default.
func choice[T comparable](name, help, names string, field func(*adapter.Config) *T, values ...T) Setting {
	list := strings.Split(names, "|")
	get := func(c *adapter.Config) string { return list[slices.Index(values, *field(c))] }
	return Setting{Name: name, Default: list[0], Help: help + ": `" + names + "`", get: get, set: func(c *adapter.Config, text string) error {
		i := slices.Index(list, spellings.Replace(text))
		if i < 0 {
			return errors.New("must be one of " + strings.Join(list, ", "))
		}
		*field(c) = values[i]
		return nil
	}}
}

func parsed[T bool | integer | float64](name, help, kind string, field func(*adapter.Config) *T, parse func(string) (T, error)) Setting {
	get := func(c *adapter.Config) string { return fmt.Sprint(*field(c)) }
	return Setting{Name: name, Default: get(new(adapter.DefaultConfig())), Help: help, get: get, set: func(c *adapter.Config, text string) (err error) {
		if *field(c), err = parse(text); err != nil {
			return errors.New("must be " + kind)
		}
		return nil
	}}
}

func toggle(name, help string, field func(*adapter.Config) *bool) Setting {
	s := parsed(name, help, "true or false", field, strconv.ParseBool)
	s.Switch = true
	return s
}

type integer interface{ int | uint8 | uint16 }

func whole[T integer](name, help string, field func(*adapter.Config) *T) Setting {
	return parsed(name, help, "a whole number within its range", field, func(text string) (T, error) {
		number, err := strconv.Atoi(text)
		if int(T(number)) != number {
			err = strconv.ErrRange
		}
		return T(number), err
	})
}

func quantity(name, initial, help string, kind units.Kind, store func(*adapter.Config, float64)) Setting {
	return Setting{Name: name, Default: initial, Help: help, set: func(c *adapter.Config, text string) error {
		value, err := units.Parse(text, kind)
		store(c, value)
		return err
	}}
}

func trace(name, help string, field func(*adapter.Config) *string) Setting {
	return Setting{Name: name, Help: help, verbatim: true, set: func(c *adapter.Config, text string) error {
		*field(c) = text
		return nil
	}}
}

func fraction(name, help string, field func(*adapter.Config) *float64) Setting {
	return parsed(name, help, "a number", field, func(text string) (float64, error) { return strconv.ParseFloat(text, 64) })
}

func setProtocols(c *adapter.Config, text string) error {
	if c.Payload.Protocols = nil; text == "any" {
		return nil
	}
	for item := range strings.SplitSeq(text, ",") {
		number, err := strconv.ParseUint(strings.TrimPrefix(strings.TrimSpace(item), "0x"), 16, 16)
		if err != nil {
			return errors.New("must be any, or hex numbers such as 0021,8021")
		}
		c.Payload.Protocols = append(c.Payload.Protocols, ppp.Protocol(number))
	}
	return nil
}
