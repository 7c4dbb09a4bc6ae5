package replay

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/rtl"
	"github.com/ocsim/ocsim/sonet/adapter"
)

// A flow is what passes a block.
type flow uint8

const (
	txPackets flow = iota
	txLine
	rxLine
	rxPackets
)

// A block is a row of the stage table. Its depth is nil for the two that buffer.
type block struct {
	name  string
	depth *rtl.Clocks
	flow  flow
}

func blocks(c *adapter.Config) []block {
	d := &c.Payload.Depths
	return []block{
		{payload.StageQueue, nil, txPackets},
		{payload.StageTxInterface, &d.TxInterface, txPackets},
		{payload.StageAttach, &d.Attach, txPackets},
		{payload.StageTxFCS, &d.TxFCS, txPackets},
		{payload.StagePreScrambler, &d.PreScrambler, txPackets},
		{payload.StageFIFO, nil, txPackets},
		{payload.StageStuffer, &d.Stuffer, txLine},
		{payload.StagePostScrambler, &d.PostScrambler, txLine},
		{adapter.StageFramer, &c.FramerDepth, txLine},
		{adapter.StageDeframer, &c.DeframerDepth, rxLine},
		{payload.StagePostDescrambler, &d.PostDescrambler, rxLine},
		{payload.StageDestuffer, &d.Destuffer, rxPackets},
		{payload.StagePreDescrambler, &d.PreDescrambler, rxPackets},
		{payload.StageRxFCS, &d.RxFCS, rxPackets},
		{payload.StageDetach, &d.Detach, rxPackets},
		{payload.StageRxInterface, &d.RxInterface, rxPackets},
	}
}

// activeBlocks leaves out the overhead processor where it is bypassed.
func activeBlocks(c *adapter.Config) []block {
	return slices.DeleteFunc(blocks(c), func(b block) bool {
		return c.Mode == adapter.Fiber && (b.name == adapter.StageFramer || b.name == adapter.StageDeframer)
	})
}

// StageNames lists the names that a report's stages can have, in the order that data flows.
func StageNames() (names []string) {
	for _, b := range blocks(new(adapter.Config)) {
		names = append(names, b.name)
	}
	return names
}

// stageSpelling takes a stage's name as Verilog and TOML would have it, too.
var stageSpelling = strings.NewReplacer(" ", "", "_", "-")

func setDepths(c *adapter.Config, list string) error {
	all := blocks(c)
	for item := range strings.SplitSeq(stageSpelling.Replace(list), ",") {
		name, text, _ := strings.Cut(item, "=")
		i := slices.IndexFunc(all, func(b block) bool { return b.name == name && b.depth != nil })
		clocks, err := strconv.Atoi(text)
		if i < 0 || err != nil {
			return fmt.Errorf("%q must be a stage of registers and its clocks, as in stuffer=7", item)
		}
		*all[i].depth = rtl.Clocks(clocks)
	}
	return nil
}
