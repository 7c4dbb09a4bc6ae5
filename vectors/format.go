package vectors

import (
	"bytes"
	"fmt"
	"strings"
)

// exporters turn the words of a .hex file into the forms that other tools load.
var exporters = map[string]func(out *bytes.Buffer, s stream, words []string){
	"coe":   writeCOE,
	"mif":   writeMIF,
	"txt":   writeTextIO,
	"jsonl": writeJSONLines,
}

// export adds the stimulus and the expected output in one more format.
func (m manifest) export(files map[string][]byte, format string) error {
	format = strings.ToLower(format)
	write := exporters[format]
	if format == "hex" {
		return nil
	} else if write == nil {
		return fmt.Errorf("the format is %q, and must be hex, coe, mif, txt or jsonl", format)
	}
	for name, s := range map[string]stream{stimulusFile: m.Stimulus, expectedFile: m.Expected} {
		var out bytes.Buffer
		write(&out, s, strings.Fields(string(files[name])))
		files[strings.TrimSuffix(name, "hex")+format] = out.Bytes()
	}
	return nil
}

// writeCOE writes a Xilinx coefficient file.
func writeCOE(out *bytes.Buffer, _ stream, words []string) {
	fmt.Fprintf(out, "memory_initialization_radix=16;\nmemory_initialization_vector=\n%s;\n", strings.Join(words, ",\n"))
}

// writeMIF writes an Intel memory initialization file.
func writeMIF(out *bytes.Buffer, s stream, words []string) {
	fmt.Fprintf(out, "WIDTH=%d;\nDEPTH=%d;\nADDRESS_RADIX=UNS;\nDATA_RADIX=HEX;\nCONTENT BEGIN\n", 4*s.Digits()+4, len(words))
	for address, word := range words {
		fmt.Fprintf(out, "%d : %s;\n", address, word)
	}
	out.WriteString("END;\n")
}

// writeTextIO writes tlast and tdata in binary, which VHDL's std.textio reads as a bit and a bit_vector.
func writeTextIO(out *bytes.Buffer, s stream, words []string) {
	for _, word := range parseWords(words) {
		fmt.Fprintf(out, "%d %0*b\n", word>>(4*s.Digits()), s.Bits(), word&(1<<s.Bits()-1))
	}
}

// writeJSONLines writes one object a transfer, with each field as an unsigned number.
func writeJSONLines(out *bytes.Buffer, s stream, words []string) {
	for _, word := range parseWords(words) {
		fmt.Fprintf(out, `{"last":%t`, word>>(4*s.Digits()) != 0)
		for _, f := range s.Fields {
			fmt.Fprintf(out, `,%q:%d`, f.Name, word&(1<<f.Bits-1))
			word >>= f.Bits
		}
		out.WriteString("}\n")
	}
}
