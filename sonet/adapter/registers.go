package adapter

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/payload/fcs"
	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/sonet"
)

// Registers is one link's register file. The control registers are a view of
// Config, which the flags program too, and the counters a view of a run's Totals.
type Registers struct {
	Config Config
	Totals Totals
}

// A Register describes one entry of the map.
type Register struct {
	Address uint16
	Name    string
	Bits    int
	Help    string

	read  func(*Registers) uint64
	write func(*Config, uint64) // nil for a counter
}

// Writable reports whether the register is a control.
func (r Register) Writable() bool { return r.write != nil }

// Reset returns the registers as they are after reset: PPP straight over fibre,
// no scrambler, and IP and its control protocol allowed.
func Reset() *Registers {
	c := DefaultConfig()
	c.Mode, c.Payload.Stuffing, c.Payload.Scrambling = Fiber, payload.BitStuffing, payload.NoScrambler
	c.Payload.Protocols = []ppp.Protocol{ppp.IPv4, ppp.IPCP}
	return &Registers{Config: c}
}

// Read returns the value of the register of that name, in any letter case.
func (r *Registers) Read(name string) (uint64, error) {
	register, err := findRegister(name)
	if err != nil {
		return 0, err
	}
	return register.read(r), nil
}

// Write sets a control register. Config.Validate judges the values together.
func (r *Registers) Write(name string, value uint64) error {
	register, err := findRegister(name)
	switch {
	case err != nil:
		return err
	case !register.Writable():
		return fmt.Errorf("register %s is read only", register.Name)
	case value>>register.Bits != 0:
		return fmt.Errorf("register %s has %d bits, too few for %d", register.Name, register.Bits, value)
	}
	register.write(&r.Config, value)
	return nil
}

func findRegister(name string) (Register, error) {
	for _, r := range RegisterMap() {
		if strings.EqualFold(r.Name, name) {
			return r, nil
		}
	}
	return Register{}, fmt.Errorf("there is no register %q", name)
}

// RegisterMap lists the registers by address.
func RegisterMap() []Register {
	registers := []Register{
		control(0x00, "MODE", 1, "0 straight over fibre, 1 SONET", func(c *Config) *Mode { return &c.Mode }),
		control(0x01, "PAYLOAD_TYPE", 2, "0 PPP, 1 ATM", func(c *Config) *payload.Mapping { return &c.Payload.Mapping }),
		control(0x02, "PAYLOAD_CONTROL", 2, "0 no scrambler, 1 post, 2 pre, 3 invalid", func(c *Config) *payload.Scrambling { return &c.Payload.Scrambling }),
		control(0x03, "PPP_HEADER_CHECK", 2, "0 full, 1 compressed, 2 bare", func(c *Config) *ppp.Form { return &c.Payload.Header }),
		control(0x04, "STUFFING", 1, "0 octet, 1 bit", func(c *Config) *payload.Stuffing { return &c.Payload.Stuffing }),
		control(0x05, "FCS", 6, "Bits of FCS: 0, 16 or 32", func(c *Config) *fcs.Kind { return &c.Payload.FCS }),
		control(0x06, "RATE", 6, "N of OC-N: 3, 12 or 48", func(c *Config) *sonet.Rate { return &c.Line.Rate }),
		switched(0x07, "STRIP", "Take header and FCS off data packets", func(c *Config) *bool { return &c.Payload.Strip }),
		switched(0x08, "KEEP_DAMAGED", "Hand on bad and aborted packets", func(c *Config) *bool { return &c.Payload.KeepDamaged }),
		control(0x09, "MAX_PACKET", 21, "Longest packet in bytes", func(c *Config) *int { return &c.Payload.MaxPacket }),
		control(0x0A, "QUEUE", 27, "Bytes of the ingress queue; 0 is lossless", func(c *Config) *int { return &c.Payload.Queue }),
		switched(0x0B, "SDH", "Send and expect SDH's SS bits", func(c *Config) *bool { return &c.Line.SDH }),
		control(0x0C, "POINTER", 10, "First pointer value", func(c *Config) *int { return &c.Line.Pointer }),
		control(0x0D, "C2", 8, "Signal label sent and expected; 0 follows the payload", func(c *Config) *byte { return &c.Line.Label }),
		control(0x0E, "VPI", 8, "Virtual path", func(c *Config) *uint8 { return &c.Payload.Channel.VPI }),
		control(0x0F, "VCI", 16, "Virtual channel", func(c *Config) *uint16 { return &c.Payload.Channel.VCI }),
	}
	for i := range payload.ProtocolRegisters {
		registers = append(registers, protocolRegister(i))
	}
	for i, name := range []string{"EOP", "BAD", "ABORT", "MALFORMED", "RUNT", "GIANT"} {
		registers = append(registers, counter(0x40+uint16(i), "RX_"+name, "Frames received as "+strings.ToLower(name), func(t *Totals) int64 { return t.Receive.Outcomes[i] }))
	}
	return append(registers,
		counter(0x46, "TX_PACKETS", "Packets sent", func(t *Totals) int64 { return t.Transmit.Sent }),
		counter(0x47, "TX_DROPPED", "Packets that the queue dropped", func(t *Totals) int64 { return t.Transmit.Dropped }),
		counter(0x48, "B1_ERRORS", "Section parity errors, by bit", func(t *Totals) int64 { return t.Line.B1Errors }),
		counter(0x49, "B2_ERRORS", "Line parity errors, by bit", func(t *Totals) int64 { return t.Line.B2Errors }),
		counter(0x4A, "B3_ERRORS", "Path parity errors, by bit", func(t *Totals) int64 { return t.Line.B3Errors }),
		counter(0x4B, "REI_L", "Line errors that the far end reported", func(t *Totals) int64 { return t.Returned.REIL }),
		counter(0x4C, "REI_P", "Path errors that the far end reported", func(t *Totals) int64 { return t.Returned.REIP }),
		counter(0x4D, "INCREMENTS", "Pointer increments received", func(t *Totals) int64 { return t.Line.Increments }),
		counter(0x4E, "DECREMENTS", "Pointer decrements received", func(t *Totals) int64 { return t.Line.Decrements }),
		counter(0x4F, "NEW_DATA", "New data flags received", func(t *Totals) int64 { return t.Line.NewData }),
		counter(0x50, "RX_CELLS", "Cells of the channel", func(t *Totals) int64 { return t.Receive.Cells.Cells }),
		counter(0x51, "HEC_CORRECTED", "Cell headers corrected", func(t *Totals) int64 { return t.Receive.Cells.Corrected }),
		counter(0x52, "HEC_DISCARDED", "Cells discarded for their header", func(t *Totals) int64 { return t.Receive.Cells.Discarded }),
	)
}

func control[T ~uint8 | ~uint16 | ~int](address uint16, name string, bits int, help string, field func(*Config) *T) Register {
	return Register{address, name, bits, help,
		func(r *Registers) uint64 { return uint64(*field(&r.Config)) },
		func(c *Config, value uint64) { *field(c) = T(value) }}
}

func switched(address uint16, name, help string, field func(*Config) *bool) Register {
	return Register{address, name, 1, help,
		func(r *Registers) uint64 { return map[bool]uint64{true: 1}[*field(&r.Config)] },
		func(c *Config, value uint64) { *field(c) = value == 1 }}
}

func counter(address uint16, name, help string, field func(*Totals) int64) Register {
	return Register{address, name, 64, help, func(r *Registers) uint64 { return uint64(field(&r.Totals)) }, nil}
}

func protocolRegister(i int) Register {
	all := func(c *Config) []ppp.Protocol {
		return slices.Concat(c.Payload.Protocols, make([]ppp.Protocol, payload.ProtocolRegisters))[:payload.ProtocolRegisters]
	}
	return Register{0x20 + uint16(i), fmt.Sprint("PPP_PROTOCOL_", i), 16, "An allowed protocol, or 0; with all at 0, any is allowed",
		func(r *Registers) uint64 { return uint64(all(&r.Config)[i]) },
		func(c *Config, value uint64) {
			c.Payload.Protocols = all(c)
			c.Payload.Protocols[i] = ppp.Protocol(value)
		}}
}
