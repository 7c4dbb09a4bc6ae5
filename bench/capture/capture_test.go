package capture

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ocsim/ocsim/payload/ppp"
)

// ip is an IPv4 header with a total length of 20.
const ip = "4500001400000000400000000102030405060708"

func unhex(text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return data
}

func words(order binary.ByteOrder, values ...uint32) []byte {
	data, _ := binary.Append(nil, order, values)
	return data
}

// classic returns a raw IP capture with a snap length of 0 and a packet at each second and fraction.
func classic(order binary.ByteOrder, magic uint32, stamps ...uint32) []byte {
	file := words(order, magic, 0, 0, 0, 0, linkRaw)
	for stamp := range slices.Chunk(stamps, 2) {
		file = slices.Concat(file, words(order, stamp[0], stamp[1], 20, 20), unhex(ip))
	}
	return file
}

func block(order binary.ByteOrder, kind uint32, body ...[]byte) []byte {
	length := words(order, uint32(blockOverhead+len(slices.Concat(body...))))
	return slices.Concat(words(order, kind), length, slices.Concat(body...), length)
}

// sections is a pcapng file in both byte orders, with three link types and two resolutions.
func sections() []byte {
	le, be := binary.LittleEndian, binary.BigEndian
	return slices.Concat(
		block(le, sectionBlock, words(le, byteOrderMagic, 1, 0, 0)),
		block(le, interfaceBlock, unhex("6500 0000 00000000")),
		block(le, interfaceBlock, unhex("1401 0000 00000000 0900 0100 09000000")),
		block(le, packetBlock, words(le, 0, 0, 1e6, 20, 20), unhex(ip)),
		block(le, 0xBAD, words(le, 7)),
		block(le, packetBlock, words(le, 1, 0, 1e9+5, 40, 40), unhex("0800"), make([]byte, 18), unhex(ip)),
		block(be, sectionBlock, words(be, byteOrderMagic, 1<<16, 0, 0)),
		block(be, interfaceBlock, unhex("0032 0000 00000000 000e 0008 0000000000000002")),
		block(be, simplePacketBlock, words(be, 24), unhex("ff030021"+ip)),
		block(be, packetBlock, words(be, 0, 0, 0, 24, 24), unhex("ff030021"+ip)),
	)
}

func zipped(data []byte) []byte {
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	w.Write(data)
	w.Close()
	return file.Bytes()
}

// describe returns the times of a file's packets, then any warning or error.
func describe(t *testing.T, file []byte, passes int) string {
	path := filepath.Join(t.TempDir(), "x.pcap")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	var found []string
	r, err := Open(path, passes)
	if err == nil {
		defer r.Close()
		var p ppp.Packet
		for p, err = r.Next(); err == nil; p, err = r.Next() {
			found = append(found, p.Time.String())
		}
		found = append(found, r.Summary().Warnings...)
	}
	if err != io.EOF {
		found = append(found, "error "+err.Error())
	}
	return strings.ReplaceAll(strings.Join(found, " "), path, "FILE")
}

func TestContainers(t *testing.T) {
	le, be := binary.LittleEndian, binary.BigEndian
	two := classic(le, microsecondMagic, 5, 0, 6, 7)
	const cut = "0s FILE: cut short in the record at offset 60; the packets before it were read"
	for name, c := range map[string]struct {
		file   []byte
		passes int
		want   string
	}{
		"microseconds":     {two, 1, "0s 1.000007s"},
		"big nanoseconds":  {classic(be, nanosecondMagic, 5, 0, 6, 7), 1, "0s 1.000000007s"},
		"pcapng":           {sections(), 1, "0s 5ns 5ns 1s"},
		"gzipped pcapng":   {zipped(sections()), 1, "0s 5ns 5ns 1s"},
		"looped":           {zipped(classic(le, microsecondMagic, 5, 0, 6, 0)), 3, "0s 1s 2s 3s 4s 5s"},
		"out of order":     {classic(le, microsecondMagic, 5, 9, 5, 3, 5, 10), 1, "0s 0s 1µs"},
		"clock set back":   {classic(le, microsecondMagic, 500, 0, 5, 0, 6, 0), 1, "0s 0s 1s"},
		"broken timestamp": {classic(le, microsecondMagic, 0, 0, 4e9, 0, 4e9+1, 0), 1, "0s 0s 1s FILE: from packet 2 on, gaps that lead more than 100 years past the first packet are closed"},
		"no packets":       {two[:24], 9, ""},
		"cut in a header":  {two[:65], 1, cut},
		"cut after one":    {two[:76], 1, cut},
		"cut in the data":  {two[:90], 1, cut},
		"empty":            {nil, 1, "error FILE: the file is empty"},
		"text":             {[]byte("hello"), 1, "error FILE: not a pcap or pcapng capture: it starts with 68 65 6c 6c"},
		"half a header":    {two[:12], 1, "error FILE: cut short within its file header"},
		"absurd":           {slices.Concat(two[:24], words(le, 0, 0, 4e9, 4e9)), 1, "error FILE: the record at offset 24 claims 4000000000 bytes, and the limit is 16777216"},
		"absurd block":     {slices.Concat(sections()[:28], words(le, 6, 4e9)), 1, "error FILE: the record at offset 28 claims 4000000000 bytes, and the limit is 16777216"},
	} {
		if got := describe(t, c.file, c.passes); got != c.want {
			t.Errorf("%s: %q, want %q", name, got, c.want)
		}
	}
}

func TestLinkHeadersComeOff(t *testing.T) {
	const macs = "020000000001 020000000002"
	for _, c := range []struct {
		link  uint16
		frame string
		cut   int
		want  string
	}{
		{linkEthernet, macs + "0800" + ip + "ffffffff", 0, "21 20"},
		{linkEthernet, macs + "88a8 0001 8100 0002 0800" + ip, 0, "21 20"},
		{linkEthernet, macs + "8847 00001040 00002140" + ip + "0000", 0, "281 28"},
		{linkEthernet, macs + "8864 11000001 0006 c021 09010004 0000", 0, "c021 4"},
		{linkEthernet, macs + "0005 fefe03 8314 0000", 0, "23 2"},
		{linkEthernet, macs + "0800 45000000" + ip[8:], 1000, "21 1020"}, // offload
		{linkEthernet, macs + "0800 450005dc" + ip[8:], 1480, "21 1500"},
		{linkEthernet, macs + "0806 0001", 0, "ARP"},
		{linkEthernet, macs + "1234 0001", 0, "EtherType 1234"},
		{linkEthernet, macs + "8100 00", 0, tooShort},
		{linkEthernet, macs + "0800", 0, "empty"},
		{linkSLL, "0000 0001 0006 0200000000010000 0800" + ip, 0, "21 20"},
		{linkPPP, "0f00 0800" + ip, 0, "21 20"},
		{linkPPP, "21" + ip, 0, "21 20"},
		{linkCiscoHDLC, "8f00 fefe 74 8314", 0, "23 2"},
		{linkATMLLC, "aaaa03000000 0800" + ip + "0000", 0, "21 20"},
		{linkNull, "02000000" + ip, 0, "21 20"},
		{linkIPv6, "60000000 0001 1140" + ip + ip, 0, "57 41"},
		{linkRaw, "1234", 0, "neither IPv4 nor IPv6"},
		{253, ip, 0, "link type 253"},
	} {
		frame := unhex(c.frame)
		p, got := unwrap(record{link: c.link, data: frame, wire: len(frame) + c.cut})
		if got == "" {
			got = fmt.Sprintf("%x %d", p.protocol, p.length)
		}
		if got != c.want {
			t.Errorf("link type %d, %s: %q, want %q", c.link, c.frame, got, c.want)
		}
	}
}

func FuzzCapture(f *testing.F) {
	f.Add(sections())
	f.Add(classic(binary.BigEndian, nanosecondMagic, 1, 2))
	f.Fuzz(func(t *testing.T, file []byte) {
		records, err := openRecords(bytes.NewReader(file))
		for err == nil {
			var r record
			r, err = records.next()
			if p, reason := unwrap(r); reason == "" && (p.length < 1 || p.length > maxRecord) {
				t.Fatalf("a packet of %d bytes", p.length)
			}
		}
	})
}

func ExampleWriter() {
	var file bytes.Buffer
	w, _ := NewWriter(&file)
	w.Write(time.Unix(1, 0), ppp.Packet{Time: 2, Protocol: ppp.IPv4, Data: []byte{0x45}})
	fmt.Printf("%x\n%x\n", file.Bytes()[:24], file.Bytes()[24:])
	// Output:
	// 4d3cb2a10200040000000000000000000000040032000000
	// 01000000020000000500000005000000ff03002145
}

func TestALoopOverNothingToCarryEndsAtOnce(t *testing.T) {
	path := filepath.Join(t.TempDir(), "skipped.pcap")
	os.WriteFile(path, slices.Concat(classic(binary.BigEndian, nanosecondMagic), words(binary.BigEndian, 0, 0, 4, 4, 0)), 0o600)
	r, err := Open(path, 1<<30)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	if _, err := r.Next(); err != io.EOF || r.Summary().Read != 1<<30 || r.Summary().Skipped["neither IPv4 nor IPv6"] != 1<<30 {
		t.Errorf("%+v, error %v", r.Summary(), err)
	}
}
