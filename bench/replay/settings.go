package replay

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/payload/fcs"
	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/sonet"
	"github.com/ocsim/ocsim/sonet/adapter"
)

// A Setting is one link setting, by the name of its flag.
type Setting struct {
	Name, Default, Help string
	Switch              bool // it is on or off
	set                 func(*adapter.Config, string) error
}

// Settings lists the link settings.
func Settings() []Setting {
	type config = adapter.Config
	return []Setting{
		choice("rate", "line rate", "oc48|oc12|oc3", func(c *config) *sonet.Rate { return &c.Line.Rate }, sonet.OC48, sonet.OC12, sonet.OC3),
		choice("mode", "SONET frames, or straight over fibre", "sonet|fiber", func(c *config) *adapter.Mode { return &c.Mode }, adapter.SONET, adapter.Fiber),
		{Name: "payload", Default: "ppp", Help: "mapping: `ppp`", set: setPayload},
		choice("stuffing", "HDLC stuffing; bit is the default on fiber", "octet|bit", func(c *config) *payload.Stuffing { return &c.Payload.Stuffing }, payload.OctetStuffing, payload.BitStuffing),
		choice("fcs", "frame check sequence", "32|16|none", func(c *config) *fcs.Kind { return &c.Payload.FCS }, fcs.FCS32, fcs.FCS16, fcs.None),
		choice("scrambler", "x^43+1 after or before stuffing", "post|pre|none", func(c *config) *payload.Scrambling { return &c.Payload.Scrambling }, payload.PostScrambler, payload.PreScrambler, payload.NoScrambler),
		choice("header", "PPP header; bare sends IP without header and FCS", "full|compressed|bare", func(c *config) *ppp.Form { return &c.Payload.Header }, ppp.Full, ppp.Compressed, ppp.Bare),
		toggle("strip", "take header and FCS off data packets at the receive interface", func(c *config) *bool { return &c.Payload.Strip }),
		toggle("keep-damaged", "hand on bad and aborted packets too", func(c *config) *bool { return &c.Payload.KeepDamaged }),
		{Name: "protocols", Help: "up to 12 PPP protocols that the receiver accepts, as a hex `LIST` such as 0021,8021, or any (default: IP, MPLS, OSI and their control protocols)", set: setProtocols},
		whole("max-packet", "longest packet, in `BYTES`", func(c *config) *int { return &c.Payload.MaxPacket }),
		whole("queue", "size of the ingress queue, in `BYTES`; 0 is lossless", func(c *config) *int { return &c.Payload.Queue }),
		whole("fifo", "depth of the transmit FIFO, in `WORDS`", func(c *config) *int { return &c.Payload.Depths.FIFO }),
		whole("pointer", "first pointer `VALUE`, 0 to 782", func(c *config) *int { return &c.Line.Pointer }),
		toggle("sdh", "send and expect SDH's SS bits", func(c *config) *bool { return &c.Line.SDH }),
		fraction("ppm", "clock `OFFSET` of the payload, which causes justifications", func(c *config) *float64 { return &c.Line.PPM }),
		fraction("ber", "probability `P` that the fibre flips a bit", func(c *config) *float64 { return &c.BER }),
	}
}

// Configure returns the default link with the given settings, by name. Letter case does not matter in a value.
func Configure(values map[string]string) (adapter.Config, error) {
	c, settings := adapter.DefaultConfig(), Settings()
	for name := range values {
		if !slices.ContainsFunc(settings, func(s Setting) bool { return s.Name == name }) {
			return c, fmt.Errorf("there is no link setting %q", name)
		}
	}
	for _, s := range settings {
		if text, given := values[s.Name]; given {
			if err := s.set(&c, strings.ToLower(strings.TrimSpace(text))); err != nil {
				return c, fmt.Errorf("%s %q: %w", s.Name, text, err)
			}
		}
	}
	if c.Mode == adapter.Fiber {
		if _, given := values["pointer"]; given {
			return c, errors.New("mode fiber cannot go with pointer: it has no frames")
		}
		if _, given := values["stuffing"]; !given {
			c.Payload.Stuffing = payload.BitStuffing
		}
	}
	return c, c.Validate()
}

var spellings = strings.NewReplacer("-", "", "fibre", "fiber")

// choice makes a setting whose first name is its default.
func choice[T comparable](name, help, names string, field func(*adapter.Config) *T, values ...T) Setting {
	list := strings.Split(names, "|")
	return Setting{Name: name, Default: list[0], Help: help + ": `" + names + "`", set: func(c *adapter.Config, text string) error {
		i := slices.Index(list, spellings.Replace(text))
		if i < 0 {
			return errors.New("must be one of " + strings.Join(list, ", "))
		}
		*field(c) = values[i]
		return nil
	}}
}

func parsed[T bool | int | float64](name, help, kind string, field func(*adapter.Config) *T, parse func(string) (T, error)) Setting {
	defaults := adapter.DefaultConfig()
	return Setting{Name: name, Default: fmt.Sprint(*field(&defaults)), Help: help, set: func(c *adapter.Config, text string) (err error) {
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

func whole(name, help string, field func(*adapter.Config) *int) Setting {
	return parsed(name, help, "a whole number", field, strconv.Atoi)
}

func fraction(name, help string, field func(*adapter.Config) *float64) Setting {
	return parsed(name, help, "a number", field, func(text string) (float64, error) { return strconv.ParseFloat(text, 64) })
}

func setPayload(_ *adapter.Config, text string) error {
	if text != "ppp" {
		return errors.New("only ppp is supported")
	}
	return nil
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
