package replay

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ocsim/ocsim/sonet"
	"github.com/ocsim/ocsim/sonet/adapter"
)

// An event is written KIND@TIME, and then a colon before each argument.
type event struct {
	kind string
	at   time.Duration
	args []string
}

// faultArguments gives the arguments that each kind of fault takes.
var faultArguments = map[adapter.FaultKind]string{
	adapter.Errors: ":DURATION:BER", adapter.Burst: ":BITS", adapter.Slip: ":BITS", adapter.Cut: ":DURATION",
	adapter.AISL: ":DURATION", adapter.AISP: ":DURATION", adapter.BadFCS: "", adapter.Abort: "", adapter.Underrun: ":DURATION",
}

func eachEvent(list string, take func(event) error) error {
	for item := range strings.SplitSeq(strings.ReplaceAll(list, " ", ""), ",") {
		kind, rest, _ := strings.Cut(item, "@")
		fields := strings.Split(rest, ":")
		at, err := time.ParseDuration(fields[0])
		if err != nil || at < 0 || at > adapter.MaxFaultTime {
			return fmt.Errorf("%q needs a time of up to %v, as in %s@1.5ms", item, adapter.MaxFaultTime, kind)
		}
		if err := take(event{kind, at, fields[1:]}); err != nil {
			return err
		}
	}
	return nil
}

func setFaults(c *adapter.Config, list string) error {
	return eachEvent(list, func(e event) (err error) {
		f := adapter.Fault{Kind: adapter.FaultKind(e.kind), At: e.at}
		form, known := faultArguments[f.Kind]
		if !known {
			return fmt.Errorf("%q is none of errors, burst, slip, cut, ais-l, ais-p, bad-fcs, abort and underrun", e.kind)
		}
		wrong, names := fmt.Errorf("it is written %s@TIME%s", e.kind, form), strings.Split(form, ":")[1:]
		if len(e.args) != len(names) {
			return wrong
		}
		for i, text := range e.args {
			switch names[i] {
			case "DURATION":
				f.For, err = time.ParseDuration(text)
			case "BITS":
				f.Bits, err = strconv.Atoi(text)
			case "BER":
				f.BER, err = strconv.ParseFloat(text, 64)
			}
			if err != nil {
				return wrong
			}
		}
		c.Faults = append(c.Faults, f)
		return nil
	})
}

func setMoves(c *adapter.Config, list string) error {
	kinds := map[string]sonet.MoveKind{"increment": sonet.Increment, "decrement": sonet.Decrement, "new": sonet.NewData}
	err := eachEvent(list, func(e event) (err error) {
		m := sonet.Move{Frame: sonet.LeadFrames + int64(e.at/(time.Second/sonet.FramesPerSecond)), Kind: kinds[e.kind]}
		if m.Kind == sonet.NewData && len(e.args) == 1 {
			m.Value, err = strconv.Atoi(e.args[0])
			e.args = nil
		} else if m.Kind == sonet.NewData {
			m.Kind = 0
		}
		if m.Kind == 0 || len(e.args) > 0 || err != nil {
			return errors.New("a move is increment@TIME, decrement@TIME or new@TIME:POINTER")
		}
		c.Line.Moves = append(c.Line.Moves, m)
		return nil
	})
	slices.SortStableFunc(c.Line.Moves, func(a, b sonet.Move) int { return cmp.Compare(a.Frame, b.Frame) })
	return err
}

func setRegisters(c *adapter.Config, list string) error {
	registers := adapter.Registers{Config: *c}
	for item := range strings.SplitSeq(strings.ReplaceAll(list, " ", ""), ",") {
		name, text, _ := strings.Cut(item, "=")
		value, err := strconv.ParseUint(text, 0, 64)
		if err != nil {
			return errors.New("it is written NAME=VALUE, as in C2=0xCF")
		}
		if err := registers.Write(name, value); err != nil {
			return err
		}
	}
	*c = registers.Config
	return nil
}
