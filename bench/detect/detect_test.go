package detect

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"reflect"
	"testing"

	"github.com/ocsim/ocsim/bench/traffic"
	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/payload/fcs"
	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/sonet"
	"github.com/ocsim/ocsim/sonet/adapter"
)

func signal(link adapter.Config) []byte {
	var line bytes.Buffer
	source, _ := traffic.New(traffic.Spec{Sizes: traffic.IMIX(), Packets: 30}, 1)
	adapter.Transmit(context.Background(), link, source, &line, func(*payload.Sent, *payload.Received) error { return nil })
	return line.Bytes()
}

func ExampleSettings() {
	link := adapter.DefaultConfig()
	link.Line.Rate, link.Payload.FCS = sonet.OC12, fcs.FCS16
	found, _, _ := Settings(context.Background(), adapter.DefaultConfig(), bytes.NewReader(signal(link)))
	fmt.Println(found.Link.Line.Rate, found.Link.Payload.FCS, found.Order, found.Packets)
	// Output: oc12 16 top bit first 30
}

func TestOrderOfAWord(t *testing.T) {
	data := []byte{0x01, 0x02, 0x03, 0xF6, 0x28}
	if (Order{true, 4}).undo(data); fmt.Sprintf("%x", data) != "6fc0408014" {
		t.Errorf("%x", data)
	}
}

func TestEachSettingAndOrderIsFound(t *testing.T) {
	base := adapter.DefaultConfig()
	base.Line.Rate = sonet.OC3
	for i, change := range []func(*adapter.Config){
		func(c *adapter.Config) { c.Line.Rate = sonet.OC48 },
		func(c *adapter.Config) { c.Line.SDH, c.Payload.Scrambling = true, payload.PreScrambler },
		func(c *adapter.Config) { c.Payload.FCS, c.Payload.Header = fcs.None, ppp.Compressed },
		func(c *adapter.Config) { c.Payload.Mapping, c.Payload.Channel.VCI = payload.ATM, 99 },
		func(c *adapter.Config) { c.Mode, c.Payload.Stuffing = adapter.Fiber, payload.BitStuffing },
		func(c *adapter.Config) { c.Mode, c.Payload.Mapping = adapter.Fiber, payload.ATM },
		func(c *adapter.Config) { c.Payload.Header, c.Payload.Scrambling = ppp.Bare, payload.NoScrambler },
		func(c *adapter.Config) { c.Payload.Stuffing, c.Payload.FCS = payload.BitStuffing, fcs.FCS16 },
	} {
		if testing.Short() && i != 1 {
			continue
		}
		link := base
		change(&link)
		line := signal(link)
		dump := bytes.Clone(line)
		orders[i].undo(dump)
		found, reader, err := Settings(t.Context(), base, bytes.NewReader(dump))
		if want := (Finding{link, orders[i], 30}); err != nil || !reflect.DeepEqual(found, want) {
			t.Fatalf("%+v, want %+v; error %v", found, want, err)
		}
		if restored, _ := io.ReadAll(reader); !bytes.Equal(restored, line) {
			t.Errorf("case %d: the signal is not restored", i)
		}
	}
}
