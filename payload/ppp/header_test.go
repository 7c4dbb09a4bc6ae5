package ppp

import (
	"encoding/hex"
	"fmt"
	"testing"
)

func ExampleForm_AppendHeader() {
	for _, p := range []Packet{{Protocol: IPv4, Data: []byte{0x45}}, {Protocol: MPLS, Data: []byte{0x45}}, {Protocol: LCP}} {
		fmt.Printf("[%X] [%X] [%X]\n", Full.AppendHeader(nil, p), Compressed.AppendHeader(nil, p), Bare.AppendHeader(nil, p))
	}
	// Output:
	// [FF030021] [21] []
	// [FF030281] [0281] [FF030281]
	// [FF03C021] [FF03C021] [FF03C021]
}

func TestParseHeader(t *testing.T) {
	for _, c := range []struct {
		form        Form
		frame, want string
	}{
		{Full, "ff03002145", "21 4"}, {Full, "002145", ""}, {Full, "ff032145", ""}, {Full, "ff030020", ""}, {Full, "ff0300", ""},
		{Compressed, "ff03002145", "21 4"}, {Compressed, "002145", "21 2"}, {Compressed, "2145", "21 1"}, {Compressed, "ff032145", "21 3"},
		{Compressed, "00", ""}, {Compressed, "", ""},
		{Bare, "45", "21 0"}, {Bare, "60", "57 0"}, {Bare, "ff03c021", "c021 4"}, {Bare, "2145", ""},
	} {
		frame, _ := hex.DecodeString(c.frame)
		got := ""
		if protocol, length, ok := c.form.ParseHeader(frame); ok {
			got = fmt.Sprintf("%x %d", protocol, length)
		}
		if got != c.want {
			t.Errorf("form %d, %s: %q, want %q", c.form, c.frame, got, c.want)
		}
	}
}
