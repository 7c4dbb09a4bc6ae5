package replay

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ocsim/ocsim/rtl"
	"github.com/ocsim/ocsim/sonet/adapter"
)

// A block is a row of the stage table. Its depth is nil for the two that buffer.
type block struct {
	name  string
	depth *rtl.Clocks
}

func blocks(c *adapter.Config) []block {
	d := &c.Payload.Depths
	return []block{
		{"queue", nil}, {"tx-interface", &d.TxInterface}, {"ppp-attach", &d.Attach}, {"fcs-append", &d.TxFCS},
		{"pre-scrambler", &d.PreScrambler}, {"tx-fifo", nil}, {"stuffer", &d.Stuffer}, {"post-scrambler", &d.PostScrambler},
		{"framer", &c.FramerDepth}, {"deframer", &c.DeframerDepth}, {"post-descrambler", &d.PostDescrambler},
		{"destuffer", &d.Destuffer}, {"pre-descrambler", &d.PreDescrambler}, {"fcs-check", &d.RxFCS},
		{"ppp-detach", &d.Detach}, {"rx-interface", &d.RxInterface},
	}
}

// StageNames lists the names that a report's stages can have, in the order that data flows.
func StageNames() (names []string) {
	for _, b := range blocks(new(adapter.Config)) {
		names = append(names, b.name)
	}
	return names
}

func setDepths(c *adapter.Config, list string) error {
	all := blocks(c)
	for item := range strings.SplitSeq(strings.NewReplacer(" ", "", "_", "-").Replace(list), ",") {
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
