// Package vectors makes golden vectors from the models, for a hardware design to match.
//
// [Block.Generate] returns the files of a set: stimulus.hex, expected.hex, a manifest,
// a self-checking testbench, the block's Verilog twin and a Makefile. Each line of a
// .hex file is one AXI4-Stream transfer: a digit for tlast, then tdata. [Check]
// compares a simulator's dump in that form with a set.
package vectors

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"text/template"

	"github.com/ocsim/ocsim/rtl/verilog"
)

const (
	formatVersion = 1
	maxPackets    = 10_000

	stimulusFile = "stimulus.hex"
	expectedFile = "expected.hex"
	manifestFile = "manifest.json"
)

//go:embed template
var templates embed.FS

// A Block is a piece of hardware that has vectors and a twin.
type Block struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`

	module  string
	in, out []field
	// setting is a parameter's default in the twin's source, and what replaces it in this block's sets.
	setting [2]string
	start   starter
}

// A model gives the words into and out of packet n. It is called with each n in turn.
type model func(n int) (in, out []uint64)

// A starter returns a model at reset.
type starter func(*rand.Rand) (model, error)

// A field is part of tdata. Fields are listed from bit 0 up.
type field struct {
	Name string `json:"name"`
	Bits int    `json:"bits"`
}

// A stream describes one .hex file.
type stream struct {
	Fields    []field `json:"fields"`
	Transfers int     `json:"transfers"`
	SHA256    string  `json:"sha256"`
}

// Bits returns the width of tdata.
func (s stream) Bits() (bits int) {
	for _, f := range s.Fields {
		bits += f.Bits
	}
	return bits
}

// Digits returns the number of hexadecimal digits that hold tdata.
func (s stream) Digits() int { return (s.Bits() + 3) / 4 }

func (s *stream) writePacket(to *bytes.Buffer, words []uint64) {
	for i, word := range words {
		fmt.Fprintf(to, "%d%0*x\n", (i+1)/len(words), s.Digits(), word&(1<<s.Bits()-1))
	}
	s.Transfers += len(words)
}

type manifest struct {
	Version  int    `json:"version"`
	Block    string `json:"block"`
	Module   string `json:"module"`
	Seed     uint64 `json:"seed"`
	Packets  int    `json:"packets"`
	Stimulus stream `json:"stimulus"`
	Expected stream `json:"expected"`
}

// Blocks returns every block.
func Blocks() []Block { return slices.Concat(lineBlocks(), motionBlocks()) }

// Find returns the block of that name.
func Find(name string) (Block, error) {
	var names []string
	for _, b := range Blocks() {
		if strings.EqualFold(b.Name, name) {
			return b, nil
		}
		names = append(names, b.Name)
	}
	return Block{}, fmt.Errorf("no block is named %q; choose from %s", name, strings.Join(names, ", "))
}

// Generate returns the files of a set, by name. Directed corner cases come first, then random packets.
// Each of the formats (coe, mif, txt or jsonl) adds the vectors in that form, beside the .hex files.
func (b Block) Generate(seed uint64, packets int, formats ...string) (map[string][]byte, error) {
	if packets < 1 || packets > maxPackets {
		return nil, fmt.Errorf("the number of packets is %d, and must be from 1 to %d", packets, maxPackets)
	}
	next, err := b.start(rand.New(rand.NewPCG(seed, 0)))
	if err != nil {
		return nil, err
	}
	m := manifest{formatVersion, b.Name, b.module, seed, packets, stream{Fields: b.in}, stream{Fields: b.out}}
	var stimulus, expected bytes.Buffer
	for n := range packets {
		in, out := next(n)
		m.Stimulus.writePacket(&stimulus, in)
		m.Expected.writePacket(&expected, out)
	}
	m.Stimulus.SHA256, m.Expected.SHA256 = digest(stimulus.Bytes()), digest(expected.Bytes())
	files := map[string][]byte{stimulusFile: stimulus.Bytes(), expectedFile: expected.Bytes()}
	for _, format := range formats {
		if err := m.export(files, format); err != nil {
			return nil, err
		}
	}
	return files, b.addSupport(files, m)
}

func digest(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// addSupport adds the manifest, and what a simulation needs.
func (b Block) addSupport(files map[string][]byte, m manifest) error {
	text, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	files[manifestFile] = append(text, '\n')
	twin, err := verilog.Sources.ReadFile(b.module + ".v")
	if err != nil {
		return err
	}
	files[b.module+".v"] = bytes.Replace(twin, []byte(b.setting[0]), []byte(b.setting[1]), 1)
	for _, t := range template.Must(template.ParseFS(templates, "template/*")).Templates() {
		var out bytes.Buffer
		if err := t.Execute(&out, m); err != nil {
			return err
		}
		files[strings.TrimSuffix(t.Name(), ".tmpl")] = out.Bytes()
	}
	return nil
}
